//! One degree of freedom of a dynamic joint.

use bevy_ecs::prelude::Entity;
use rapier3d_f64::math::Vector;
use rapier3d_f64::prelude::{JointAxis, Multibody, MultibodyJointSet, RigidBodyHandle, RigidBodySet};

use super::engine::to_rapier;
use crate::kinematics::{Axis, JointKind};
use crate::sim::BodyId;

/// One axis between two segments.
#[derive(Clone)]
pub struct Dof {
    pub body: BodyId,
    pub entity: Entity,
    pub axis: Axis,
    pub parent: RigidBodyHandle,
    pub child: RigidBodyHandle,
    /// Whether it is its joint's own axis, and not one that mimics it.
    pub leads: bool,
}

/// Calls `change` with the multibody that holds a segment, and the segment's link in it.
pub fn with_multibody(
    joints: &mut MultibodyJointSet,
    segment: RigidBodyHandle,
    change: impl FnOnce(&mut Multibody, usize),
) {
    if let Some(link) = joints.rigid_body_link(segment).copied()
        && let Some(multibody) = joints.get_multibody_mut_internal(link.multibody)
    {
        change(multibody, link.id);
    }
}

impl Dof {
    pub fn new(body: BodyId, entity: Entity, axis: &Axis, parent: RigidBodyHandle, child: RigidBodyHandle) -> Self {
        Self { body, entity, axis: axis.clone(), parent, child, leads: false }
    }

    pub fn joint_axis(&self) -> JointAxis {
        if self.axis.kind == JointKind::Revolute { JointAxis::AngX } else { JointAxis::LinX }
    }

    /// rapier takes no effort at a joint, so it is applied to the two segments, equal and opposite.
    pub fn exert(&self, bodies: &mut RigidBodySet, effort: f64) {
        let child = *bodies[self.child].position();
        let along: Vector = child.rotation * to_rapier(&self.axis.direction) * effort;
        for (handle, load) in [(self.child, along), (self.parent, -along)] {
            match self.axis.kind {
                _ if !bodies[handle].is_dynamic() => {}
                JointKind::Revolute => bodies[handle].add_torque(load, false),
                JointKind::Prismatic => bodies[handle].add_force_at_point(load, child.translation, false),
            }
        }
    }
}
