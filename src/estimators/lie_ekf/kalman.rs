//! Prediction and update on SE(3) x R^6 (eqs. 14 to 22), with no tuning and no policy.

use nalgebra::{Matrix6, SMatrix};

use crate::geometry::covariance::{retangent, symmetric};
use crate::geometry::{Matrix12, Pose, Twist, Vector12, se3};
use crate::sim::FilterStep;

type Matrix6x12 = SMatrix<f64, 6, 12>;

/// A pose and a body twist, with the covariance of their errors.
#[derive(Clone, Copy)]
pub struct ConstantVelocity {
    pub pose: Pose,
    pub twist: Twist,
    pub covariance: Matrix12,
}

/// A measured pose set against the state, before it is accepted.
pub struct Innovation {
    /// Eq. 20.
    pub value: Twist,
    /// Its squared Mahalanobis length.
    pub nis: f64,
    /// `H P H'`, with the prior `P`.
    pub predicted: Matrix6<f64>,
    jacobian: Matrix6x12,
    noise: Matrix6<f64>,
    /// `P H'`.
    cross: SMatrix<f64, 12, 6>,
    /// `S^-1`.
    information: Matrix6<f64>,
}

/// What an update did.
pub struct Update {
    pub gain: SMatrix<f64, 12, 6>,
    /// `K nu`.
    pub shift: Vector12,
    /// The variance that the filter expects of each component of `shift`: the diagonal of `K S K'`.
    pub expected: Vector12,
    /// The factor on the error: `J_r(K nu) (I - K H)`.
    pub correction: Matrix12,
}

impl ConstantVelocity {
    /// The pose `elapsed` later, the derivative of its error by the state's, and the right Jacobian of the motion.
    ///
    /// The derivative is the top of eq. 16's F, with the factor of the time step that the printed D lacks.
    fn flow(&self, elapsed: f64) -> (Pose, Matrix6x12, Matrix6<f64>) {
        let motion = self.twist * elapsed;
        let (displacement, right) = (se3::exp(&motion), se3::right_jacobian(&motion));
        (self.pose * displacement, nalgebra::stack![se3::adjoint(&displacement.inverse()), right * elapsed], right)
    }

    /// Eqs. 14 and 15.
    pub fn predict(&mut self, dt: f64, q: &Matrix12, q_root: &Matrix12) -> FilterStep {
        let (pose, top, right) = self.flow(dt);
        self.pose = pose;
        self.pose.rotation.renormalize_fast();

        let p = &mut self.covariance;
        let rows = top * *p;
        p.fixed_rows_mut::<6>(0).copy_from(&rows);
        let columns = *p * top.transpose();
        p.fixed_columns_mut::<6>(0).copy_from(&columns);

        let (mut transition, mut noise) = (Matrix12::identity(), *q_root);
        transition.fixed_rows_mut::<6>(0).copy_from(&top);
        if q.fixed_view::<6, 6>(0, 0).trace() == 0.0 {
            *p += q;
        } else {
            *p += retangent(&right, q, &right);
            noise.fixed_rows_mut::<6>(0).copy_from(&(right * q_root.fixed_rows::<6>(0)));
        }
        FilterStep::new(transition, noise)
    }

    /// Sets a pose measured `lag` before the state's time against the state. `None` if the filter has diverged.
    pub fn innovation(&self, measured: &Pose, noise: &Matrix6<f64>, lag: f64) -> Option<Innovation> {
        let (expected, jacobian, cross, predicted) = if lag == 0.0 {
            let cross = self.covariance.fixed_columns::<6>(0).into_owned();
            (self.pose, Matrix6x12::identity(), cross, cross.fixed_rows::<6>(0).into_owned())
        } else {
            let (expected, jacobian, _) = self.flow(-lag);
            let cross = self.covariance * jacobian.transpose();
            (expected, jacobian, cross, jacobian * cross)
        };
        let value = se3::minus(measured, &expected);
        let information = (predicted + noise).cholesky()?.inverse();
        Some(Innovation {
            value,
            nis: value.dot(&(information * value)),
            predicted,
            jacobian,
            noise: *noise,
            cross,
            information,
        })
    }

