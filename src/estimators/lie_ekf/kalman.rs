//! Prediction and update on SE(3) x R^6 (eqs. 14 to 22), with no tuning and no policy.

use nalgebra::{Matrix6, SMatrix};

use crate::geometry::constant_velocity::{Flow, moves_pose};
use crate::geometry::covariance::{isotropic, retangent, square_root, symmetrise};
use crate::geometry::dense::{Cholesky, add_product_tr, premultiply, product, product_tr};
use crate::geometry::{Matrix12, Pose, Twist, Vector12, se3};
use crate::sim::FilterStep;

type Matrix6x12 = SMatrix<f64, 6, 12>;
type Matrix12x6 = SMatrix<f64, 12, 6>;

/// A pose and a body twist, with the covariance of their errors.
#[derive(Clone, Copy)]
pub struct ConstantVelocity {
    pub pose: Pose,
    pub twist: Twist,
    pub covariance: Matrix12,
}

/// A measured pose set against the state.
pub struct Residual {
    /// `nu = log(expected^-1 measured)` (eq. 20).
    pub value: Twist,
    /// `H P H'`.
    pub predicted: Matrix6<f64>,
    /// `H`. `None` stands for `[I 0]`, which it is at the state's own time.
    jacobian: Option<Matrix6x12>,
    /// `P H'`.
    cross: Matrix12x6,
}

/// A residual with its noise, before it is accepted.
pub struct Innovation {
    pub residual: Residual,
    /// Its squared Mahalanobis length.
    pub nis: f64,
    noise: Matrix6<f64>,
    /// Of `S = H P H' + R`.
    factor: Cholesky<6>,
}

/// What an update did.
pub struct Update {
    pub gain: Matrix12x6,
    /// `K nu`.
    pub shift: Vector12,
    /// The variance that the filter expects of each component of `shift`: the diagonal of `K S K'`.
    pub expected: Vector12,
}

/// `matrix * H'`.
#[inline]
fn observed(matrix: &Matrix12, jacobian: &Option<Matrix6x12>) -> Matrix12x6 {
    match jacobian {
        Some(jacobian) => product_tr(matrix, jacobian),
        None => Matrix12x6::from_column_slice(&matrix.as_slice()[..12 * 6]),
    }
}

impl ConstantVelocity {
    /// `T <- T exp(v dt)` and `P <- F P F' + G Q G'` (eqs. 14 to 16). `F` has the factor of the time step that the
    /// printed D lacks. The prediction is added to `record`, if there is one.
    pub fn predict(&mut self, dt: f64, q: &Matrix12, record: Option<&mut Vec<FilterStep>>) {
        let flow = Flow::new(&self.twist, dt);
        self.pose *= flow.displacement;
        self.pose.rotation.renormalize_fast();
        flow.propagate(&mut self.covariance, q);
        if let Some(record) = record {
            let step = record.push_mut(FilterStep::new(Matrix12::identity(), square_root(q)));
            step.transition.fixed_rows_mut::<6>(0).copy_from(&flow.jacobian);
            if moves_pose(q) {
                premultiply(&flow.right, &mut step.noise);
            }
        }
    }

    /// Allows for a change of velocity, `elapsed` ago, that has since moved the pose by about `miss` in any direction.
    pub fn inflate(&mut self, miss: &Twist, elapsed: f64) {
        let variances = [se3::angular(miss), se3::linear(miss)].map(|part| part.norm_squared());
        let pose = isotropic(variances);
        self.covariance += nalgebra::stack![pose, pose / elapsed; pose / elapsed, pose * (2.0 / elapsed.powi(2))];
    }

    /// Sets a pose measured `lag` before the state's time against the state.
    #[inline]
    pub fn residual(&self, measured: &Pose, lag: f64) -> Residual {
        let (expected, jacobian) = if lag == 0.0 {
            (self.pose, None)
        } else {
            let flow = Flow::new(&self.twist, -lag);
            (self.pose * flow.displacement, Some(flow.jacobian))
        };
        let cross = observed(&self.covariance, &jacobian);
        let predicted = jacobian.as_ref().map_or_else(|| cross.fixed_rows::<6>(0).into(), |h| product(h, &cross));
        Residual { value: se3::minus(measured, &expected), predicted, jacobian, cross }
    }

