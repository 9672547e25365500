//! The pose of any four or more known points, with no first guess.

use nalgebra::{Point3, UnitQuaternion, Vector2, Vector3};

use super::{Correspondence, Lens, PoseFit};
use crate::geometry::{Pose, so3};

/// The distinct minima of the reprojection error, best first. A small flat target has two that are nearly as good.
///
/// It descends from 24 orientations, which takes far longer than following a pose that is roughly known.
pub fn search_poses(lens: &Lens, seen: &[Correspondence]) -> Vec<PoseFit> {
    let mut minima: Vec<PoseFit> = Vec::new();
    let count = seen.len() as f64;
    let rays = || seen.iter().map(|(_, pixel)| lens.normalise(pixel));
    let centre = Point3::from(seen.iter().map(|(point, _)| point.coords).sum::<Vector3<f64>>() / count);
    let middle = rays().sum::<Vector2<f64>>() / count;
    let size = seen.iter().map(|(point, _)| (point - centre).norm()).sum::<f64>();
    let depth = size / rays().map(|ray| (ray - middle).norm()).sum::<f64>();
    if seen.len() < 4 || !depth.is_finite() {
        return minima;
    }
    // The turns of a cube, tipped so that a flat target is never exactly edge-on or face-on.
    let quarter = std::f64::consts::FRAC_PI_2;
    let tips = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [3.0, 0.0], [0.0, 1.0], [0.0, 3.0]];
    for ([roll, pitch], yaw) in tips.into_iter().flat_map(|tip| [0.0, 1.0, 2.0, 3.0].map(|yaw| (tip, yaw))) {
        let rotation: UnitQuaternion<f64> = so3::from_rpy([roll * quarter + 0.3, pitch * quarter + 0.2, yaw * quarter]);
        let guess = Pose::from_parts((middle.push(1.0) * depth - rotation * centre.coords).into(), rotation);
        minima.extend(PoseFit::best_of(lens, seen, [guess]).map(|fit| fit.refined(lens, seen).refined(lens, seen)));
    }
    minima.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut distinct: Vec<PoseFit> = Vec::new();
    for fit in minima {
        let turn = |other: &PoseFit| other.camera_from_object.rotation.angle_to(&fit.camera_from_object.rotation);
        if distinct.iter().all(|other| turn(other) > 0.1) {
            distinct.push(fit);
        }
    }
    distinct
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::checks::probe_twists;
    use crate::geometry::se3;
    use crate::vision::Tag;

    #[test]
    fn it_finds_flat_and_solid_targets_at_any_orientation() {
        let lens = Lens::pinhole(640, 480, 615.0);
        let solid = [[0.0, 0.0, 0.0], [0.1, 0.0, 0.0], [0.0, 0.15, 0.0], [0.0, 0.0, 0.07]].map(Point3::from);
        for (points, twist) in probe_twists().flat_map(|twist| [(solid, twist), (Tag::square(0.1), twist)]) {
            let truth = Pose::from_parts([0.1, -0.05, 0.6].into(), se3::exp(&twist).rotation);
            let seen = points.map(|point| (point, lens.project(&(truth * point)).unwrap()));
            assert!(se3::minus(&search_poses(&lens, &seen)[0].camera_from_object, &truth).norm() < 1e-6, "{twist}");
        }
    }
}