    /// Eqs. 18, 19 and 21, in Joseph's form, which stays positive however good the measurement is.
    pub fn update(&mut self, innovation: &Innovation) -> Update {
        let Innovation { value, jacobian, noise, cross, information, .. } = innovation;
        let gain = cross * information;
        let shift = gain * value;
        let pose_shift = shift.fixed_rows::<6>(0).into_owned();
        self.pose = se3::plus(&self.pose, &pose_shift);
        self.twist += shift.fixed_rows::<6>(6);

        let reduced = self.covariance - gain * cross.transpose();
        let joseph = reduced + (gain * noise - reduced * jacobian.transpose()) * gain.transpose();
        let right = se3::right_jacobian(&pose_shift);
        self.covariance = symmetric(&retangent(&right, &joseph, &right));

        let mut correction = Matrix12::identity() - gain * jacobian;
        let top = right * correction.fixed_rows::<6>(0);
        correction.fixed_rows_mut::<6>(0).copy_from(&top);
        Update { gain, shift, expected: gain.component_mul(cross).column_sum(), correction }
    }

    /// Takes the pose from a measurement, as a filter at rest that knew nothing of the pose would. Returns the factor
    /// on the error.
    pub fn acquire(&mut self, measured: &Pose, noise: &Matrix6<f64>, lag: f64) -> Matrix12 {
        let identity = Matrix6::<f64>::identity();
        let correction: Matrix12 = nalgebra::stack![Matrix6::zeros(), identity * lag; 0, identity];
        self.pose = *measured;
        self.covariance = correction * self.covariance * correction.transpose();
        let mut pose_block = self.covariance.fixed_view_mut::<6, 6>(0, 0);
        pose_block += noise;
        correction
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::finite_difference::{assert_jacobian, probe_twists};

    fn states() -> impl Iterator<Item = ConstantVelocity> {
        probe_twists().map(|twist| ConstantVelocity { pose: se3::exp(&twist), twist, covariance: Matrix12::identity() })
    }

    fn perturbed(state: &ConstantVelocity, error: &Vector12) -> ConstantVelocity {
        let pose = se3::plus(&state.pose, &error.fixed_rows::<6>(0).into());
        ConstantVelocity { pose, twist: state.twist + error.fixed_rows::<6>(6), ..*state }
    }

    fn error(truth: &ConstantVelocity, estimate: &ConstantVelocity) -> Vector12 {
        nalgebra::stack![se3::minus(&truth.pose, &estimate.pose); truth.twist - estimate.twist]
    }

    #[test]
    fn transition_and_noise_jacobian_match_finite_differences() {
        let (dt, identity) = (0.25, Matrix12::identity());
        for state in states() {
            let mut next = state;
            let step = next.predict(dt, &identity, &identity);
            // Eq. 12, with the noise inside the exponential.
            let moved = |from: ConstantVelocity, w: &Vector12| {
                perturbed(&from, &(w + nalgebra::stack![from.twist * dt; Twist::zeros()]))
            };
            assert_jacobian(&step.transition, |d| error(&moved(perturbed(&state, d), &Vector12::zeros()), &next));
            assert_jacobian(&step.noise, |w| error(&moved(state, w), &next));
            let expected = step.transition * step.transition.transpose() + step.noise * step.noise.transpose();
            assert!((next.covariance - expected).amax() < 1e-12);
        }
    }

    #[test]
    fn measurement_jacobian_matches_finite_differences_between_steps_too() {
        for (state, lag) in states().flat_map(|state| [(state, 0.0), (state, 0.1)]) {
            let innovation = |truth: &ConstantVelocity| {
                state.innovation(&se3::plus(&truth.pose, &(truth.twist * -lag)), &Matrix6::identity(), lag).unwrap()
            };
            assert_jacobian(&innovation(&state).jacobian, |d| innovation(&perturbed(&state, d)).value);
        }
    }

    #[test]
    fn two_equal_beliefs_meet_half_way_with_half_the_variance() {
        let mut state =
            ConstantVelocity { pose: Pose::identity(), twist: Twist::zeros(), covariance: Matrix12::identity() };
        let innovation = state.innovation(&Pose::translation(0.002, 0.0, 0.0), &Matrix6::identity(), 0.0).unwrap();
        state.update(&innovation);
        assert!((state.pose.translation.x - 0.001).abs() < 1e-15);
        assert!((state.covariance[(3, 3)] - 0.5).abs() < 1e-15);
    }
}
