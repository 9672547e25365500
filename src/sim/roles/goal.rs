//! What a controller is trying to do, in terms that metrics can check.

use crate::geometry::Pose;
use crate::sim::{BodyId, Frame, Truth};

/// "Bring this frame to that pose, relative to the target."
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias = "setpoint")]
pub struct Goal {
    /// The frame that the controller moves.
    pub frame: Frame,
    /// The frame that the goal is fixed to.
    pub target: Frame,
    /// Where `frame` should be.
    pub target_from_goal: Pose,
    /// Whether it is judged by the points of the frame's body, each of which belongs on the target's of the same
    /// number.
    pub by_points: bool,
}

impl Goal {
    /// A goal for `frame`, fixed to `target`.
    pub fn new(frame: Frame, target: Frame, target_from_goal: Pose) -> Self {
        Self { frame, target, target_from_goal, by_points: false }
    }

    /// A goal to bring one object's points onto another's.
    pub fn of_points(object: BodyId, target: BodyId) -> Self {
        Self { by_points: true, ..Self::new(object.into(), target.into(), Pose::identity()) }
    }

    /// Where the frame should be in the world.
    pub fn pose(&self, truth: &Truth) -> Pose {
        truth.pose(self.target) * self.target_from_goal
    }

    /// How far the frame is from `world_from_goal`. By points, it is the norm of all their offsets stacked.
    pub fn distance(&self, world_from_goal: &Pose, truth: &Truth) -> f64 {
        let miss = world_from_goal.inv_mul(&truth.pose(self.frame));
        if !self.by_points {
            return miss.translation.vector.norm();
        }
        let pairs = truth.features(self.frame.body).points.iter().zip(&truth.features(self.target.body).points);
        pairs.map(|(point, goal)| (miss * point - goal).norm_squared()).sum::<f64>().sqrt()
    }

    /// Where the frame really is, seen from where it should be.
    pub fn miss(&self, truth: &Truth) -> Pose {
        self.pose(truth).inv_mul(&truth.pose(self.frame))
    }
}
