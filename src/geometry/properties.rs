//! The laws of the groups, on thousands of seeded motions of every size.

use std::f64::consts::PI;

use nalgebra::{Matrix4, Matrix6, Point3, Vector3};
use proptest::array::{uniform2, uniform3, uniform6, uniform7};
use proptest::prelude::*;

use super::{Pose, Superquadric, Twist, average, dual_quaternion, se3, so3};
use crate::property::check;

const CASES: u32 = 5000;

fn vectors(reach: f64) -> impl Strategy<Value = Vector3<f64>> {
    uniform3(-reach..reach).prop_map(Vector3::from)
}

/// A third of the angles are spread evenly, a third come down to 1e-12, and a third come within 1e-9 of a half turn.
fn twists() -> impl Strategy<Value = Twist> {
    let tiny = |least: f64| (0.0..1.0).prop_map(move |share| least.powf(share));
    let angles = prop_oneof![0.0..PI, tiny(1e-12), tiny(1e-9).prop_map(|short| PI - short)];
    let axes = vectors(1.0).prop_filter_map("an axis has a direction", |axis| axis.try_normalize(1e-3));
    (axes, angles, vectors(3.0)).prop_map(|(axis, angle, linear)| se3::twist(axis * angle, linear))
}

fn poses() -> impl Strategy<Value = Pose> {
    twists().prop_map(|twist| se3::exp(&twist))
}

#[track_caller]
fn assert_same(a: &Pose, b: &Pose, tolerance: f64) {
    assert!((a.to_homogeneous() - b.to_homogeneous()).amax() < tolerance, "{a} is not {b}");
}

#[test]
fn exp_is_the_exponential_of_the_matrix() {
    check(CASES, twists(), |zeta| {
        let matrix: Matrix4<f64> =
            nalgebra::stack![se3::angular(&zeta).cross_matrix(), se3::linear(&zeta); nalgebra::RowVector3::zeros(), 0];
        assert!((se3::exp(&zeta).to_homogeneous() - matrix.exp()).amax() < 1e-13, "{zeta}");
    });
}

#[test]
fn log_undoes_exp_for_either_sign_of_the_quaternion() {
    check(CASES, twists(), |zeta| {
        let mut pose = se3::exp(&zeta);
        assert!((se3::log(&pose) - zeta).amax() < 1e-13, "{zeta}");
        pose.rotation = nalgebra::Unit::new_unchecked(-*pose.rotation);
        assert!((se3::log(&pose) - zeta).amax() < 1e-13, "{zeta}");
        assert!((dual_quaternion::twist(&pose) - zeta).amax() < 1e-10, "{zeta}");
    });
}

#[test]
fn plus_undoes_minus_and_the_adjoint_moves_a_twist_across_a_pose() {
    check(CASES, (poses(), poses(), twists()), |(a, b, zeta)| {
        assert_same(&se3::plus(&a, &se3::minus(&b, &a)), &b, 1e-12);
        assert_same(&(a * se3::exp(&zeta)), &(se3::exp(&se3::transform(&a, &zeta)) * a), 1e-12);
        assert!((se3::adjoint(&(a * b)) - se3::adjoint(&a) * se3::adjoint(&b)).amax() < 1e-12);
    });
}

/// The right Jacobian is the sum of `(-ad)^n / (n + 1)!`.
#[test]
fn the_right_jacobian_is_its_series() {
    check(CASES, twists(), |zeta| {
        let [phi, rho] = [se3::angular(&zeta), se3::linear(&zeta)].map(|part| part.cross_matrix());
        let ad: Matrix6<f64> = nalgebra::stack![phi, 0; rho, phi];
        let series = (2..40).rev().fold(Matrix6::identity(), |sum, n| Matrix6::identity() - ad * sum / f64::from(n));
        assert!((se3::right_jacobian(&zeta) - series).amax() < 1e-11, "{zeta}");
        let left = so3::left_jacobian(&-se3::angular(&zeta));
        assert!((left - series.fixed_view::<3, 3>(0, 0)).amax() < 1e-13, "{zeta}");
    });
}

#[test]
fn a_million_products_stay_on_the_group() {
    check(1, proptest::collection::vec(twists(), 5000), |moves| {
        let end = moves.iter().cycle().take(1_000_000).fold(Pose::identity(), |pose, zeta| se3::plus(&pose, zeta));
        assert!((end.rotation.norm() - 1.0).abs() < 1e-15);
    });
}

#[test]
fn a_centre_moves_with_its_poses() {
    check(300, (poses(), poses(), uniform7(uniform6(-0.2..0.2))), |(centre, shift, offsets)| {
        let poses = offsets.map(|offset| se3::plus(&centre, &offset.into()));
        let moved: Vec<_> = poses.iter().map(|pose| shift * pose).collect();
        for of in [average::mean, average::median, |poses: &[Pose]| average::huber(poses, 0.1, 0.1)] {
            assert_same(&of(&moved).unwrap(), &(shift * of(&poses).unwrap()), 1e-9);
        }
    });
}

#[test]
fn going_back_by_the_radial_distance_ends_on_a_superquadrics_surface() {
    let directions = vectors(1.0).prop_filter("the centre is on no ray", |direction| direction.norm() > 1e-3);
    check(
        CASES,
        (vectors(2.5), uniform2(0.05..2.0), directions, -3.0..4.0_f64),
        |(sizes, exponents, direction, far)| {
            let (shape, point) = (Superquadric { semi_axes: sizes.map(f64::exp), exponents }, direction * far.exp());
            let surface = Point3::from(point - point.normalize() * shape.radial_distance(&point.into()));
            assert!((shape.inside_outside(&surface) - 1.0).abs() < 1e-9, "{shape:?} {point}");
        },
    );
}
