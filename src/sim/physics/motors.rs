//! The motors of dynamic joints: they track the servo's reference, or apply a commanded effort.

use bevy_ecs::prelude::*;
use rapier3d_f64::math::Vector;
use rapier3d_f64::prelude::{MotorModel, MultibodyJointSet};

use super::dof::{Dof, with_multibody};
use super::state::Physics;
use crate::kinematics::Joint;
use crate::sim::bodies::{Drive, Scene};

/// The least inertia of a finger's drive: what its effort takes a step to bring up to speed. A geared motor has more, and
/// with only a light finger's, the solver does not converge, so that a part creeps round in the grip.
fn gripping_inertia(joint: &Joint, effort: f64, dt: f64) -> f64 {
    effort * dt / joint.max_speed.min(2.0 * (joint.upper - joint.lower)).max(1e-3)
}

/// Spreads an inertia over a joint and its mimics, since rapier's couplings converge only between like masses.
fn share_armature(joints: &mut MultibodyJointSet, dofs: &[Dof], joint: usize, inertia: f64) {
    let own = || dofs.iter().filter(|dof| dof.axis.joint == joint);
    let share = inertia / own().map(|dof| dof.axis.multiplier.powi(2)).sum::<f64>();
    for dof in own() {
        with_multibody(joints, dof.child, |multibody, link| {
            let Some(row) = multibody.link(link).map(|link| link.assembly_id()) else { return };
            multibody.armature_mut()[row] = share;
        });
    }
}

impl Physics {
    /// Sets every motor for the substep that ends `elapsed` into the truth's step.
    pub(super) fn drive_motors(&mut self, drives: &Query<&Drive>, scene: &Scene, elapsed: f64) {
        let (gravity, dt) = (self.engine.gravity(), self.engine.dt());
        let world = &mut self.engine.world;
        for handle in self.dofs.iter().flat_map(|dof| [dof.child, dof.parent]) {
            if world.bodies[handle].user_torque() != Vector::ZERO || world.bodies[handle].user_force() != Vector::ZERO {
                world.bodies[handle].reset_torques(false);
                world.bodies[handle].reset_forces(false);
            }
        }
        for dofs in self.dofs.chunk_by(|a, b| a.body == b.body) {
            let (body, holding) = (&scene.bodies[dofs[0].body.0], &mut self.holding[dofs[0].body.0]);
            let Ok(drive) = drives.get(dofs[0].entity) else { continue };
            holding.fill(0.0);
            if drive.motors.gravity_compensation && body.enabled {
                let down = body.world_from_link[0].rotation.inverse() * gravity;
                self.statics.hold(&body.robot, &body.positions, &down, holding);
            }
            for dof in dofs.iter().filter(|dof| dof.leads) {
                let (index, state) = (dof.axis.joint, &drive.joints[dof.axis.joint]);
                let strongest = drive.max_effort(&body.robot.joints[index]);
                let limit = if state.passive { 0.0 } else { state.grip.map_or(strongest, |grip| grip.min(strongest)) };
                let effort = (holding[index] + state.effort.unwrap_or(0.0)).clamp(-limit, limit);
                if state.grip.is_some() {
                    let inertia = gripping_inertia(&body.robot.joints[index], limit, dt).max(drive.motors.armature);
                    share_armature(&mut world.multibody_joints, dofs, index, inertia);
                }
                if effort != 0.0 {
                    dof.exert(&mut world.bodies, effort);
                }
                let spare = if state.effort.is_some() { 0.0 } else { limit - effort.abs() };
                with_multibody(&mut world.multibody_joints, dof.child, |multibody, link| {
                    let Some(link) = multibody.link_mut(link) else { return };
                    let (joint, stiffness) = (&mut link.joint.data, drive.stiffness(&body.robot.joints[index]));
                    // rapier compares its target with the position at the start of the substep.
                    let target = state.reference + state.reference_speed * (elapsed - dt);
                    joint.set_motor_model(dof.joint_axis(), MotorModel::ForceBased);
                    let damping = stiffness * drive.motors.response_time;
                    joint.set_motor(dof.joint_axis(), target, state.reference_speed, stiffness, damping);
                    joint.set_motor_max_force(dof.joint_axis(), spare);
                });
            }
        }
    }

    pub(super) fn read_joints(&mut self, scene: &mut Scene) {
        for dof in self.dofs.iter().filter(|dof| dof.leads) {
            with_multibody(&mut self.engine.world.multibody_joints, dof.child, |multibody, link| {
                let (Some(link), body) = (multibody.link(link), &mut scene.bodies[dof.body.0]) else { return };
                body.positions[dof.axis.joint] = link.joint.coords()[dof.joint_axis() as usize];
                body.speeds[dof.axis.joint] = multibody.joint_velocity(link)[0];
            });
        }
        for (body, ball, segment) in &self.balls {
            with_multibody(&mut self.engine.world.multibody_joints, *segment, |multibody, link| {
                let (Some(link), body) = (multibody.link(link), &mut scene.bodies[body.0]) else { return };
                ball.set_rotation(&link.joint.joint_rot().into(), &mut body.positions);
                let velocity = multibody.joint_velocity(link).fixed_rows::<3>(0).into();
                ball.set_angular_velocity(&velocity, &body.positions, &mut body.speeds);
            });
        }
    }
}
