//! The laws of the groups, on thousands of seeded motions of every size.

use std::f64::consts::PI;

use nalgebra::{Matrix4, Matrix6, Point3, Vector3};

use super::{Pose, Superquadric, Twist, average, dual_quaternion, se3, so3};
use crate::sim::Noise;

fn cases() -> impl Iterator<Item = Noise> {
    (0..5000).map(|case| Noise::new(0, case))
}

/// A third of the angles are spread evenly, a third come down to 1e-12, and a third come within 1e-9 of a half turn.
fn twist(noise: Noise) -> Twist {
    let share = noise.at(0).uniform();
    let angle = [PI * share, 1e-12_f64.powf(share), PI - 1e-9_f64.powf(share)][(3.0 * noise.at(1).uniform()) as usize];
    se3::twist(noise.at(2).normals::<3>().normalize() * angle, noise.at(3).normals())
}

fn pose(noise: Noise) -> Pose {
    se3::exp(&twist(noise))
}

#[track_caller]
fn assert_same(a: &Pose, b: &Pose, tolerance: f64) {
    assert!((a.to_homogeneous() - b.to_homogeneous()).amax() < tolerance, "{a} is not {b}");
}

#[test]
fn exp_is_the_exponential_of_the_matrix() {
    for zeta in cases().map(twist) {
        let matrix: Matrix4<f64> =
            nalgebra::stack![se3::angular(&zeta).cross_matrix(), se3::linear(&zeta); nalgebra::RowVector3::zeros(), 0];
        assert!((se3::exp(&zeta).to_homogeneous() - matrix.exp()).amax() < 1e-13, "{zeta}");
    }
}

#[test]
fn log_undoes_exp_for_either_sign_of_the_quaternion() {
    for zeta in cases().map(twist) {
        let mut pose = se3::exp(&zeta);
        assert!((se3::log(&pose) - zeta).amax() < 1e-13, "{zeta}");
        pose.rotation = nalgebra::Unit::new_unchecked(-*pose.rotation);
        assert!((se3::log(&pose) - zeta).amax() < 1e-13, "{zeta}");
        assert!((dual_quaternion::twist(&pose) - zeta).amax() < 1e-10, "{zeta}");
    }
}

#[test]
fn plus_undoes_minus_and_the_adjoint_moves_a_twist_across_a_pose() {
    for noise in cases() {
        let (a, b, zeta) = (pose(noise.at(0)), pose(noise.at(1)), twist(noise.at(2)));
        assert_same(&se3::plus(&a, &se3::minus(&b, &a)), &b, 1e-12);
        assert_same(&(a * se3::exp(&zeta)), &(se3::exp(&se3::transform(&a, &zeta)) * a), 1e-12);
        assert!((se3::adjoint(&(a * b)) - se3::adjoint(&a) * se3::adjoint(&b)).amax() < 1e-12);
    }
}

/// The right Jacobian is the sum of `(-ad)^n / (n + 1)!`.
#[test]
fn the_right_jacobian_is_its_series() {
    for zeta in cases().map(twist) {
        let [phi, rho] = [se3::angular(&zeta), se3::linear(&zeta)].map(|part| part.cross_matrix());
        let ad: Matrix6<f64> = nalgebra::stack![phi, 0; rho, phi];
        let series = (2..40).rev().fold(Matrix6::identity(), |sum, n| Matrix6::identity() - ad * sum / f64::from(n));
        assert!((se3::right_jacobian(&zeta) - series).amax() < 1e-11, "{zeta}");
        let left = so3::left_jacobian(&-se3::angular(&zeta));
        assert!((left - series.fixed_view::<3, 3>(0, 0)).amax() < 1e-13, "{zeta}");
    }
}

#[test]
fn a_million_products_stay_on_the_group() {
    let moves: Vec<_> = cases().map(twist).collect();
    let end = moves.iter().cycle().take(1_000_000).fold(Pose::identity(), |pose, zeta| se3::plus(&pose, zeta));
    assert!((end.rotation.norm() - 1.0).abs() < 1e-15);
}

#[test]
fn a_centre_moves_with_its_poses() {
    for noise in cases().take(300) {
        let (centre, shift) = (pose(noise.named("centre")), pose(noise.named("shift")));
        let poses: Vec<_> = (0..7).map(|index| se3::plus(&centre, &(noise.at(index).normals::<6>() * 0.1))).collect();
        let moved: Vec<_> = poses.iter().map(|pose| shift * pose).collect();
        for of in [average::mean, average::median, |poses: &[Pose]| average::huber(poses, 0.1, 0.1)] {
            assert_same(&of(&moved).unwrap(), &(shift * of(&poses).unwrap()), 1e-9);
        }
    }
}

#[test]
fn going_back_by_the_radial_distance_ends_on_a_superquadrics_surface() {
    for noise in cases() {
        let semi_axes: Vector3<f64> = noise.at(0).normals::<3>().map(f64::exp);
        let shape = Superquadric { semi_axes, exponents: [1, 2].map(|index| 0.05 + 1.95 * noise.at(index).uniform()) };
        let point = noise.at(3).normals::<3>() * noise.at(4).normal().exp();
        let surface = Point3::from(point - point.normalize() * shape.radial_distance(&point.into()));
        assert!((shape.inside_outside(&surface) - 1.0).abs() < 1e-9, "{shape:?} {point}");
    }
}
