//! The part of a detector's errors that is the same from frame to frame, and that no number of frames averages away.
//!
//! Errors `e` of the corners move the pose that fits them by `(J' W J)^-1 J' W e`.

use nalgebra::{Matrix6, Point3, SMatrix};

use crate::geometry::dense::Cholesky;
use crate::geometry::{Twist, se3};
use crate::sim::{BodyId, Reading};
use crate::vision::{Lens, search_poses};

/// About how many frames a tag's own error lasts, before the tag has turned and has another.
const LASTS: f64 = 5.0;

/// What those errors do to the camera's pose as the corners show it, on the right.
pub struct Effect {
    /// For one standard deviation of the detector's bias.
    pub screw: Twist,
    /// White noise that weighs as much as the tags' own errors do over the frames that they last.
    pub noise: Matrix6<f64>,
}

/// From the tags on the target, whose `points` these are. Its pose need only be roughly right.
pub fn effect(reading: &Reading, target: BodyId, points: &[Point3<f64>], lens: &Lens) -> Option<Effect> {
    let tags = || reading.points.chunks(4).zip(&reading.lasting).filter(|(corners, _)| corners[0].object == target);
    let searched = || {
        let seen = Vec::from_iter(tags().flat_map(|(corners, _)| corners).map(|seen| (points[seen.point], seen.pixel)));
        search_poses(lens, &seen).first().map(|fit| fit.camera_from_object)
    };
    let solved = reading.poses.iter().find(|seen| seen.object == target).map(|seen| seen.sensor_from_object);
    let camera_from_target = &solved.or_else(searched)?;
    let (mut normal, mut scatter, mut bias) = (Matrix6::zeros(), Matrix6::zeros(), Twist::zeros());
    for (corners, tag) in tags() {
        let mut inset = Twist::zeros();
        for (corner, inwards) in corners.iter().zip(tag.inwards) {
            let jacobian = lens.pose_jacobian(camera_from_target, &points[corner.point]);
            let weighted: SMatrix<f64, 6, 2> = jacobian.transpose() / corner.deviation.powi(2);
            normal += weighted * jacobian;
            scatter += weighted * weighted.transpose() * tag.own.powi(2);
            inset += weighted * inwards;
        }
        scatter += inset * inset.transpose() * tag.shared.powi(2);
        bias += inset * tag.bias;
    }
    let gain = -se3::adjoint(camera_from_target) * Cholesky::new(&normal)?.inverse();
    Some(Effect { screw: gain * bias, noise: gain * scatter * gain.transpose() * LASTS })
}
