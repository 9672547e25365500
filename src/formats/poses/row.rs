//! One stored pose, and what makes it unusable.

use nalgebra::{Quaternion, UnitQuaternion, Vector3};

use crate::formats::{LARGEST_NUMBER, limit};
use crate::geometry::Pose;

const MOST_POSES: usize = 30_000_000;

/// How far from unit length a stored rotation may be. Two decimals are within this, and other quantities rarely are.
pub const ROUNDING: f64 = 0.02;

/// A pose as it was stored, before the stamps are put in order.
#[derive(Clone, Copy)]
pub struct Row {
    pub time: f64,
    pub pose: Pose,
    pub line: Option<usize>,
}

/// The pose, or the reason to skip it.
pub fn checked_pose(position: Vector3<f64>, rotation: Quaternion<f64>) -> Result<Pose, &'static str> {
    if !position.iter().chain(&rotation.coords).all(|value| value.abs() < LARGEST_NUMBER) {
        return Err(NOT_A_NUMBER);
    }
    if (rotation.norm() - 1.0).abs() > ROUNDING {
        return Err(NOT_A_ROTATION);
    }
    Ok(Pose::from_parts(position.into(), UnitQuaternion::new_normalize(rotation)))
}

/// Refuses a log that has this many poses.
pub fn check_count(poses: usize) -> Result<(), String> {
    limit::check(poses as f64, MOST_POSES as f64, "poses").map_err(|cause| cause + "; split it")
}

pub const NOT_A_NUMBER: &str = "a value that is missing or not a finite number";

pub const NOT_A_ROTATION: &str = "an orientation that is not a rotation";
