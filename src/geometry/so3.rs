//! The rotation group SO(3), on unit quaternions.

use nalgebra::{Matrix3, Quaternion, UnitQuaternion, Vector3};

/// Below this angle the closed forms cancel, and their Taylor series take over.
pub(super) const SERIES_BELOW: f64 = 0.1;

/// The rotation by `|phi|` about `phi`.
pub fn exp(phi: &Vector3<f64>) -> UnitQuaternion<f64> {
    let angle = phi.norm();
    let (sin, cos) = (angle / 2.0).sin_cos();
    let scale = if angle < 1e-8 { 0.5 } else { sin / angle };
    UnitQuaternion::new_unchecked(Quaternion::from_parts(cos, phi * scale))
}

/// The rotation vector, no longer than a half turn. Accurate at every angle.
pub fn log(rotation: &UnitQuaternion<f64>) -> Vector3<f64> {
    let (axis, cos) = (rotation.imag() * rotation.w.signum(), rotation.w.abs());
    let sin = axis.norm();
    axis * if sin < 1e-8 { 2.0 } else { 2.0 * sin.atan2(cos) / sin }
}

/// The left Jacobian, `V = I + (1 - cos t) / t^2 [phi] + (t - sin t) / t^3 [phi]^2`.
pub fn left_jacobian(phi: &Vector3<f64>) -> Matrix3<f64> {
    let t2 = phi.norm_squared();
    let t = t2.sqrt();
    let (a, b) = if t < SERIES_BELOW {
        (
            1.0 / 2.0 - t2 * (1.0 / 24.0 - t2 * (1.0 / 720.0 - t2 / 40320.0)),
            1.0 / 6.0 - t2 * (1.0 / 120.0 - t2 * (1.0 / 5040.0 - t2 / 362880.0)),
        )
    } else {
        let (sin, cos) = t.sin_cos();
        ((1.0 - cos) / t2, (t - sin) / (t2 * t))
    };
    let hat = phi.cross_matrix();
    Matrix3::identity() + hat * a + hat * hat * b
}

/// The inverse of [`left_jacobian`], `I - [phi] / 2 + (1 - (t / 2) cot(t / 2)) / t^2 [phi]^2`.
pub fn left_jacobian_inverse(phi: &Vector3<f64>) -> Matrix3<f64> {
    let t2 = phi.norm_squared();
    let t = t2.sqrt();
    let b = if t < SERIES_BELOW {
        1.0 / 12.0 + t2 * (1.0 / 720.0 + t2 * (1.0 / 30240.0 + t2 / 1209600.0))
    } else {
        (1.0 - t / 2.0 / (t / 2.0).tan()) / t2
    };
    let hat = phi.cross_matrix();
    Matrix3::identity() - hat / 2.0 + hat * hat * b
}

/// Roll about x, then pitch about y, then yaw about z, all about fixed axes, as in URDF.
pub fn from_rpy([roll, pitch, yaw]: [f64; 3]) -> UnitQuaternion<f64> {
    UnitQuaternion::from_euler_angles(roll, pitch, yaw)
}

/// The orientation of an optical frame (x right, y down) that looks along `forward` with the world's z up.
pub fn looking_along(forward: &Vector3<f64>) -> Option<UnitQuaternion<f64>> {
    let z = forward.try_normalize(1e-12)?;
    let x = z.cross(&Vector3::z()).try_normalize(1e-9).unwrap_or(-Vector3::y());
    Some(UnitQuaternion::from_basis_unchecked(&[x, z.cross(&x), z]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::finite_difference::{assert_jacobian, probe_twists};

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
