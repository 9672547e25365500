//! The two poses of a square that explain its image.
//!
//! Collins and Bartoli, "Infinitesimal Plane-Based Pose Estimation" (IPPE).

use nalgebra::{Matrix2, Matrix2x3, Matrix3, Point3, Rotation3, UnitQuaternion, Vector2, Vector3};

use super::{Lens, Pixel, Tag};
use crate::geometry::Pose;

impl Lens {
    /// Both poses `camera_from_tag` that explain the corners of a square with sides of `size`, the better one first.
    ///
    /// The corners are in the order of [`Tag::corners`]. `None` if no square in front of the camera looks like that.
    #[doc(alias("IPPE", "solvePnP"))]
    pub fn tag_poses(&self, size: f64, corners: &[Pixel; 4]) -> Option<[Pose; 2]> {
        let corners = corners.map(|pixel| self.normalise(&pixel));
        let cost = |pose: &Pose| -> f64 {
            let points = Tag::square(size).map(|point| (pose * point).coords);
            points.iter().zip(&corners).map(|(point, seen)| (point.xy() / point.z - seen).norm_squared()).sum()
        };
        let [first, second] = square_poses(size, &corners)?;
        Some(if cost(&first) <= cost(&second) { [first, second] } else { [second, first] })
    }

    /// [`Lens::tag_poses`] in either order, for a caller that ranks them itself.
    pub(crate) fn unranked_tag_poses(&self, size: f64, corners: &[Pixel; 4]) -> Option<[Pose; 2]> {
        square_poses(size, &corners.map(|pixel| self.normalise(&pixel)))
    }
}

/// Both candidates for `camera_from_tag`, mirror images in the line of sight, from normalised corners in the order of
/// [`Tag::square`]. `None` if the corners are degenerate.
fn square_poses(size: f64, corners: &[Vector2<f64>; 4]) -> Option<[Pose; 2]> {
    let (centre, jacobian) = homography_at_centre(size, corners)?;

    // Turn the camera to look at the centre: the Jacobian there is a scaled 2x2 block of the rotation.
    let turn = rotation_onto(&centre.push(1.0).normalize());
    let flatten = Matrix2x3::new(1.0, 0.0, -centre.x, 0.0, 1.0, -centre.y) * turn.fixed_columns::<2>(0);
    let scaled = flatten.try_inverse()? * jacobian;
    let gram = scaled.tr_mul(&scaled);
    let largest = (gram.trace() + ((gram.m11 - gram.m22).powi(2) + 4.0 * gram.m12.powi(2)).sqrt()) / 2.0;
    let block = scaled / largest.sqrt();

    // Orthonormal columns fix the third row up to its sign.
    let rest = Matrix2::identity() - gram / largest;
    let third = Vector2::new(rest.m11.max(0.0).sqrt(), rest.m22.max(0.0).sqrt().copysign(rest.m12));
    let model = Tag::square(size);
    let pose = |third: Vector2<f64>| {
        let (x, y) = (Vector3::new(block.m11, block.m21, third.x), Vector3::new(block.m12, block.m22, third.y));
        let rotation = Rotation3::from_matrix_unchecked(turn * Matrix3::from_columns(&[x, y, x.cross(&y)]));
        let position = position(&rotation, &model, corners);
        (position.z > 0.0).then(|| Pose::from_parts(position.into(), UnitQuaternion::from_rotation_matrix(&rotation)))
    };
    Some([pose(third)?, pose(-third)?])
}

/// The image of the square's centre, and the derivative there of the homography from the square to its image.
fn homography_at_centre(size: f64, [a, b, c, d]: &[Vector2<f64>; 4]) -> Option<(Vector2<f64>, Matrix2<f64>)> {
    // On the unit square, with u from a to b and v from a to d: (a + U u + V v) / (1 + g u + h v).
    let perspective = Matrix2::from_columns(&[b - c, d - c]).try_inverse()? * (a - b + c - d);
    let (g, h) = (perspective.x, perspective.y);
    let (along_u, along_v) = (b * (1.0 + g) - a, d * (1.0 + h) - a);
    let weight = 1.0 + (g + h) / 2.0;
    let centre = (a + (along_u + along_v) / 2.0) / weight;
    Some((centre, Matrix2::from_columns(&[along_u - centre * g, centre * h - along_v]) / (weight * size)))
}

/// The shortest rotation that takes the z axis to `direction`, which must not point backwards.
fn rotation_onto(direction: &Vector3<f64>) -> Matrix3<f64> {
    let hat = Vector3::z().cross(direction).cross_matrix();
    Matrix3::identity() + hat + hat * hat / (1.0 + direction.z)
}

/// The position with the least algebraic error, `t.xy - q t.z = q (R p).z - (R p).xy` for each corner `p` seen at `q`.
fn position(rotation: &Rotation3<f64>, model: &[Point3<f64>; 4], corners: &[Vector2<f64>; 4]) -> Vector3<f64> {
    let sides: [Vector2<f64>; 4] = std::array::from_fn(|i| {
        let turned = rotation * model[i].coords;
        corners[i] * turned.z - turned.xy()
    });
    let (mean, mean_side) = (corners.iter().sum::<Vector2<f64>>() / 4.0, sides.iter().sum::<Vector2<f64>>() / 4.0);
    let spread: f64 = corners.iter().map(|q| (q - mean).norm_squared()).sum();
    let depth = -corners.iter().zip(&sides).map(|(q, side)| (q - mean).dot(side)).sum::<f64>() / spread;
    (mean_side + mean * depth).push(depth)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::se3;

    #[test]
    fn the_better_candidate_is_the_true_pose_when_there_is_no_noise() {
        for (xyz, rpy) in [([0.0, 0.0, 0.5], [2.6, 0.0, 0.0]), ([0.3, -0.2, 0.9], [3.5, 0.7, -2.0])] {
            let truth = se3::from_xyz_rpy(xyz, rpy);
            let lens = Lens::pinhole(640, 480, 615.0);
            let corners = Tag::square(0.064).map(|corner| lens.project(&(truth * corner)).unwrap());
            let errors = lens.tag_poses(0.064, &corners).unwrap().map(|pose| se3::minus(&pose, &truth).norm());
            assert!(errors[0] < 1e-7 && errors[1] > 0.1, "{errors:?}");
        }
    }

    #[test]
    fn corners_on_a_line_have_no_pose() {
        assert!(square_poses(0.064, &[0.0, 0.1, 0.2, 0.3].map(|x| Vector2::new(x, 0.0))).is_none());
    }
}
