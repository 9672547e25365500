//! The one way in which an amount over its limit is refused.

use std::fmt::Display;

/// `Err` has the cause, as in `201 robots are over the limit of 200`.
pub fn check(amount: f64, most: f64, things: impl Display) -> Result<(), String> {
    let shown = |number: f64| if number < 1e7 { number.to_string() } else { format!("{number:e}") };
    match amount.round() {
        amount if amount <= most => Ok(()),
        amount => Err(format!("{} {things} are over the limit of {}", shown(amount), shown(most))),
    }
}
