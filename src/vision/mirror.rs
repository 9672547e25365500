//! The other pose of a flat target: seen from afar, it looks the same when mirrored in the plane across the line of
//! sight.

use nalgebra::{Point3, Quaternion, UnitQuaternion, Vector3};

use crate::geometry::Pose;

/// Points count as flat if none is further from their plane than this share of their size.
const FLAT: f64 = 0.02;

/// `camera_from_object` with these points of the object tilted the other way. `None` unless they span one plane.
pub fn mirror_pose(camera_from_object: &Pose, points: impl Iterator<Item = Point3<f64>> + Clone) -> Option<Pose> {
    let centre = points.clone().map(|point| point.coords).sum::<Vector3<f64>>() / points.clone().count() as f64;
    let arms = points.map(|point| point.coords - centre);
    let longer = |a: &Vector3<f64>, b: &Vector3<f64>| a.norm_squared().total_cmp(&b.norm_squared());
    let longest = arms.clone().max_by(longer)?;
    let normal = arms.clone().map(|arm| arm.cross(&longest)).max_by(longer)?.try_normalize(1e-12)?;
    if arms.clone().any(|arm| arm.dot(&normal).abs() > FLAT * longest.norm()) {
        return None;
    }
    // Two reflections, in the target's plane and across the line of sight, are two half turns about their normals.
    let half_turn = |axis: Vector3<f64>| UnitQuaternion::new_unchecked(Quaternion::from_imag(axis));
    let seen_at = (camera_from_object * Point3::from(centre)).coords;
    let rotation = half_turn(seen_at.try_normalize(1e-12)?) * camera_from_object.rotation * half_turn(normal);
    Some(Pose::from_parts((seen_at - rotation * centre).into(), rotation))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::se3;
    use crate::vision::{Lens, Tag};

    #[test]
    fn the_mirror_image_of_a_tag_is_ippes_second_pose() {
        let (lens, object_from_tag) =
            (Lens::pinhole(640, 480, 615.0), se3::from_xyz_rpy([0.1, 0.0, 0.04], [0.3, 1.0, 0.2]));
        let camera_from_tag = se3::from_xyz_rpy([0.3, -0.2, 1.5], [2.6, 0.4, -2.0]);
        let square = Tag::square(0.03);
        let [_, second] = lens.tag_poses(0.03, &square.map(|c| lens.project(&(camera_from_tag * c)).unwrap())).unwrap();
        let points = square.into_iter().map(|corner| object_from_tag * corner);
        let mirror = mirror_pose(&(camera_from_tag * object_from_tag.inverse()), points).unwrap() * object_from_tag;
        assert!(se3::minus(&mirror, &second).norm() < 1e-3 && se3::minus(&mirror, &camera_from_tag).norm() > 0.5);
    }

    #[test]
    fn a_solid_and_a_line_have_none() {
        let solid = [[0.0, 0.0, 0.0], [0.1, 0.0, 0.0], [0.0, 0.1, 0.0], [0.0, 0.0, 0.1]];
        for points in [solid, [0.0, 0.1, 0.2, 0.4].map(|x| [x, x, 0.0])] {
            assert!(mirror_pose(&Pose::translation(0.0, 0.0, 1.0), points.into_iter().map(Point3::from)).is_none());
        }
    }
}
