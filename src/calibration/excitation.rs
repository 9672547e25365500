//! Whether the hand turned enough. A direction in the hand that never swings leaves the camera's place along it
//! unknown.

use nalgebra::Matrix3;

use crate::geometry::Pose;

/// RMS swings in degrees: under the first nothing is answered, and under the second the answer comes with a warning.
const LEAST_SWING: f64 = 1.0;
const FAIR_SWING: f64 = 3.0;

/// A refusal, a warning, or neither. `noise` is the angle by which the orientations may be wrong, which fakes a swing.
pub fn check<'a>(hand: impl Iterator<Item = &'a Pose>, noise: f64) -> Result<Option<String>, String> {
    let add = |(count, sum), pose: &Pose| (count + 1.0, sum + pose.rotation.to_rotation_matrix().into_inner());
    let (count, sum): (f64, Matrix3<f64>) = hand.fold((0.0, Matrix3::zeros()), add);
    // The variance of `R u` over the log is `u' (I - M' M) u`, where `M` is the mean of `R`.
    let mean = sum / count.max(1.0);
    let eigen = (Matrix3::identity() - mean.transpose() * mean).symmetric_eigen();
    let swings = eigen.eigenvalues.map(|variance| variance.max(0.0).sqrt().to_degrees());
    let (least, most, axis) = (swings.min(), swings.max(), eigen.eigenvectors.column(swings.imin()));
    let axis = axis * axis[axis.iamax()].signum();
    let axis = format!("({:.2}, {:.2}, {:.2})", axis.x, axis.y, axis.z);
    if most < LEAST_SWING {
        return Err(format!(
            "the hand has almost no rotation ({most:.2} degrees RMS), so the camera's position cannot be found; \
             add rotations of 20 degrees or more about at least two different axes"
        ));
    }
    let advice = "add rotations of 20 degrees or more about a second axis, at right angles to it";
    if least < LEAST_SWING {
        return Err(format!(
            "the hand rotates about one axis only, {axis}, so the camera's position along it cannot be found; {advice}"
        ));
    }
    Ok((least < FAIR_SWING.max(2.0 * noise.to_degrees())).then(|| {
        format!(
            "the hand's axis {axis} swings by only {least:.1} degrees RMS, so the camera's position along it may be \
             further off than its deviation says; {advice}"
        )
    }))
}
