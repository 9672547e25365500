//! Units for people. Files and JSON stay in SI.

/// The factor to multiply an SI value by, and the unit that it then has.
pub fn display(unit: &str) -> (f64, &str) {
    match unit {
        "m" => (1e3, "mm"),
        "m/s" => (1e3, "mm/s"),
        "rad" => (1f64.to_degrees(), "deg"),
        "rad/s" => (1f64.to_degrees(), "deg/s"),
        other => (1.0, other),
    }
}

/// The value to this many significant digits, in plain notation where that is short.
pub fn significant(value: f64, digits: i32) -> String {
    if value == 0.0 || !value.is_finite() {
        // Adding zero takes the sign off a negative one.
        return (value + 0.0).to_string();
    }
    match value.abs().log10().floor() as i32 {
        exponent @ -4..=5 => format!("{value:.*}", (digits - 1 - exponent).max(0) as usize),
        _ => format!("{value:.*e}", (digits - 1) as usize),
    }
}

/// An SI value in units for people, with its unit.
pub fn shown(value: f64, unit: &str) -> String {
    let (factor, unit) = display(unit);
    format!("{} {unit}", significant(value * factor, 3)).trim_end().into()
}

/// The same for both ends of an interval.
pub fn shown_interval(ends: [f64; 2], unit: &str) -> String {
    ends.map(|end| shown(end, unit)).join(" to ")
}

/// A number of things, such as `1 trial` or `2 trials`.
pub fn counted(number: u64, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

/// The name of a metric or a signal as words.
pub fn words(name: &str) -> String {
    let word = |word: &str| if ["nees", "nis"].contains(&word) { word.to_uppercase() } else { word.into() };
    name.split('_').map(word).collect::<Vec<_>>().join(" ")
}

/// The same, with its unit for people in brackets.
pub fn heading(name: &str, unit: &str) -> String {
    if unit.is_empty() { words(name) } else { format!("{} ({})", words(name), display(unit).1) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_shown_to_its_digits_and_zero_without_a_sign() {
        assert_eq!([0.012345, -1234.6, -0.0].map(|value| significant(value, 3)), ["0.0123", "-1235", "0"]);
    }
}
