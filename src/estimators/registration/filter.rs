//! The dual-quaternion EKF on a camera's pose (eqs. 8 to 26).

use nalgebra::{Matrix3, Quaternion, SMatrix, SVector, UnitDualQuaternion, Vector3, Vector4};

use crate::geometry::covariance::{propagate, symmetric};
use crate::geometry::dense::{Cholesky, product};
use crate::geometry::{Pose, Twist, dual_quaternion, se3, so3};
use crate::parameters;

type Matrix13 = SMatrix<f64, 13, 13>;

parameters! {
    /// The filter's keys. The paper gives no Q or R.
    pub struct Tuning {
        /// R: the standard deviation of a measured rotation.
        rotation_noise_deg: f64 = 1.0 => unit("deg").range(1e-6, 180.0).live();
        /// R: the standard deviation of a measured position.
        position_noise: f64 = 0.014 => unit("m").range(1e-9, 10.0).live();
        /// Q: how far the velocity wanders in a second, as a multiple of those. One number serves both, because only
        /// with equal bandwidths do the errors of rotation and position cancel at the hand.
        agility: f64 = 0.4 => unit("1/s^1.5").range(1e-6, 1e4).live();
    }
}

impl Tuning {
    /// The variances of the quaternion and the position.
    fn pose_variances(&self) -> SVector<f64, 7> {
        let quaternion = Vector4::repeat(self.rotation_noise_deg.to_radians().powi(2) / 4.0);
        nalgebra::stack![quaternion; Vector3::repeat(self.position_noise.powi(2))]
    }

    /// The same for a unit time's worth of the angular and linear velocity.
    fn rate_variances(&self) -> Twist {
        se3::twist(Vector3::repeat(self.rotation_noise_deg.to_radians()), Vector3::repeat(self.position_noise))
            .map(|deviation| deviation.powi(2))
    }
}

/// The state is `(q, v, omega, v_dot)`: the angular velocity first, as eq. 14 has it and the paper's list does not.
#[derive(Clone, Copy)]
pub struct RegistrationFilter {
    pose: Pose,
    /// In the base's axes.
    rates: Twist,
    /// `None` until the first update, which knows the tuning.
    covariance: Option<Matrix13>,
    time: f64,
}

/// `exp((omega, v x omega + v_dot) / 2) * pose`: the pose turned about its own origin `v`, and that origin moved (eq.
/// 11).
fn advance(pose: &Pose, rates: &Twist) -> Pose {
    let omega = se3::angular(rates);
    let twist = se3::twist(omega, pose.translation.vector.cross(&omega) + se3::linear(rates));
    let mut moved = (dual_quaternion::motion(&twist) * UnitDualQuaternion::from_isometry(pose)).to_isometry();
    moved.rotation.renormalize_fast();
    moved
}

/// The derivative of `q <- q + omega q dt / 2` and `v <- v + v_dot dt` by the rates, which is exact at rest (eqs. 13
/// and 14).
fn transition(pose: &Pose, dt: f64) -> Matrix13 {
    let q = pose.rotation;
    let by_omega: SMatrix<f64, 4, 3> =
        nalgebra::stack![Matrix3::identity() * q.w - q.imag().cross_matrix(); -q.imag().transpose()];
    let mut transition = Matrix13::identity();
    transition.fixed_view_mut::<4, 3>(0, 7).copy_from(&(by_omega * (dt / 2.0)));
    transition.fixed_view_mut::<3, 3>(4, 10).fill_diagonal(dt);
    transition
}

impl RegistrationFilter {
    /// At rest at the first measurement.
    pub fn new(first: &Pose, time: f64) -> Self {
        Self { pose: *first, rates: Twist::zeros(), covariance: None, time }
    }

    /// The pose at the latest update.
    pub fn pose(&self) -> Pose {
        self.pose
    }

