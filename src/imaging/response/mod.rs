//! What the detector makes of a tag, as a regression on its [appearance](super::Appearance), with no picture drawn.

mod fit;
mod model;
mod network;
mod trials;

pub use fit::fit;
pub use model::{Response, ResponseModel};
pub use trials::{Conditions, measured, run_trials};
