//! The rotation group SO(3), on unit quaternions.
//!
//! For the theory see Solà, Deray and Atchuthan,
//! ["A micro Lie theory for state estimation in robotics"](https://arxiv.org/abs/1812.01537).

use nalgebra::{Matrix3, Quaternion, UnitQuaternion, Vector3};

/// Below this angle the closed forms cancel, and their Taylor series take over.
pub(super) const SERIES_BELOW: f64 = 0.1;

/// `cos(t / 2)` and `sin(t / 2) / t`, from the square of the angle `t`.
#[inline]
fn half_angle(t2: f64) -> (f64, f64) {
    if t2 < SERIES_BELOW * SERIES_BELOW {
        let h = t2 / 4.0;
        return (
            1.0 - h * (1.0 / 2.0 - h * (1.0 / 24.0 - h * (1.0 / 720.0 - h * (1.0 / 40320.0)))),
            0.5 - h * (1.0 / 12.0 - h * (1.0 / 240.0 - h * (1.0 / 10080.0 - h * (1.0 / 725760.0)))),
        );
    }
    let t = t2.sqrt();
    let (sin, cos) = (t / 2.0).sin_cos();
    (cos, sin / t)
}

/// The rotation by `t = |phi|` about `phi`: `q = (cos(t / 2), sin(t / 2) phi / t)`.
#[doc(alias = "rodrigues")]
#[inline]
pub fn exp(phi: &Vector3<f64>) -> UnitQuaternion<f64> {
    let (cos, scale) = half_angle(phi.norm_squared());
    UnitQuaternion::new_unchecked(Quaternion::from_parts(cos, phi * scale))
}

/// The rotation vector, no longer than a half turn. Accurate at every angle.
#[inline]
pub fn log(rotation: &UnitQuaternion<f64>) -> Vector3<f64> {
    let (axis, cos) = (rotation.imag() * rotation.w.signum(), rotation.w.abs());
    let sin2 = axis.norm_squared();
    if sin2 < SERIES_BELOW * SERIES_BELOW / 4.0 {
        // atan(x) / x, with x the tangent of half the angle.
        let (secant, terms) = (cos.recip(), [1.0 / 9.0, 1.0 / 7.0, 1.0 / 5.0, 1.0 / 3.0, 1.0]);
        let x2 = sin2 * secant * secant;
        return axis * (2.0 * secant * terms.iter().fold(1.0 / 11.0, |sum, term| term - x2 * sum));
    }
    let sin = sin2.sqrt();
    axis * (2.0 * sin.atan2(cos) / sin)
}

/// The factors on `[phi]` and `[phi]^2` in the left Jacobian,
/// `I + (1 - cos t) / t^2 [phi] + (t - sin t) / t^3 [phi]^2`.
#[inline]
pub(super) fn left_jacobian_factors(t2: f64) -> (f64, f64) {
    let (cos, scale) = half_angle(t2);
    let b = if t2 < SERIES_BELOW * SERIES_BELOW {
        1.0 / 6.0 - t2 * (1.0 / 120.0 - t2 * (1.0 / 5040.0 - t2 * (1.0 / 362880.0)))
    } else {
        (1.0 - 2.0 * scale * cos) / t2
    };
    (2.0 * scale * scale, b)
}

/// The factor on `[phi]^2` in its inverse, `I - [phi] / 2 + (1 - (t / 2) cot(t / 2)) / t^2 [phi]^2`.
#[inline]
pub(super) fn inverse_jacobian_factor(t2: f64) -> f64 {
    if t2 < SERIES_BELOW * SERIES_BELOW {
        return 1.0 / 12.0 + t2 * (1.0 / 720.0 + t2 * (1.0 / 30240.0 + t2 * (1.0 / 1209600.0)));
    }
    let (cos, scale) = half_angle(t2);
    (1.0 - cos / (2.0 * scale)) / t2
}

/// The left Jacobian: `exp(phi + d) = exp(J d) * exp(phi)` to first order.
pub fn left_jacobian(phi: &Vector3<f64>) -> Matrix3<f64> {
    let ((a, b), hat) = (left_jacobian_factors(phi.norm_squared()), phi.cross_matrix());
    Matrix3::identity() + hat * a + hat * hat * b
}

/// The inverse of [`left_jacobian`].
pub fn left_jacobian_inverse(phi: &Vector3<f64>) -> Matrix3<f64> {
    let hat = phi.cross_matrix();
    Matrix3::identity() - hat / 2.0 + hat * hat * inverse_jacobian_factor(phi.norm_squared())
}

/// Roll about x, then pitch about y, then yaw about z, all about fixed axes, as in URDF.
pub fn from_rpy([roll, pitch, yaw]: [f64; 3]) -> UnitQuaternion<f64> {
    UnitQuaternion::from_euler_angles(roll, pitch, yaw)
}

/// The orientation of an optical frame (x right, y down) that looks along `forward` with the world's z up.
pub(crate) fn looking_along(forward: &Vector3<f64>) -> Option<UnitQuaternion<f64>> {
    let z = forward.try_normalize(1e-12)?;
    let x = z.cross(&Vector3::z()).try_normalize(1e-9).unwrap_or(-Vector3::y());
    Some(UnitQuaternion::from_basis_unchecked(&[x, z.cross(&x), z]))
}

/// Of the `folds` equal turns about z that make up a whole one, the multiple nearest to a rotation. With 0, of all
/// turns.
pub(crate) fn symmetric_turn(rotation: &UnitQuaternion<f64>, folds: usize) -> UnitQuaternion<f64> {
    let (turn, step) = (2.0 * rotation.k.atan2(rotation.w), std::f64::consts::TAU / folds as f64);
    exp(&(Vector3::z() * if folds == 0 { turn } else { (turn / step).round() * step }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::checks::{assert_jacobian, probe_twists};

    #[test]
    fn left_jacobian_matches_finite_differences_and_its_inverse() {
        for phi in probe_twists().map(|twist| twist.xyz()) {
            assert_jacobian(&left_jacobian(&phi), |d| log(&(exp(&(phi + d)) * exp(&phi).inverse())));
            assert!((left_jacobian(&phi) * left_jacobian_inverse(&phi) - Matrix3::identity()).amax() < 1e-13);
        }
    }

    #[test]
    fn a_camera_looking_along_x_has_its_rows_level() {
        let world_from_camera = looking_along(&Vector3::x()).unwrap();
        assert!((world_from_camera * Vector3::y() + Vector3::z()).norm() < 1e-15);
        assert!((world_from_camera * Vector3::z() - Vector3::x()).norm() < 1e-15);
    }
}
