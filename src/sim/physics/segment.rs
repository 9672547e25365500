//! The link between one of rapier's rigid bodies and the scene.

use rapier3d_f64::prelude::RigidBodyHandle;

use crate::geometry::Pose;
use crate::sim::Frame;

/// One of rapier's rigid bodies. A dynamic one has its frame at its centre of mass.
#[derive(Clone)]
pub struct Segment {
    pub handle: RigidBodyHandle,
    /// The link that it is fixed to.
    pub frame: Frame,
    pub link_from_segment: Pose,
    pub role: Role,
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
