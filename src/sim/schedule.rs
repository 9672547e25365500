//! What one tick does. The window and the headless runner both step this schedule, and nothing else.
//!
//! Time jumps from one due moment to the next. Every system acts only at its own moments, so a tick that is added for
//! one camera changes nothing for the others.

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{LogLevel, ScheduleBuildSettings, ScheduleConfigs, SingleThreadedExecutor};
use bevy_ecs::system::ScheduleSystem;

use super::clock::Clock;
use super::{bodies, events, physics, roles};

/// The parts of a tick, in order.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Stage {
    /// Timed events and the window's edits set parameters.
    Events,
    /// The truth advances by one fixed step, if one is due, and scripted motions choose their next velocity.
    Move,
    /// Every link is placed, and encoders and cameras sample the truth.
    Sense,
    /// Estimators take in what has arrived.
    Estimate,
    /// Fusion rules combine estimates.
    Fuse,
    /// Controllers command, and the servos choose the speeds of the next step.
    Control,
    /// Metrics compare with the truth.
    Record,
}

/// A system's place within its stage. Systems of one stage write the same board, so they take turns.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Turn(Stage, usize);

pub type StagedSystem = (Stage, ScheduleConfigs<ScheduleSystem>);

/// The systems that have work only when a sensor, a method or a metric is due. Other ticks pass them over.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Sampling;

/// Which of the world's own systems a scenario needs, of those that it may not.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub dynamics: bool,
    pub odometry: bool,
}

/// The world's own systems, around one system for each kind of method that the scenario uses.
pub fn build(needs: Needs, methods: impl IntoIterator<Item = StagedSystem>) -> Schedule {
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

    let mut schedule = Schedule::default();
    schedule
        .set_executor(SingleThreadedExecutor::new())
        .set_build_settings(ScheduleBuildSettings { ambiguity_detection: LogLevel::Error, ..Default::default() })
        .configure_sets((Events, Move, Sense, Estimate, Fuse, Control, Record).chain())
        .configure_sets((Sense, Estimate, Fuse, Record).in_set(Sampling))
        .configure_sets(Sampling.run_if(|clock: Res<Clock>| clock.sampling));
    let mut turns = [0; Record as usize + 1];
    for (stage, system) in before.into_iter().flatten().chain(methods).chain(after) {
        let turn = &mut turns[stage as usize];
        schedule.configure_sets(Turn(stage, *turn + 1).in_set(stage).after(Turn(stage, *turn)));
        *turn += 1;
        schedule.add_systems(system.in_set(Turn(stage, *turn)));
    }
    schedule
}
