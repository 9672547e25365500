//! The part of a detector's errors that is the same from frame to frame, and that no number of frames averages away.

use nalgebra::{Matrix6, SMatrix};

use super::rig::Frame;
use crate::geometry::dense::Cholesky;
use crate::geometry::{Pose, Twist};
use crate::vision::Lens;

/// The frames that each part counts as lasting for. A corner's own error changes as its tag turns. The bias never does, and
/// no number makes up for that in a long trial in which nothing moves.
const OWN_LASTS: f64 = 10.0;
const BIAS_LASTS: f64 = 150.0;

/// White noise on `camera_from_target` that weighs as much as those errors do over the frames that they last.
///
/// Errors `e` of the corners move the pose that fits them by `(J' W J)^-1 J' W e`.
pub fn as_noise(frame: &Frame, lens: &Lens, camera_from_target: &Pose) -> Matrix6<f64> {
    let (mut normal, mut scatter, mut bias) = (Matrix6::zeros(), Matrix6::zeros(), Twist::zeros());
    for (corner, lasting) in frame.corners.iter().zip(&frame.lasting) {
        let jacobian = lens.pose_jacobian(camera_from_target, &corner.point);
        let weighted: SMatrix<f64, 6, 2> = jacobian.transpose() / corner.deviation.powi(2);
        normal += weighted * jacobian;
        scatter += weighted * weighted.transpose() * lasting.deviation.powi(2);
        bias += weighted * lasting.bias;
    }
    let inverse = Cholesky::new(&normal).map(|factor| factor.inverse()).unwrap_or_default();
    inverse * (scatter * OWN_LASTS + bias * bias.transpose() * BIAS_LASTS) * inverse
}
