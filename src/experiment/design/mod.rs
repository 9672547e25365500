//! The questions of a design: what limits one metric, and which values serve it best.
//!
//! Each is answered by rounds of trials, in which several versions of one scenario meet the same noise.

mod answer;
mod bench;
pub mod budget;
#[cfg(feature = "gui")]
pub mod dome;
mod gain;
pub mod optimise;
mod optimum;
mod question;
mod range;
mod requirement;
mod search;
mod space;

pub use answer::Answer;
#[cfg(feature = "gui")]
pub use answer::percent;
pub use bench::Listener;
pub use optimum::Optimum;
pub use question::{Asked, Question, Topic};
