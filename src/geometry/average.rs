//! The centre of several poses. Rotation and position are each averaged by themselves.

use nalgebra::{Matrix4, Quaternion, UnitQuaternion, Vector3};

use super::{Pose, so3};

/// The least-squares centre. The rotation is by Davenport's q-method, which is blind to a quaternion's sign.
pub fn mean(poses: &[Pose]) -> Option<Pose> {
    let scatter: Matrix4<f64> = poses.iter().map(|pose| pose.rotation.coords * pose.rotation.coords.transpose()).sum();
    let eigen = scatter.try_symmetric_eigen(f64::EPSILON, 200).filter(|_| !poses.is_empty())?;
    let rotation = Quaternion::from(eigen.eigenvectors.column(eigen.eigenvalues.imax()).into_owned());
    let position = poses.iter().map(|pose| pose.translation.vector).sum::<Vector3<f64>>() / poses.len() as f64;
    Some(Pose::from_parts(position.into(), UnitQuaternion::new_normalize(rotation)))
}

/// The given rotation, and the given position, with the least total distance to the others.
///
/// These are eqs. 4 and 6 of Dantam et al., "Online Camera Registration for Robot Manipulation", with the angle taken
/// to the nearer of `q` and `-q`.
pub fn median(poses: &[Pose]) -> Option<Pose> {
    let medoid = |distance: fn(&Pose, &Pose) -> f64| {
        let totals = poses.iter().map(|pose| (poses.iter().map(|other| distance(pose, other)).sum::<f64>(), pose));
        totals.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, pose)| pose)
    };
    let rotation = medoid(|a, b| a.rotation.angle_to(&b.rotation))?.rotation;
    Some(Pose::from_parts(medoid(|a, b| (a.translation.vector - b.translation.vector).norm())?.translation, rotation))
}

/// Huber's centre: a mean for what is within `angle` and `distance` of it, and like a median beyond.
pub fn huber(poses: &[Pose], angle: f64, distance: f64) -> Option<Pose> {
    let pull = |offsets: &mut dyn Iterator<Item = Vector3<f64>>, limit: f64| {
        let weighted =
            offsets.map(|offset| offset.push(1.0) * (limit / offset.norm()).min(1.0)).sum::<nalgebra::Vector4<f64>>();
        weighted.xyz() / weighted.w
    };
    let mut centre = median(poses)?;
    for _ in 0..20 {
        let turn = pull(&mut poses.iter().map(|pose| so3::log(&(centre.rotation.inverse() * pose.rotation))), angle);
        let shift = pull(&mut poses.iter().map(|pose| pose.translation.vector - centre.translation.vector), distance);
        centre = Pose::from_parts((centre.translation.vector + shift).into(), centre.rotation * so3::exp(&turn));
        if turn.norm() < 1e-4 * angle && shift.norm() < 1e-4 * distance {
            break;
        }
    }
    Some(centre)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Poses that are turned about z and moved along x by these amounts, with every other quaternion's sign flipped.
    fn along(amounts: [f64; 5]) -> Vec<Pose> {
        let pose = |(amount, sign): (f64, f64)| {
            Pose::from_parts(
                [amount, 0.0, 0.0].into(),
                UnitQuaternion::new_unchecked(*so3::exp(&(Vector3::z() * amount)) * sign),
            )
        };
        amounts.into_iter().zip([1.0, -1.0].into_iter().cycle()).map(pose).collect()
    }

    #[track_caller]
    fn assert_at(centre: Option<Pose>, expected: f64) {
        let centre = centre.unwrap();
        assert!(
            (centre.translation.x - expected).abs() < 1e-5 && (so3::log(&centre.rotation).z - expected).abs() < 1e-5,
            "{centre}"
        );
    }

    #[test]
    fn each_centre_is_its_scalar_namesake_whatever_the_quaternions_signs() {
        assert_at(mean(&along([0.1, 0.2, 0.3, 0.4, 0.5])), 0.3);
        assert_at(median(&along([0.1, 1.5, 0.12, 0.11, 1.0])), 0.12);
        // The outlier pulls with the threshold, which the other four share.
        assert_at(huber(&along([0.1, 0.11, 0.12, 0.13, 2.0]), 0.04, 0.04), 0.115 + 0.01);
    }
}
