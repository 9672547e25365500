//! One substep, shared between rapier and the mechanisms that do without it.

use rapier3d_f64::math::Vector;

use super::segment::Role;
use super::state::Physics;
use crate::sim::bodies::Scene;

impl Physics {
    /// Decides who steps each mechanism in the substep that starts `elapsed` into the truth's step.
    pub(super) fn hand_over(&mut self, scene: &Scene, elapsed: f64) {
        if self.clearance.mark(&mut self.segments, scene) {
            self.select_colliders(scene);
        }
        let mut for_rapier = self.segments.iter().filter(|segment| segment.role != Role::Kinematic).count();
        for index in 0..self.mechanisms.len() {
            if self.mechanisms[index].is_clear(&self.segments, scene) {
                self.mechanisms[index].leave(&mut self.engine);
                for_rapier -= self.mechanisms[index].dofs.len();
            } else {
                self.place_obstacles(elapsed);
                self.mechanisms[index].rejoin(&mut self.engine, &self.segments);
            }
        }
        self.needs_rapier = for_rapier > 0;
        if self.needs_rapier {
            self.place_obstacles(elapsed);
        }
    }

    pub(super) fn substep(&mut self) {
        self.mechanisms.iter_mut().for_each(|mechanism| mechanism.step_alone(&self.engine, &self.segments));
        if self.needs_rapier {
            self.step_rapier();
        }
        self.clearance.dynamic_pace = self.follow_segments();
    }

    fn step_rapier(&mut self) {
        let world = &mut self.engine.world;
        let dofs = self.mechanisms.iter().filter(|mechanism| !mechanism.is_alone()).flat_map(|whole| &whole.dofs);
        for handle in dofs.clone().flat_map(|dof| [dof.child, dof.parent]) {
            if world.bodies[handle].user_torque() != Vector::ZERO || world.bodies[handle].user_force() != Vector::ZERO {
                world.bodies[handle].reset_torques(false);
                world.bodies[handle].reset_forces(false);
            }
        }
        dofs.for_each(|dof| dof.drive(world));
        for segment in self.segments.iter().filter(|segment| segment.role != Role::Kinematic) {
            self.engine.look_ahead_if_fast(segment.handle);
        }
        self.engine.narrow_the_gap();
        self.engine.step();
    }
}
