//! The exponential and logarithm of dual quaternions.
//!
//! Appendix A of Dantam, Ben Amor, Christensen and Stilman, "Online Camera Registration for Robot Manipulation".

use nalgebra::{DualQuaternion, Quaternion, UnitDualQuaternion};

use super::{Pose, Twist, se3};

type Dual = DualQuaternion<f64>;

/// Below this angle the closed forms cancel, and their series take over.
const SERIES_BELOW: f64 = 1e-2;

/// With `phi = |r_v|`, `s = sin(phi) / phi` and `k = r_v . d_v`, the real part is `q = (cos phi, s r_v)` and the dual
/// part `(-s k, s d_v + (cos phi - s) k r_v / phi^2) + d_w q`, both times `e^r_w` (eqs. 35 to 39).
fn exp(Dual { real, dual }: &Dual) -> Dual {
    let (phi, k) = (real.imag().norm(), real.imag().dot(&dual.imag()));
    let (sin, cos) = phi.sin_cos();
    let p2 = phi * phi;
    let (sinc, slope) = if phi < SERIES_BELOW {
        (1.0 - p2 / 6.0 + p2 * p2 / 120.0, -1.0 / 3.0 + p2 / 30.0 - p2 * p2 / 840.0)
    } else {
        (sin / phi, (cos - sin / phi) / p2)
    };
    let turn = Quaternion::from_parts(cos, real.imag() * sinc);
    let shift = Quaternion::from_parts(-sinc * k, dual.imag() * sinc + real.imag() * (slope * k));
    Dual::from_real_and_dual(turn, shift + turn * dual.w) * real.w.exp()
}

/// The inverse of [`exp`] (eqs. 40 to 47). With `phi = atan2(|r_v|, r_w)`, the real part is
/// `(ln |r|, phi r_v / |r_v|)`.
///
/// The dual part's scalar is `(k + r_w d_w) / |r|^2`; as printed in eq. 44 it is right only for unit input.
fn log(Dual { real, dual }: &Dual) -> Dual {
    let (sin, norm, k) = (real.imag().norm(), real.norm(), real.imag().dot(&dual.imag()));
    let phi = sin.atan2(real.w);
    let (p2, n2) = (phi * phi, norm * norm);
    let (ratio, alpha) = if phi < SERIES_BELOW {
        ((1.0 + p2 / 6.0 + 7.0 * p2 * p2 / 360.0) / norm, (-2.0 / 3.0 - p2 / 5.0 - 17.0 * p2 * p2 / 420.0) / norm)
    } else {
        (phi / sin, (real.w - phi / sin * n2) / (sin * sin))
    };
    let shift = real.imag() * ((k * alpha - dual.w) / n2) + dual.imag() * ratio;
    Dual::from_real_and_dual(
        Quaternion::from_parts(norm.ln(), real.imag() * ratio),
        Quaternion::from_parts((k + real.w * dual.w) / n2, shift),
    )
}

/// `exp(twist / 2)`: the motion that holding the twist for unit time makes.
pub fn motion(twist: &Twist) -> UnitDualQuaternion<f64> {
    let half =
        Dual::from_real_and_dual(Quaternion::from_imag(se3::angular(twist)), Quaternion::from_imag(se3::linear(twist)))
            * 0.5;
    UnitDualQuaternion::new_unchecked(exp(&half))
}

/// `2 ln(S)`, the shorter way round: the inverse of [`motion`].
pub fn twist(pose: &Pose) -> Twist {
    let half = log(&(UnitDualQuaternion::from_isometry(pose).into_inner() * pose.rotation.w.signum()));
    se3::twist(half.real.imag(), half.dual.imag()) * 2.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::checks::probe_twists;

    #[test]
    fn unit_dual_quaternions_agree_with_the_matrix_group() {
        for zeta in probe_twists() {
            assert!(se3::minus(&motion(&zeta).to_isometry(), &se3::exp(&zeta)).norm() < 1e-12);
            assert!((twist(&se3::exp(&zeta)) - zeta).norm() < 1e-11);
        }
    }

    #[test]
    fn exp_undoes_log_off_the_unit_sphere_too() {
        for real in [Quaternion::new(0.7, -1.2, 0.4, 0.9), Quaternion::new(2.0, 1e-3, 0.0, -2e-3)] {
            let general = Dual::from_real_and_dual(real, Quaternion::new(0.5, 0.3, -0.8, 1.1));
            let gap = exp(&log(&general)) - general;
            assert!(gap.real.norm() + gap.dual.norm() < 1e-12);
        }
    }
}
