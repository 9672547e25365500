//! The motors of dynamic joints: they track the servo's reference, or apply a commanded effort.

use bevy_ecs::prelude::*;

use super::dof::{Dof, Motor};
use super::state::Physics;
use crate::kinematics::Joint;
use crate::sim::bodies::{Drive, Scene};

/// The least inertia of a finger's drive: what its effort takes a step to bring up to speed. A geared motor has more,
/// and with only a light finger's, the solver does not converge, so that a part creeps round in the grip.
fn gripping_inertia(joint: &Joint, effort: f64, dt: f64) -> f64 {
    effort * dt / joint.max_speed.min(2.0 * (joint.upper - joint.lower)).max(1e-3)
}

/// Spreads an inertia over a joint and its mimics, since couplings converge only between like masses.
fn share_armature(dofs: &mut [Dof], joint: usize, inertia: f64) {
    let ratios: f64 = dofs.iter().filter(|dof| dof.axis.joint == joint).map(|dof| dof.axis.multiplier.powi(2)).sum();
    dofs.iter_mut().filter(|dof| dof.axis.joint == joint).for_each(|dof| dof.armature = inertia / ratios);
}

impl Physics {
    /// Sets every motor for the substep that ends `elapsed` into the truth's step.
    pub(super) fn set_motors(&mut self, drives: &Query<&Drive>, scene: &Scene, elapsed: f64) {
        let (gravity, dt) = (self.engine.gravity(), self.engine.dt());
        for dofs in self.mechanisms.iter_mut().flat_map(|whole| whole.dofs.chunk_by_mut(|a, b| a.body == b.body)) {
            let (body, holding) = (&scene.bodies[dofs[0].body.0], &mut self.holding[dofs[0].body.0]);
            let Ok(drive) = drives.get(dofs[0].entity) else { continue };
            holding.fill(0.0);
            if drive.motors.gravity_compensation && body.enabled {
                let down = body.world_from_link[0].rotation.inverse() * gravity;
                self.statics.hold(&body.robot, &body.positions, &down, holding);
            }
            for place in 0..dofs.len() {
                if !dofs[place].leads() {
                    continue;
                }
                let index = dofs[place].axis.joint;
                let (joint, state) = (&body.robot.joints[index], &drive.joints[index]);
                let (strongest, stiffness) = (drive.max_effort(joint), drive.stiffness(joint));
                let limit = if state.passive { 0.0 } else { state.grip.map_or(strongest, |grip| grip.min(strongest)) };
                let effort = (holding[index] + state.effort.unwrap_or(0.0)).clamp(-limit, limit);
                if state.grip.is_some() {
                    share_armature(dofs, index, gripping_inertia(joint, limit, dt).max(drive.motors.armature));
                }
                dofs[place].motor = Motor {
                    effort,
                    position: state.reference + state.reference_speed * (elapsed - dt),
                    speed: state.reference_speed,
                    stiffness,
                    damping: stiffness * drive.motors.response_time,
                    max_effort: if state.effort.is_some() { 0.0 } else { limit - effort.abs() },
                };
            }
        }
    }
}
