//! Finds how the markers really sit on the robot, by fitting offsets and registrations in turn (section 3.2).

use nalgebra::{Matrix3, Point3, Rotation3, Vector3};

use crate::geometry::Pose;
use crate::geometry::average::median;
use crate::vision::Tag;

/// More rounds would let the offsets drift together, along what a nearly still arm cannot show.
const ROUNDS: usize = 10;
/// A marker that disagrees with the median by more than this angle is left out.
const OUTLIER: f64 = 0.15;
/// The side of the square whose corners stand for a marker's pose in the fit.
const MARKER: f64 = 0.03;

/// One marker in one frame.
#[derive(Clone, Copy)]
pub struct Sample {
    pub camera: usize,
    pub marker: usize,
    /// By the encoders and the nominal kinematics.
    pub base_from_nominal: Pose,
    pub camera_from_marker: Pose,
}

/// The rigid motion that best takes the corners of each second pose to those of the first.
///
/// Umeyama, "Least-Squares Estimation of Transformation Parameters Between Two Point Patterns".
fn align(pairs: impl Iterator<Item = (Pose, Pose)> + Clone) -> Option<Pose> {
    let points = pairs.flat_map(|(to, from)| {
        Tag::square(MARKER).map(|corner: Point3<f64>| ((to * corner).coords, (from * corner).coords))
    });
    let count = Some(points.clone().count()).filter(|count| *count > 0)? as f64;
    let (to_mean, from_mean) = points
        .clone()
        .fold((Vector3::zeros(), Vector3::zeros()), |sum, (to, from)| (sum.0 + to / count, sum.1 + from / count));
    let scatter: Matrix3<f64> = points.map(|(to, from)| (to - to_mean) * (from - from_mean).transpose()).sum();
    let svd = scatter.try_svd(true, true, f64::EPSILON, 200)?;
    let (u, v_t) = (svd.u?, svd.v_t?);
    let rotation = u * Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, (u * v_t).determinant().signum())) * v_t;
    Some(Pose::from_parts((to_mean - rotation * from_mean).into(), Rotation3::from_matrix_unchecked(rotation).into()))
}

/// Fills in each marker's `nominal_from_marker`, from samples taken while the cameras stood still.
pub fn identify(samples: &mut Vec<Sample>, cameras: usize, offsets: &mut [Pose]) {
    for camera in 0..cameras {
        let candidate = |sample: &Sample| sample.base_from_nominal * sample.camera_from_marker.inverse();
        let own: Vec<_> = samples.iter().filter(|sample| sample.camera == camera).map(candidate).collect();
        // The median's cost is quadratic, and a hundred spread evenly find it well enough.
        let spread: Vec<_> = own.iter().copied().step_by((own.len() / 100) | 1).collect();
        let Some(centre) = median(&spread) else { continue };
        samples.retain(|sample| {
            sample.camera != camera || candidate(sample).rotation.angle_to(&centre.rotation) < OUTLIER
        });
    }
    for _ in 0..ROUNDS {
        let registration = |camera| {
            let own = samples.iter().filter(move |sample| sample.camera == camera);
            align(own.map(|sample| (sample.base_from_nominal * offsets[sample.marker], sample.camera_from_marker)))
        };
        let base_from_camera: Vec<_> = (0..cameras).map(registration).collect();
        for (marker, offset) in offsets.iter_mut().enumerate() {
            let own = samples.iter().filter(|sample| sample.marker == marker);
            let seen = own.filter_map(|s| {
                Some(s.base_from_nominal.inv_mul(&(base_from_camera[s.camera]? * s.camera_from_marker)))
            });
            *offset = align(seen.map(|pose| (pose, Pose::identity()))).unwrap_or(*offset);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::se3;
    use crate::sim::Noise;

    #[test]
    fn misplaced_markers_agree_on_the_camera_once_their_offsets_are_known() {
        let camera = se3::from_xyz_rpy([1.0, 0.2, 0.6], [-2.0, 0.1, 1.5]);
        let samples = (0..5).map(|marker| {
            let nominal = se3::exp(&(Noise::new(0, marker as u64).normals() * 0.05));
            let real = se3::plus(&nominal, &(Noise::new(1, marker as u64).normals() * 0.002));
            Sample { camera: 0, marker, base_from_nominal: nominal, camera_from_marker: camera.inv_mul(&real) }
        });
        let (mut samples, mut offsets) = (samples.collect::<Vec<_>>(), [Pose::identity(); 5]);
        let turned = samples[0].camera_from_marker * se3::from_xyz_rpy([0.0; 3], [1.0, 0.0, 0.0]);
        samples.push(Sample { camera_from_marker: turned, ..samples[0] });
        identify(&mut samples, 1, &mut offsets);
        let candidates: Vec<_> =
            samples.iter().map(|s| s.base_from_nominal * offsets[s.marker] * s.camera_from_marker.inverse()).collect();
        assert_eq!(candidates.len(), 5);
        assert!(candidates.iter().all(|candidate| se3::minus(candidate, &candidates[0]).norm() < 1e-9));
        // What the markers have in common cannot be told from the camera's own pose.
        assert!((candidates[0] * camera.inverse()).translation.vector.norm() < 0.004);
    }
}
