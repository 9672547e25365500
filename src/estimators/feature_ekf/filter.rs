//! The filter itself (section IV): position and orientation coordinates, and their rates.

use nalgebra::{Matrix4, Matrix6, SMatrix, SVector, Vector3, Vector4};

use super::features::Evidence;
use super::orientation::Orientation;
use crate::geometry::covariance::{inform, mahalanobis_squared, propagate};
use crate::geometry::{Pose, se3};
use crate::sim::{Estimate, Uncertainty};

type Vector7 = SVector<f64, 7>;
type Matrix14 = SMatrix<f64, 14, 14>;

#[derive(Clone, Copy)]
pub struct Filter {
    orientation: Orientation,
    /// `w`: the position and four orientation coordinates, then their rates.
    state: SVector<f64, 14>,
    covariance: Matrix14,
    /// Twice the negative log-likelihood of its measurements so far, apart from a constant.
    pub cost: f64,
}

/// The filter at the moment of one frame.
pub struct Linearised {
    pub pose: Pose,
    /// The covariance of a perturbation on the right of `pose`.
    pub covariance: Matrix6<f64>,
    /// The derivative of that perturbation by the state: the pose-representation Jacobian.
    jacobian: SMatrix<f64, 6, 14>,
}

impl Filter {
    /// At rest at a pose that is known to this covariance.
    pub fn new(
        orientation: Orientation,
        pose: &Pose,
        covariance: &Matrix6<f64>,
        rate_variance: f64,
        cost: f64,
    ) -> Option<Self> {
        let state =
            nalgebra::stack![pose.translation.vector; orientation.coordinates(&pose.rotation); Vector7::zeros()];
        let mut filter = Self { orientation, state, covariance: Matrix14::zeros(), cost };
        let jacobian = filter.at(0.0).jacobian;
        // The small term keeps the right inverse finite at the singularity of roll, pitch and yaw.
        let inverse =
            jacobian.transpose() * (jacobian * jacobian.transpose() + Matrix6::identity() * 1e-9).try_inverse()?;
        filter.covariance = propagate(&inverse, covariance);
        filter.disturb(&Vector3::repeat(rate_variance), rate_variance);
        Some(filter)
    }

    /// Adds these variances to the linear and angular velocity.
    pub fn disturb(&mut self, linear: &Vector3<f64>, angular: f64) {
        let variances: Vector7 = nalgebra::stack![linear; self.orientation.variances() * angular];
        let mut rates = self.covariance.fixed_view_mut::<7, 7>(7, 7);
        rates += SMatrix::<f64, 7, 7>::from_diagonal(&variances);
    }

    /// `x <- A x` and `P <- A P A' + Q`, with `A = [I dt I; 0 I]` (eq. 12). `Q` is from the densities of the
    /// accelerations.
    pub fn predict(&mut self, dt: f64, q_linear: &Vector3<f64>, q_angular: f64) {
        let (mut coordinates, rates) = self.state.rows_range_pair_mut(0..7, 7..14);
        coordinates.zip_apply(&rates, |value, rate| *value += rate * dt);
        for _rows_then_columns in 0..2 {
            let (mut top, bottom) = self.covariance.rows_range_pair_mut(0..7, 7..14);
            top.zip_apply(&bottom, |value, rate| *value += rate * dt);
            self.covariance.transpose_mut();
        }
        self.disturb(&(q_linear * dt), q_angular * dt);
        if self.orientation == Orientation::Quaternion {
            self.normalise();
        }
    }

    /// The paper leaves the unit norm unstated. Images say nothing of it, so its variance would grow without bound.
    fn normalise(&mut self) {
        let unit: Vector4<f64> = self.state.fixed_rows::<4>(3).normalize();
        let tangent = Matrix4::identity() - unit * unit.transpose();
        let rate = tangent * self.state.fixed_rows::<4>(10);
        self.state.fixed_rows_mut::<4>(3).copy_from(&unit);
        self.state.fixed_rows_mut::<4>(10).copy_from(&rate);
        for _rows_then_columns in 0..2 {
            for first in [3, 10] {
                let projected = tangent * self.covariance.fixed_rows::<4>(first);
                self.covariance.fixed_rows_mut::<4>(first).copy_from(&projected);
            }
            self.covariance.transpose_mut();
        }
    }

