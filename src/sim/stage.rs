//! The parts of a tick.

use bevy_ecs::system::{BoxedSystem, IntoSystem};

/// The parts of a tick, in order.
///
/// There is a tick at each of the truth's fixed steps, at each event, and at each sample: a moment at which a sensor, a
/// method or a metric is due. `Events`, `Move` and `Control` run in every tick, and the rest only at samples.
///
/// A registered system runs after the methods of its stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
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
    /// Controllers command. Then, after any registered system, the servos choose the speeds of the next step.
    Control,
    /// Metrics compare with the truth, after any registered system.
    Record,
}

impl Stage {
    pub(super) fn with<Marker>(self, system: impl IntoSystem<(), (), Marker>) -> StagedSystem {
        (self, Box::new(IntoSystem::into_system(system)))
    }

    pub(super) fn runs_in_every_tick(self) -> bool {
        matches!(self, Self::Events | Self::Move | Self::Control)
    }
}

pub type StagedSystem = (Stage, BoxedSystem);
