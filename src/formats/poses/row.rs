//! One stored pose, and what makes it unusable.

use nalgebra::{Matrix3, Matrix4, Quaternion, Rotation3, UnitQuaternion, Vector3};

use crate::formats::{LARGEST_NUMBER, limit};
use crate::geometry::Pose;

const MOST_POSES: usize = 30_000_000;

/// How far from unit length a stored rotation may be. Two decimals are within this, and other quantities rarely are.
const ROUNDING: f64 = 0.02;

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

/// The rotation that a matrix stands for, or the reason to skip it.
pub fn checked_rotation(matrix: Matrix3<f64>) -> Result<Quaternion<f64>, &'static str> {
    let gram = matrix.transpose() * matrix;
    if !gram.sum().is_finite() {
        return Err(NOT_A_NUMBER);
    }
    if (gram - Matrix3::identity()).amax() > 2.0 * ROUNDING || matrix.determinant() < 0.0 {
        return Err(NOT_A_ROTATION);
    }
    Ok(*UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(matrix)))
}

/// Whether four numbers are the `0 0 0 1` that ends a pose's matrix.
fn is_last_row(numbers: [f64; 4]) -> bool {
    numbers.map(|number| (number * 1e3).round()) == [0.0, 0.0, 0.0, 1e3]
}

/// Whether the last sixteen numbers are a matrix that ends in `0 0 0 1`: read row by row, and read column by column.
pub fn ends_as_pose(numbers: &[f64]) -> [bool; 2] {
    let Some(matrix) = numbers.last_chunk::<16>() else { return [false; 2] };
    [[12, 13, 14, 15], [3, 7, 11, 15]].map(|cells: [usize; 4]| is_last_row(cells.map(|at| matrix[at])))
}

/// The pose of a matrix, or of its transpose if that is the one that ends in `0 0 0 1`.
pub fn from_matrix(matrix: Matrix4<f64>) -> Result<Pose, &'static str> {
    let upright = [matrix, matrix.transpose()]
        .into_iter()
        .find(|matrix| is_last_row([0, 1, 2, 3].map(|column| matrix[(3, column)])));
    let matrix = upright.ok_or("a matrix that does not end in 0 0 0 1")?;
    checked_pose(matrix.column(3).xyz(), checked_rotation(matrix.fixed_view::<3, 3>(0, 0).into())?)
}

/// Refuses a log that has this many poses.
pub fn check_count(poses: usize) -> Result<(), String> {
    limit::check(poses as f64, MOST_POSES as f64, "poses").map_err(|cause| cause + "; split it")
}

pub const NOT_A_NUMBER: &str = "a value that is missing or not a finite number";

pub const NOT_A_ROTATION: &str = "an orientation that is not a rotation";