    /// Predicts to `time` and takes in a measurement. One from before the latest is left out.
    pub fn update(&mut self, tuning: &Tuning, time: f64, measured: &Pose) {
        let dt = time - self.time;
        if dt < 0.0 {
            return;
        }
        let (noise, rates) = (tuning.pose_variances(), tuning.rate_variances());
        let before = self.covariance.unwrap_or_else(|| Matrix13::from_diagonal(&nalgebra::stack![noise; rates]));
        let disturbance =
            Matrix13::from_diagonal(&nalgebra::stack![noise * 0.0; rates * (tuning.agility.powi(2) * dt)]);
        let prior = propagate(&transition(&self.pose, dt), &before) + disturbance;
        let predicted = advance(&self.pose, &(self.rates * dt));

        // The residual is `(log(measured q^-1) q, measured - v)` (eq. 23).
        let q = *predicted.rotation;
        let turn = Quaternion::from_imag(so3::log(&(measured.rotation * predicted.rotation.inverse())) / 2.0) * q;
        let residual: SVector<f64, 7> =
            nalgebra::stack![turn.coords; measured.translation.vector - predicted.translation.vector];
        let Some(factor) = Cholesky::new(&(prior.fixed_view::<7, 7>(0, 0) + SMatrix::from_diagonal(&noise))) else {
            return;
        };
        let gain = factor.divide(&prior.fixed_columns::<7>(0).into_owned());
        let shift = gain * residual;

        // The shift `dq` is the turn `omega = 2 dq q^-1` (eqs. 24 to 26). As printed, eq. 25 has a time step and lacks
        // the 2.
        let omega = (Quaternion::from(shift.fixed_rows::<4>(0).into_owned()) * q.conjugate()).imag() * 2.0;
        self.pose = advance(&predicted, &se3::twist(omega, shift.fixed_rows::<3>(4).into()));
        self.rates += shift.fixed_rows::<6>(7);
        (self.covariance, self.time) = (Some(symmetric(&(prior - product(&gain, &prior.fixed_rows::<7>(0))))), time);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::checks::{assert_jacobian, assert_stays_positive, probe_twists};

    #[test]
    fn the_transition_by_the_velocities_matches_finite_differences() {
        for pose in probe_twists().map(|twist| se3::exp(&twist)) {
            let analytic: SMatrix<f64, 7, 6> = transition(&pose, 0.1).fixed_view::<7, 6>(0, 7).into();
            assert_jacobian(&analytic, |rates| {
                let moved = advance(&pose, &(rates * 0.1));
                nalgebra::stack![moved.rotation.coords; moved.translation.vector]
            });
        }
    }

    #[test]
    fn a_second_measurement_at_the_same_time_moves_it_half_way() {
        let first = se3::from_xyz_rpy([0.5, 0.2, 0.7], [0.6, -0.4, 0.8]);
        let mut filter = RegistrationFilter::new(&first, 0.0);
        let step = Twist::new(1.0, -2.0, 0.5, 1.0, 3.0, -1.0) * 1e-4;
        filter.update(&Tuning::default(), 0.0, &se3::plus(&first, &step));
        assert!((se3::minus(&filter.pose(), &first) - step / 2.0).norm() < 1e-7);
    }

    #[test]
    fn the_covariance_stays_positive_for_a_million_steps() {
        let (truth, tuning) = (se3::from_xyz_rpy([0.5, 0.2, 0.7], [0.6, -0.4, 0.8]), Tuning::default());
        let mut filter = RegistrationFilter::new(&truth, 0.0);
        let step = |filter: &mut RegistrationFilter, _, noise: crate::sim::Noise| {
            let time = filter.time + 0.1 * noise.at(0).uniform();
            filter.update(&tuning, time, &se3::plus(&truth, &(noise.normals() * 0.01)));
        };
        assert_stays_positive(&mut filter, step, |filter| filter.covariance.unwrap());
        assert!(se3::minus(&truth, &filter.pose()).norm() < 0.03);
    }
}
