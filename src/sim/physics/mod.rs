//! Rigid-body dynamics, for the bodies that ask for it. The rest are obstacles that move as they are told.
//!
//! `layout` decides what is one rigid piece, `assemble` builds rapier's world from that, and this file steps it. A
//! `mechanism` whose `clearance` shows that it can touch nothing is stepped in `joint_space` instead, which is far
//! quicker.

mod assemble;
mod bore;
mod clearance;
mod dof;
mod engine;
mod gauge;
mod hand_over;
mod hooks;
mod joint_space;
mod layout;
mod mechanism;
mod motors;
mod narrow_phase;
mod segment;
mod self_collision;
mod state;

use bevy_ecs::prelude::*;

use self::state::Physics;
use super::bodies::{Drive, Scene};
use super::builder::Builder;
use super::clock::{Clock, seconds};
use crate::scenario::Error;

/// Adds the [`Physics`] resource if any body is dynamic, and says whether it did.
pub fn spawn(builder: &mut Builder) -> Result<bool, Error> {
    let Some(layout) = layout::plan(builder)? else { return Ok(false) };
    let physics = assemble::assemble(builder, &layout);
    builder.insert_state(physics);
    Ok(true)
}

/// Moves the dynamic bodies on by one step of the truth.
pub fn step(mut physics: ResMut<Physics>, mut scene: ResMut<Scene>, drives: Query<&Drive>, clock: Res<Clock>) {
    if !clock.stepping || clock.now == 0 || scene.has_diverged {
        return;
    }
    let (physics, scene) = (&mut *physics, &mut *scene);
    scene.place(scene.stepped_at);
    physics.take_from(scene);
    let dt = seconds(clock.step) / physics.substeps as f64;
    for substep in 1..=physics.substeps {
        physics.set_motors(&drives, scene, substep as f64 * dt);
        physics.hand_over(scene, (substep - 1) as f64 * dt);
        if substep == physics.substeps {
            physics.begin_gauges();
        }
        physics.substep();
        if !physics.read_joints(scene) {
            scene.has_diverged = true;
            return;
        }
    }
    physics.give_to(scene);
}
