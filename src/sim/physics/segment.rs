//! The link between one of rapier's rigid bodies and the scene.

use std::sync::Arc;

use nalgebra::Vector3;
use rapier3d_f64::prelude::RigidBodyHandle;

use crate::geometry::{Pose, Twist};
use crate::sim::Frame;

/// One of rapier's rigid bodies. A dynamic one has its frame at its centre of mass.
#[derive(Clone)]
pub struct Segment {
    pub handle: RigidBodyHandle,
    /// The link that it is fixed to.
    pub frame: Frame,
    pub link_from_segment: Pose,
    pub role: Role,
    /// The segment that its chain of joints starts from, which may be itself.
    pub root: usize,
    /// Those of its links that have shapes, each with `segment_from_link`.
    pub solids: Arc<[(Frame, Pose)]>,
    /// None of those shapes is further from its origin.
    pub reach: f64,
    /// Whether it may touch something. If not, rapier does not look at its shapes.
    pub is_near: bool,
    /// `world_from_segment`: after the last substep, or for a kinematic one as the truth's step starts.
    pub pose: Pose,
    /// A kinematic segment's twist through the truth's step.
    pub twist: Twist,
    /// A free segment's `world_from_link` after the last step. If the scene differs, an event has moved it.
    pub left_at: Pose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It goes where the scene says, whatever pushes on it.
    Kinematic,
    /// It is held by nothing.
    Free,
    /// It hangs on a joint.
    Jointed,
}

/// A segment's angular velocity, and that of its centre of mass, in the world's axes.
pub type Velocity = (Vector3<f64>, Vector3<f64>);

impl Segment {
    /// Notes a new pose. Returns a bound on how far any point of its shapes has gone.
    pub fn move_to(&mut self, pose: Pose) -> f64 {
        let from = std::mem::replace(&mut self.pose, pose);
        // A turn moves a unit vector by no more than twice the distance between the quaternions, and (a + b)^2 is no
        // more than 2 (a^2 + b^2).
        let turned = 4.0 * self.reach.powi(2) * (pose.rotation.coords - from.rotation.coords).norm_squared();
        (2.0 * (turned + (pose.translation.vector - from.translation.vector).norm_squared())).sqrt()
    }
}
