//! Frames and clocks from recorded poses and photos: hand-eye calibration, and the alignment of one log to another.
//!
//! Throughout, `base_from_hand(t + time_offset) * hand_from_camera = base_from_target * target_from_camera(t)`.

pub mod align;
mod clock;
mod excitation;
mod fit;
mod hand_eye;
pub mod photos;
pub mod roughness;
#[cfg(test)]
mod tests;

pub use clock::Search;
pub use fit::{Solution, Spread};
pub use hand_eye::{Calibration, hand_eye};
use nalgebra::{Matrix3, Rotation3, UnitQuaternion};

use crate::formats::poses::Track;
use crate::geometry::{Pose, so3};

/// Thirteen unknowns need three poses, and judging the fit needs more.
const FEWEST_POSES: usize = 6;

/// The same log with each pose inverted.
pub fn inverted(track: &Track) -> Track {
    Track { times: track.times.clone(), poses: track.poses.iter().map(Pose::inverse).collect(), period: track.period }
}

/// The root mean square, or zero if there are none.
fn rms(values: impl Iterator<Item = f64>) -> f64 {
    let (count, squares) =
        values.fold((0.0_f64, 0.0), |(count, squares), value| (count + 1.0, squares + value * value));
    (squares / count.max(1.0)).sqrt()
}

/// The angle between two poses' orientations.
fn angle(a: &Pose, b: &Pose) -> f64 {
    so3::log(&(a.rotation.inverse() * b.rotation)).norm()
}

fn distance(a: &Pose, b: &Pose) -> f64 {
    (a.translation.vector - b.translation.vector).norm()
}

/// The rotation `R` that makes the trace of `R' * matrix` largest.
fn nearest_rotation(matrix: &Matrix3<f64>) -> Option<UnitQuaternion<f64>> {
    let svd = matrix.try_svd(true, true, f64::EPSILON, 1000)?;
    let (mut u, v_t) = (svd.u?, svd.v_t?);
    if (u * v_t).determinant() < 0.0 {
        u.column_mut(2).neg_mut();
    }
    Some(UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(u * v_t)))
}
