//! The motors of dynamic joints: they track the servo's reference, or apply a commanded effort.

use bevy_ecs::prelude::*;
use rapier3d_f64::math::Vector;
use rapier3d_f64::prelude::MotorModel;

use super::dof::with_multibody;
use super::state::Physics;
use crate::sim::bodies::{Drive, Scene};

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
                let limit = if state.passive { 0.0 } else { drive.max_effort(&body.robot.joints[index]) };
                let effort = (holding[index] + state.effort.unwrap_or(0.0)).clamp(-limit, limit);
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
    }
}
