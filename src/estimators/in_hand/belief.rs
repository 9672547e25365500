//! The Kalman filter on the target's pose.

use nalgebra::{Matrix2, Matrix6, SMatrix, SVector, UnitQuaternion, Vector3};

use crate::geometry::covariance::symmetric;
use crate::geometry::dense::Cholesky;
use crate::geometry::{Pose, se3};
use crate::sim::{BodyId, Reading};
use crate::vision::{Features, Lens, search_poses};

/// The least pixel noise that it believes, whatever the detector states.
const LEAST_NOISE_PX: f64 = 0.05;

#[derive(Clone)]
pub struct Belief {
    /// `world_from_target`.
    pub pose: Pose,
    /// Of a perturbation on its right, which a motion of the hand leaves as it is.
    pub covariance: Matrix6<f64>,
    /// Twice the negative log-likelihood of its measurements so far, apart from a constant.
    pub cost: f64,
    /// The squared Mahalanobis distance beyond which a measurement is left out.
    pub gate: f64,
}

/// The axis, or its opposite, that is nearest to a direction.
pub fn nearest_axis(direction: &Vector3<f64>) -> Vector3<f64> {
    Vector3::ith(direction.iamax(), direction[direction.iamax()].signum())
}

impl Belief {
    /// Those that a frame alone suggests: two if it shows a small flat target, which looks alike when tilted either
    /// way.
    pub fn start(reading: &Reading, lens: Option<&Lens>, (target, features): (BodyId, &Features)) -> [Option<Self>; 2] {
        let own = || reading.points.iter().filter(|seen| seen.object == target);
        let points: Vec<_> = own().filter_map(|seen| Some((*features.points.get(seen.point)?, seen.pixel))).collect();
        let deviation = own().map(|seen| seen.deviation).fold(LEAST_NOISE_PX, f64::max);
        let fits = lens.into_iter().flat_map(|lens| search_poses(lens, &points));
        let fitted = fits
            .filter_map(|fit| Some((reading.world_from_sensor * fit.camera_from_object, fit.covariance(deviation)?)));
        let given =
            reading.world_poses(target).filter(|_| points.is_empty()).take(1).map(|seen| (seen.pose, seen.covariance));
        // Three times the linearised deviation, since a single view is where the linearisation is worst.
        let mut beliefs = fitted.chain(given).map(|(pose, covariance)| Self {
            pose,
            covariance: covariance * 9.0,
            cost: 0.0,
            gate: f64::INFINITY,
        });
        [beliefs.next(), beliefs.next()]
    }

    pub fn predict(&mut self, motion: &Pose, wander: &Matrix6<f64>) {
        self.pose = motion * self.pose;
        self.pose.rotation.renormalize_fast();
        self.covariance += wander;
    }

    /// Lays a box on the face that is nearest to lying flat, by the least turn.
    pub fn settle(&mut self) {
        let up = self.pose * nearest_axis(&self.pose.inverse_transform_vector(&Vector3::z()));
        self.pose.rotation =
            UnitQuaternion::rotation_between(&up, &Vector3::z()).unwrap_or_default() * self.pose.rotation;
    }

    /// Returns whether the measurement was within the gate.
    pub fn correct<const K: usize>(
        &mut self,
        innovation: SVector<f64, K>,
        jacobian: SMatrix<f64, K, 6>,
        noise: SMatrix<f64, K, K>,
    ) -> bool {
        let cross = self.covariance * jacobian.transpose();
        let Some(factor) = Cholesky::new(&(jacobian * cross + noise)) else { return false };
        let surprise = factor.mahalanobis_squared(&innovation);
        self.cost += surprise.min(self.gate) + factor.ln_determinant();
        if surprise.is_nan() || surprise > self.gate {
            return false;
        }
        let gain = factor.divide(&cross);
        self.pose = se3::plus(&self.pose, &(gain * innovation));
        self.covariance = symmetric(&(self.covariance - gain * cross.transpose()));
        true
    }

    /// Takes in a frame, since which the target has made this `motion`. Returns how many measurements it had, and left
    /// out.
    ///
    /// Image points are used if there are any, because a pose from a small tag is at times the mirror image of the
    /// right one.
    pub fn see(
        &mut self,
        reading: &Reading,
        motion: &Pose,
        lens: Option<&Lens>,
        (target, features): (BodyId, &Features),
    ) -> (usize, usize) {
        let (mut offered, mut used) = (0, 0);
        let camera_from_world = (motion * reading.world_from_sensor).inverse();
        for seen in reading.points.iter().filter(|seen| seen.object == target) {
            let (Some(lens), Some(point)) = (lens, features.points.get(seen.point)) else { continue };
            let (pose, variance) = (camera_from_world * self.pose, seen.deviation.max(LEAST_NOISE_PX).powi(2));
            offered += 1;
            used += usize::from(lens.project(&(pose * point)).is_some_and(|expected| {
                self.correct(seen.pixel - expected, lens.pose_jacobian(&pose, point), Matrix2::identity() * variance)
            }));
        }
        let has_points = offered > 0;
        for seen in reading.world_poses(target).filter(|_| !has_points) {
            offered += 1;
            used += usize::from(self.correct(
                se3::minus(&(motion * seen.pose), &self.pose),
                Matrix6::identity(),
                seen.covariance,
            ));
        }
        (offered, offered - used)
    }
}
