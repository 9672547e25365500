//! The group of rigid motions SE(3).
//!
//! A twist is `zeta = (phi, rho)`, and `[x]` is the matrix of the cross product with `x`. For the theory see Solà,
//! Deray and Atchuthan, ["A micro Lie theory for state estimation in robotics"](https://arxiv.org/abs/1812.01537), and
//! Barfoot, ["State Estimation for Robotics"](https://doi.org/10.1017/9781316671528). Both put `rho` first.

use nalgebra::{Matrix3, Matrix6, Vector3};

use super::{Pose, Twist, so3};

/// The twist with these angular and linear parts.
pub fn twist(angular: Vector3<f64>, linear: Vector3<f64>) -> Twist {
    Twist::new(angular.x, angular.y, angular.z, linear.x, linear.y, linear.z)
}

/// The angular part of a twist.
pub fn angular(twist: &Twist) -> Vector3<f64> {
    twist.xyz()
}

/// The linear part of a twist.
pub fn linear(twist: &Twist) -> Vector3<f64> {
    twist.fixed_rows::<3>(3).into()
}

/// The pose with this position and [roll, pitch and yaw](so3::from_rpy).
pub fn from_xyz_rpy(xyz: [f64; 3], rpy: [f64; 3]) -> Pose {
    Pose::from_parts(xyz.into(), so3::from_rpy(rpy))
}

/// The motion that holding `zeta` for unit time makes: `R = exp(phi)` and `t = J_l(phi) rho`.
#[doc(alias = "exponential_map")]
pub fn exp(zeta: &Twist) -> Pose {
    let (phi, rho) = (angular(zeta), linear(zeta));
    let ((a, b), turned) = (so3::left_jacobian_factors(phi.norm_squared()), phi.cross(&rho));
    Pose::from_parts((rho + turned * a + phi.cross(&turned) * b).into(), so3::exp(&phi))
}

/// The inverse of [`exp`]: `phi = log(R)` and `rho = J_l(phi)^-1 t`.
#[doc(alias = "logarithmic_map")]
pub fn log(pose: &Pose) -> Twist {
    let phi = so3::log(&pose.rotation);
    let (b, turned) = (so3::inverse_jacobian_factor(phi.norm_squared()), phi.cross(&pose.translation.vector));
    twist(phi, pose.translation.vector - turned / 2.0 + phi.cross(&turned) * b)
}

/// `pose * exp(delta)`, renormalised so that long products stay on the group.
#[doc(alias("boxplus", "retract"))]
pub fn plus(pose: &Pose, delta: &Twist) -> Pose {
    let mut moved = pose * exp(delta);
    moved.rotation.renormalize_fast();
    moved
}

/// `log(from^-1 * to)`: the `delta` for which `plus(from, delta)` is `to`.
#[doc(alias = "boxminus")]
pub fn minus(to: &Pose, from: &Pose) -> Twist {
    log(&from.inv_mul(to))
}

/// The matrix that takes a twist in frame b to the same twist in frame a: `Ad = [R 0; [t] R R]`.
pub fn adjoint(a_from_b: &Pose) -> Matrix6<f64> {
    let rotation = a_from_b.rotation.to_rotation_matrix().into_inner();
    lower_triangular(&rotation, &(a_from_b.translation.vector.cross_matrix() * rotation))
}

/// `adjoint(a_from_b) * zeta`, without forming the matrix.
#[inline]
pub fn transform(a_from_b: &Pose, zeta: &Twist) -> Twist {
    let omega = a_from_b.rotation * angular(zeta);
    twist(omega, a_from_b.rotation * linear(zeta) + a_from_b.translation.vector.cross(&omega))
}

/// The right Jacobian: `exp(zeta + d) = exp(zeta) * exp(J d)` to first order.
///
/// It is `I + c1 ad + c2 ad^2 + c3 ad^3 + c4 ad^4`, with `ad = [[phi] 0; [rho] [phi]]` and each `c` a function of the
/// angle. Near zero that is `I - ad / 2`.
pub fn right_jacobian(zeta: &Twist) -> Matrix6<f64> {
    let t2 = angular(zeta).norm_squared();
    let [c1, c2, c3, c4] = if t2 < so3::SERIES_BELOW * so3::SERIES_BELOW {
        [
            -(1.0 / 2.0 - t2 * t2 * (1.0 / 720.0 - t2 / 20160.0)),
            1.0 / 6.0 - t2 * t2 * (1.0 / 5040.0 - t2 / 181440.0),
            -(1.0 / 24.0 - t2 * (1.0 / 360.0 - t2 / 13440.0)),
            1.0 / 120.0 - t2 * (1.0 / 2520.0 - t2 / 120960.0),
        ]
    } else {
        let t = t2.sqrt();
        let (sin, cos) = t.sin_cos();
        [
            -(4.0 - t * sin - 4.0 * cos) / (2.0 * t2),
            (4.0 * t - 5.0 * sin + t * cos) / (2.0 * t2 * t),
            -(2.0 - t * sin - 2.0 * cos) / (2.0 * t2 * t2),
            (2.0 * t - 3.0 * sin + t * cos) / (2.0 * t2 * t2 * t),
        ]
    };
    // The polynomial in ad has two distinct blocks, and `[phi]^3 = -t^2 [phi]` lowers their degree to two.
    let (phi, rho) = (angular(zeta), linear(zeta));
    let (a, b, along) = (c1 - c3 * t2, c2 - c4 * t2, 2.0 * phi.dot(&rho));
    let (square, mixed) = (phi * phi.transpose() - Matrix3::identity() * t2, phi * rho.transpose());
    let diagonal = Matrix3::identity() + (phi * a).cross_matrix() + square * b;
    let corner = (rho * a - phi * (along * c3)).cross_matrix()
        + (mixed + mixed.transpose() - Matrix3::identity() * along) * b
        - square * (along * c4);
    lower_triangular(&diagonal, &corner)
}

fn lower_triangular(diagonal: &Matrix3<f64>, corner: &Matrix3<f64>) -> Matrix6<f64> {
    nalgebra::stack![diagonal, 0; corner, diagonal]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::checks::{assert_jacobian, probe_twists};

    #[test]
    fn log_undoes_exp() {
        for zeta in probe_twists() {
            assert!((log(&exp(&zeta)) - zeta).amax() < 1e-12, "{zeta}");
        }
    }

    #[test]
    fn a_quarter_turn_at_unit_speed_ends_on_the_circle() {
        let quarter = std::f64::consts::FRAC_PI_2;
        let end = exp(&twist(Vector3::z() * quarter, Vector3::x() * quarter));
        assert!((end.translation.vector - Vector3::new(1.0, 1.0, 0.0)).norm() < 1e-15);
    }

    #[test]
    fn right_jacobian_matches_finite_differences() {
        for zeta in probe_twists() {
            assert_jacobian(&right_jacobian(&zeta), |d| minus(&exp(&(zeta + d)), &exp(&zeta)));
        }
    }

    #[test]
    fn adjoint_matches_finite_differences() {
        for zeta in probe_twists() {
            let pose = exp(&zeta);
            assert_jacobian(&adjoint(&pose), |d| log(&(pose * exp(d) * pose.inverse())));
            assert_jacobian(&adjoint(&pose), |d| transform(&pose, d));
        }
    }
}