    /// The pose `lag` before the filter's time.
    pub fn at(&self, lag: f64) -> Linearised {
        let coordinates: Vector7 = self.state.fixed_rows::<7>(0) - self.state.fixed_rows::<7>(7) * lag;
        let angles = coordinates.fixed_rows::<4>(3).into_owned();
        let pose = Pose::from_parts(coordinates.xyz().into(), self.orientation.rotation(&angles));
        let into_body = pose.rotation.inverse().to_rotation_matrix().into_inner();
        let by_coordinates: SMatrix<f64, 6, 7> =
            nalgebra::stack![0, into_body * self.orientation.rate_matrix(&angles); into_body, 0];
        let jacobian = nalgebra::stack![by_coordinates, by_coordinates * -lag];
        Linearised { pose, covariance: propagate(&jacobian, &self.covariance), jacobian }
    }

    /// `C = J L` for all of a frame's features at once, at a cost that grows only in proportion to their number.
    pub fn update(&mut self, at: &Linearised, evidence: &Evidence) {
        self.cost += evidence.nis(&at.covariance) + evidence.determinant_ratio(&at.covariance).ln();
        if let Some(gain) = inform(&mut self.covariance, &at.jacobian, &evidence.matrix) {
            self.state += gain * evidence.vector;
        }
    }

    pub fn estimate(&self) -> Estimate {
        let Linearised { pose, covariance, jacobian } = self.at(0.0);
        let twist = jacobian.fixed_columns::<7>(0) * self.state.fixed_rows::<7>(7);
        Estimate { twist: Some(twist), uncertainty: Uncertainty::Pose(covariance), ..Estimate::new(pose) }
    }

    /// Whether the two are within three standard deviations of each other.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let (own, other) = (self.at(0.0), other.at(0.0));
        mahalanobis_squared(&se3::minus(&other.pose, &own.pose), &own.covariance).is_some_and(|d| d < 9.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::checks::{assert_jacobian, assert_stays_positive, probe_twists};

    #[test]
    fn both_pose_representation_jacobians_match_finite_differences() {
        for (orientation, twist) in
            probe_twists().flat_map(|twist| [(Orientation::Quaternion, twist), (Orientation::Rpy, twist)])
        {
            let filter = Filter::new(orientation, &se3::exp(&twist), &Matrix6::identity(), 1.0, 0.0).unwrap();
            let at = filter.at(0.1);
            assert!(se3::minus(&at.pose, &se3::exp(&twist)).norm() < 1e-12);
            assert!((filter.at(0.0).covariance - Matrix6::identity()).amax() < 1e-6);
            assert_jacobian(&at.jacobian, |d| {
                se3::minus(&Filter { state: filter.state + d, ..filter }.at(0.1).pose, &at.pose)
            });
        }
    }

    /// Each frame shows one point, which says nothing of four of the six directions.
    #[test]
    fn the_covariance_stays_positive_for_a_million_steps() {
        let truth = se3::from_xyz_rpy([0.1, 0.2, 1.0], [0.4, -0.3, 2.0]);
        let mut filter =
            Filter::new(Orientation::Quaternion, &truth, &(Matrix6::identity() * 1e-4), 1e-4, 0.0).unwrap();
        let step = |filter: &mut Filter, count: u64, noise: crate::sim::Noise| {
            filter.predict(0.01, &Vector3::repeat(1e-4), 1e-4);
            if count.is_multiple_of(3) {
                let (at, slope) = (filter.at(0.0), SMatrix::<f64, 6, 2>::from_iterator(noise.normal_sequence()) * 1e3);
                let residual = slope.tr_mul(&se3::minus(&truth, &at.pose)) + noise.at(0).normals();
                let (matrix, vector) = (slope * slope.transpose(), slope * residual);
                filter.update(&at, &Evidence { matrix, vector, squares: residual.norm_squared() });
            }
        };
        // The quaternion's norm has no variance, so the check is on the pose and the twist.
        let tangent = |filter: &Filter| {
            let jacobian = filter.at(0.0).jacobian.fixed_columns::<7>(0).into_owned();
            let both: SMatrix<f64, 12, 14> = nalgebra::stack![jacobian, 0; 0, jacobian];
            both * filter.covariance * both.transpose()
        };
        assert_stays_positive(&mut filter, step, tangent);
        assert!(se3::minus(&truth, &filter.at(0.0).pose).norm() < 0.02);
    }
}
