//! One degree of freedom of a dynamic joint, and its counterpart in rapier.

use bevy_ecs::prelude::Entity;
use rapier3d_f64::math::Vector;
use rapier3d_f64::pipeline::PhysicsWorld;
use rapier3d_f64::prelude::{JointAxis, MotorModel, Multibody, MultibodyJointSet, RigidBodyHandle, RigidBodySet};

use super::engine::to_rapier;
use crate::kinematics::{Axis, JointKind};
use crate::sim::BodyId;

/// What drives a joint in one substep: an effort, and a spring and a damper towards a moving reference.
#[derive(Clone, Copy, Default)]
pub struct Motor {
    pub effort: f64,
    /// Where the reference is as the substep starts.
    pub position: f64,
    pub speed: f64,
    pub stiffness: f64,
    pub damping: f64,
    /// Of the spring and the damper together.
    pub max_effort: f64,
}

/// One axis between two segments. Of a joint and its mimics, only the joint has a motor, limits and losses.
#[derive(Clone)]
pub struct Dof {
    pub body: BodyId,
    pub entity: Entity,
    pub axis: Axis,
    /// The index of the segment that hangs on it.
    pub segment: usize,
    pub parent: RigidBodyHandle,
    pub child: RigidBodyHandle,
    /// The one that it mimics, among those of its mechanism.
    pub leader: Option<usize>,
    pub limits: [f64; 2],
    pub damping: f64,
    pub friction: f64,
    pub armature: f64,
    pub motor: Motor,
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
    pub fn leads(&self) -> bool {
        self.leader.is_none()
    }

    pub fn joint_axis(&self) -> JointAxis {
        if self.axis.kind == JointKind::Revolute { JointAxis::AngX } else { JointAxis::LinX }
    }

    /// Its position and speed in rapier.
    pub fn state(&self, joints: &MultibodyJointSet) -> Option<(f64, f64)> {
        let id = joints.rigid_body_link(self.child)?;
        let multibody = joints.get_multibody(id.multibody)?;
        let link = multibody.link(id.id)?;
        Some((link.joint.coords()[self.joint_axis() as usize], multibody.joint_velocity(link)[0]))
    }

    /// Sets those, and leaves the segments where they were.
    pub fn set_state(&self, joints: &mut MultibodyJointSet, position: f64, speed: f64) {
        with_multibody(joints, self.child, |multibody, link| {
            let Some(link) = multibody.link_mut(link) else { return };
            let (row, present) = (link.assembly_id(), link.joint.coords()[self.joint_axis() as usize]);
            link.joint.apply_displacement(&[position - present]);
            multibody.generalized_velocity_mut()[row] = speed;
        });
    }

    /// The motor's speed, held to what would reach a limit from `position` in one substep.
    pub fn motor_speed(&self, position: f64, dt: f64) -> f64 {
        let [below, above] = self.limits.map(|limit| (limit - position) * dt.recip());
        self.motor.speed.max(below).min(above)
    }

    /// Hands its motor and its armature to rapier. The effort adds to the segments' loads.
    pub fn drive(&self, world: &mut PhysicsWorld) {
        let (Motor { effort, position, stiffness, damping, max_effort, .. }, axis) = (self.motor, self.joint_axis());
        if effort != 0.0 {
            self.exert(&mut world.bodies, effort);
        }
        with_multibody(&mut world.multibody_joints, self.child, |multibody, link| {
            let Some(link) = multibody.link_mut(link) else { return };
            let (row, present, joint) = (link.assembly_id(), link.joint.coords()[axis as usize], &mut link.joint.data);
            joint.set_motor_model(axis, MotorModel::ForceBased);
            joint.set_motor(
                axis,
                position,
                self.motor_speed(present, world.integration_parameters.dt),
                stiffness,
                damping,
            );
            joint.set_motor_max_force(axis, max_effort);
            // rapier would solve for a motor with no effort to give, and for a limit that is not passed, and find
            // nothing.
            joint.motor_axes.set(axis.into(), max_effort > 0.0);
            joint.limit_axes.set(axis.into(), present < self.limits[0] || present > self.limits[1]);
            multibody.armature_mut()[row] = self.armature;
        });
    }

    /// rapier takes no effort at a joint, so it is applied to the two segments, equal and opposite.
    fn exert(&self, bodies: &mut RigidBodySet, effort: f64) {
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
