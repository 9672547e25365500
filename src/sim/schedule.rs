//! What one tick does. The window and the headless runner both step this schedule, and nothing else.
//!
//! Time jumps from one due moment to the next. Every system acts only at its own moments, so a tick that is added for
//! one camera changes nothing for the others.

use std::ops::RangeBounds;

use bevy_ecs::prelude::*;
use bevy_ecs::system::RunSystemError;

use super::builder::Needs;
use super::stage::{Stage, StagedSystem};
use super::{bodies, physics, roles};

/// The systems, in the order in which they run. Bevy's own `Schedule` would cost more than many of them.
pub struct Tick {
    systems: Vec<StagedSystem>,
    is_initialised: bool,
}

impl Tick {
    /// The world's own systems, around those of the scenario's methods and the registered ones.
    pub fn new(needs: Needs, others: impl IntoIterator<Item = StagedSystem>) -> Self {
        use Stage::*;
        let before = [
            needs.dynamics.then(|| Move.with(physics::step)),
            Some(Move.with(bodies::advance)),
            needs.odometry.then(|| Move.with(bodies::dead_reckon)),
            Some(Sense.with(bodies::place)),
            Some(Sense.with(bodies::read_encoders)),
        ];
        let after = [Control.with(bodies::actuate), Record.with(roles::observe)];
        let mut systems: Vec<_> = before.into_iter().flatten().chain(others).chain(after).collect();
        systems.sort_by_key(|(stage, _)| *stage);
        Self { systems, is_initialised: false }
    }

    /// Runs these stages of the tick that the clock is at. It is a sample, or not.
    pub fn run(&mut self, stages: impl RangeBounds<Stage>, sampling: bool, world: &mut World) {
        if !std::mem::replace(&mut self.is_initialised, true) {
            self.systems.iter_mut().for_each(|(_, system)| _ = system.initialize(world));
        }
        for (stage, system) in &mut self.systems {
            if stages.contains(stage)
                && (sampling || stage.runs_in_every_tick())
                && let Err(RunSystemError::Failed(error)) = system.run((), world)
            {
                unreachable!("the world is built with all that its systems ask for: {error}");
            }
        }
    }
}
