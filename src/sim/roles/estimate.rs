//! What estimators publish.

use nalgebra::{Matrix3, Matrix6};

use crate::geometry::dense::premultiply;
use crate::geometry::{Matrix12, Pose, Twist, Vector12, se3};

/// Where a target is believed to be.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// `world_from_target`.
    pub pose: Pose,
    /// The target's velocity in its own axes, if it is estimated.
    pub twist: Option<Twist>,
    /// How far off it is believed to be.
    pub uncertainty: Uncertainty,
    /// When it was published. The simulation fills this in.
    pub time: f64,
}

/// The covariance of an estimate's error, with `true pose = pose * exp(error)`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "a box would allocate in every tick")]
pub enum Uncertainty {
    /// The estimator makes no claim.
    Unknown,
    /// Of rotation and position.
    Pose(Matrix6<f64>),
    /// Of rotation, position, angular velocity and linear velocity.
    PoseAndTwist(Matrix12),
}

impl Estimate {
    /// A pose, with no velocity and no covariance.
    pub fn new(pose: Pose) -> Self {
        Self { pose, twist: None, uncertainty: Uncertainty::Unknown, time: 0.0 }
    }

    /// A pose and velocity with their joint covariance.
    #[inline]
    pub fn moving(pose: Pose, twist: Twist, covariance: Matrix12) -> Self {
        Self { pose, twist: Some(twist), uncertainty: Uncertainty::PoseAndTwist(covariance), time: 0.0 }
    }

    /// The pose at another time, if the velocity holds.
    pub fn pose_at(&self, time: f64) -> Pose {
        self.twist.map_or(self.pose, |twist| se3::plus(&self.pose, &(twist * (time - self.time))))
    }

    /// The error that takes this estimate to the given pose and twist.
    pub fn error(&self, pose: &Pose, twist: &Twist) -> Vector12 {
        nalgebra::stack![se3::minus(pose, &self.pose); twist - self.twist.unwrap_or_default()]
    }

    /// The covariance of rotation and position.
    pub fn pose_covariance(&self) -> Option<Matrix6<f64>> {
        match &self.uncertainty {
            Uncertainty::Unknown => None,
            Uncertainty::Pose(covariance) => Some(*covariance),
            Uncertainty::PoseAndTwist(covariance) => Some(covariance.fixed_view::<6, 6>(0, 0).into()),
        }
    }

    /// Whether its position's standard deviation is at most this, or it claims none.
    pub(crate) fn is_within(&self, deviation: f64) -> bool {
        self.position_covariance().is_none_or(|covariance| covariance.trace() <= deviation.powi(2))
    }

    /// The covariance of the position, in the world's axes.
    pub fn position_covariance(&self) -> Option<Matrix3<f64>> {
        let rotation = self.pose.rotation.to_rotation_matrix().into_inner();
        Some(rotation * self.pose_covariance()?.fixed_view::<3, 3>(3, 3) * rotation.transpose())
    }
}

/// How one step of a filter changed its error: `after = correction * (transition * before + noise * w) + v`.
///
/// `w` is the target's own standard normal disturbance, which all filters of that target share, and `v` comes from the
/// filter's own measurements. That is enough to follow the correlation between filters.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub struct FilterStep {
    /// `F`.
    pub transition: Matrix12,
    /// `G sqrt(Q)`, with the symmetric root.
    pub noise: Matrix12,
    /// `I - K H`, multiplied over the step's updates. `None` if there was none.
    pub correction: Option<Matrix12>,
}

/// By hand, because the derived `clone_from` would copy its 3 kB twice.
impl Clone for FilterStep {
    fn clone(&self) -> Self {
        Self { ..*self }
    }

    fn clone_from(&mut self, source: &Self) {
        self.transition = source.transition;
        self.noise = source.noise;
        match (&mut self.correction, &source.correction) {
            (Some(own), Some(other)) => *own = *other,
            (own, None) => *own = None,
            (own, other) => *own = *other,
        }
    }
}

impl FilterStep {
    /// A prediction with no update yet. A filter's first step has no transition, and the root of its prior as noise.
    #[inline]
    pub fn new(transition: Matrix12, noise: Matrix12) -> Self {
        Self { transition, noise, correction: None }
    }

    /// Adds one update's `I - K H`.
    #[inline]
    pub fn correct(&mut self, correction: Matrix12) {
        match &mut self.correction {
            Some(earlier) => premultiply(&correction, earlier),
            none => *none = Some(correction),
        }
    }
}