    /// `None` if the filter has diverged.
    #[inline]
    pub fn innovation(&self, measured: &Pose, noise: &Matrix6<f64>, lag: f64) -> Option<Innovation> {
        let residual = self.residual(measured, lag);
        let factor = Cholesky::new(&(residual.predicted + noise))?;
        Some(Innovation { nis: factor.mahalanobis_squared(&residual.value), residual, noise: *noise, factor })
    }

    /// `K = P H' S^-1`, the state moves by `K nu`, and `P <- (I - K H) P (I - K H)' + K R K'`, which `J_r(K nu)` then
    /// takes to the new tangent (eqs. 18, 19 and 21). That is Joseph's form, which stays positive however good the
    /// measurement is.
    ///
    /// The factor on the error, `J_r(K nu) (I - K H)`, is added to `step`, if there is one.
    pub fn update(&mut self, innovation: &Innovation, step: Option<&mut FilterStep>) -> Update {
        let Innovation { residual: Residual { value, jacobian, cross, .. }, noise, factor, .. } = innovation;
        let gain = factor.divide(cross);
        let shift = gain * value;
        let pose_shift = shift.fixed_rows::<6>(0).into_owned();
        self.pose = se3::plus(&self.pose, &pose_shift);
        self.twist += shift.fixed_rows::<6>(6);

        let (p, right) = (&mut self.covariance, se3::right_jacobian(&pose_shift));
        add_product_tr(p, -1.0, &gain, cross);
        add_product_tr(p, 1.0, &(product(&gain, noise) - observed(p, jacobian)), &gain);
        retangent(p, &right, &right);
        symmetrise(p);

        if let Some(step) = step {
            let mut correction = Matrix12::identity();
            match jacobian {
                Some(jacobian) => correction -= &product(&gain, jacobian),
                None => correction.fixed_columns_mut::<6>(0).zip_apply(&gain, |entry, gain| *entry -= gain),
            }
            premultiply(&right, &mut correction);
            step.correct(correction);
        }
        Update { gain, shift, expected: gain.component_mul(cross).column_sum() }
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
    use crate::geometry::checks::{assert_jacobian, assert_stays_positive, probe_twists};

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
            let (mut next, mut record) = (state, Vec::new());
            next.predict(dt, &identity, Some(&mut record));
            let step = &record[0];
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
            let residual =
                |truth: &ConstantVelocity| state.residual(&se3::plus(&truth.pose, &(truth.twist * -lag)), lag);
            let jacobian = residual(&state).jacobian.unwrap_or(Matrix6x12::identity());
            assert_jacobian(&jacobian, |d| residual(&perturbed(&state, d)).value);
        }
    }

    #[test]
    fn two_equal_beliefs_meet_half_way_with_half_the_variance() {
        let mut state =
            ConstantVelocity { pose: Pose::identity(), twist: Twist::zeros(), covariance: Matrix12::identity() };
        let innovation = state.innovation(&Pose::translation(0.002, 0.0, 0.0), &Matrix6::identity(), 0.0).unwrap();
        state.update(&innovation, None);
        assert!((state.pose.translation.x - 0.001).abs() < 1e-15);
        assert!((state.covariance[(3, 3)] - 0.5).abs() < 1e-15);
    }

    /// The measurements' deviations range from a micrometre to a metre, and one frame in four is late.
    #[test]
    fn the_covariance_stays_positive_for_a_million_steps() {
        let q = Matrix12::from_diagonal(&nalgebra::stack![Twist::zeros(); Twist::repeat(1e-8)]);
        let step = |state: &mut ConstantVelocity, count: u64, noise: crate::sim::Noise| {
            state.predict(0.01, &q, None);
            if count % 5000 > 500 {
                let deviation = 1e-6_f64.powf(noise.at(0).uniform());
                let measured = se3::exp(&(noise.normals() * deviation));
                let (r, lag) = (Matrix6::identity() * deviation.powi(2), 0.005 * f64::from(count.is_multiple_of(4)));
                state.update(&state.innovation(&measured, &r, lag).unwrap(), None);
            }
        };
        let mut state = states().next().unwrap();
        assert_stays_positive(&mut state, step, |state| state.covariance);
        assert!(se3::log(&state.pose).norm() < 1e-3);
    }
}
