//! What one tick does. The window and the headless runner both step this schedule, and nothing else.
//!
//! Time jumps from one due moment to the next. Every system acts only at its own moments, so a tick that is added for
//! one camera changes nothing for the others.

use std::ops::RangeBounds;

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::SingleThreadedExecutor;

use super::builder::Needs;
use super::clock::Clock;
use super::stage::{Stage, StagedSystem};
use super::{bodies, events, physics, roles};

/// The systems of each stage that has any. They run one after another, on one thread.
pub struct Tick(Vec<(Stage, Schedule)>);

impl Tick {
    /// The world's own systems, around those of the scenario's methods and the registered ones.
    pub fn new(needs: Needs, others: impl IntoIterator<Item = StagedSystem>) -> Self {
        use Stage::*;
        let before = [
            Some((Events, events::apply_due.into_configs())),
            needs.dynamics.then(|| (Move, physics::step.into_configs())),
            Some((Move, bodies::advance.into_configs())),
            needs.odometry.then(|| (Move, bodies::dead_reckon.into_configs())),
            Some((Sense, bodies::place.into_configs())),
            Some((Sense, bodies::read_encoders.into_configs())),
        ];
        let after = [(Control, bodies::actuate.into_configs()), (Record, roles::observe.into_configs())];

        let mut systems: Vec<_> = before.into_iter().flatten().chain(others).chain(after).collect();
        let schedule = |stage| {
            let own = systems.extract_if(.., |(own, _)| *own == stage).map(|(_, system)| system);
            let chained = own.reduce(|earlier, later| (earlier, later).chain())?;
            let mut schedule = Schedule::default();
            schedule.set_executor(SingleThreadedExecutor::new()).add_systems(chained);
            Some((stage, schedule))
        };
        Self(Stage::ALL.into_iter().filter_map(schedule).collect())
    }

    /// Runs these stages of the tick that the clock is at.
    pub fn run(&mut self, stages: impl RangeBounds<Stage>, world: &mut World) {
        let sampling = world.resource::<Clock>().sampling;
        for (stage, schedule) in &mut self.0 {
            if stages.contains(stage) && (sampling || stage.runs_in_every_tick()) {
                schedule.run(world);
            }
        }
    }
}
