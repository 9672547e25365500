//! Hand-eye calibration from photos of a target, each with the hand's pose.
//!
//! The lens is fitted to the photos alone, so that an error of the robot or of the target's size cannot bend it. Each
//! photo then gives a pose, from which a closed form starts the fit of the reprojection error through the robot's
//! chain.

mod bundle;
mod chain;
mod doubts;
mod intrinsics;
mod solve;
mod start;
#[cfg(test)]
mod tests;
mod turns;
mod views;

pub use solve::{PhotoCalibration, calibrate};
pub use views::Station;
