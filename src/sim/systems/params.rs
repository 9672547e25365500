//! What a registered system can ask for.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

use crate::scenario::Kind;
use crate::sim::bodies::Scene;
use crate::sim::builder::Spawned;
use crate::sim::clock::Clock;
use crate::sim::events::Script;
use crate::sim::noise::TrialNoise;
use crate::sim::readings::Readings;
use crate::sim::roles::{Outputs, Wiring};
use crate::sim::signals::Recorder;
use crate::sim::{BodyId, Estimate, Noise, Reading, Signals, Truth};

/// Where everything really is. A system that commands a robot from this is an oracle, and not a controller.
#[derive(SystemParam)]
pub struct TrueWorld<'w> {
    clock: Res<'w, Clock>,
    scene: ResMut<'w, Scene>,
}

impl TrueWorld<'_> {
    /// The truth at the time of this tick.
    pub fn now(&mut self) -> Truth<'_> {
        self.scene.place(self.clock.now);
        Truth(&self.scene)
    }
}

/// The frames of the cameras and the other sensors.
#[derive(SystemParam)]
pub struct Measurements<'w> {
    clock: Res<'w, Clock>,
    readings: Res<'w, Readings>,
}

impl Measurements<'_> {
    /// The readings that this tick delivers, after their latency. A system in `Sense` or later gets each just once.
    pub fn arrived(&self, sensor: BodyId) -> impl Iterator<Item = &Reading> {
        let after = if self.clock.sampling { self.clock.sampled_at } else { self.clock.now };
        self.readings.due(sensor, after, self.clock.now).map(|(_, reading)| reading)
    }

    /// The newest frame that the sensor has taken, which may not have arrived yet.
    pub fn newest(&self, sensor: BodyId) -> Option<&Reading> {
        self.readings.latest(sensor.0)
    }
}

/// The scenario's estimators and controllers.
#[derive(SystemParam)]
pub struct Methods<'w, 's> {
    script: Res<'w, Script>,
    spawned: Res<'w, Spawned>,
    outputs: Res<'w, Outputs>,
    wirings: Query<'w, 's, &'static Wiring>,
}

impl Methods<'_, '_> {
    /// The latest estimate of the estimator with this name.
    pub fn estimate(&self, name: &str) -> Option<&Estimate> {
        self.outputs.0[self.script.0.position(Kind::Estimator, name)?].estimate.as_ref()
    }

    /// Each estimator that has an estimate, in the scenario's order: its name, its target and the estimate.
    pub fn estimates(&self) -> impl Iterator<Item = (&str, BodyId, &Estimate)> {
        self.aims().filter_map(|(index, target)| {
            Some((self.script.0.entities[index].name.as_str(), target, self.outputs.0[index].estimate.as_ref()?))
        })
    }

    /// Whether some method estimates this body or aims at it.
    pub fn is_target(&self, body: BodyId) -> bool {
        self.aims().any(|(_, target)| target == body)
    }

    fn aims(&self) -> impl Iterator<Item = (usize, BodyId)> {
        self.wirings.iter_many(&self.spawned.0).filter_map(|wiring| Some((wiring.index, wiring.target?)))
    }
}

/// Publishes signals, which are plotted and exported like those of methods.
#[derive(SystemParam)]
pub struct Publisher<'w> {
    clock: Res<'w, Clock>,
    script: Res<'w, Script>,
    recorder: ResMut<'w, Recorder>,
}

impl Publisher<'_> {
    /// The signals of one of the scenario's entities. `None` if it has no such entity.
    pub fn about(&mut self, kind: Kind, name: &str) -> Option<Signals<'_>> {
        Some(self.recorder.of(self.script.0.position(kind, name)?, self.clock.seconds()))
    }
}

/// Noise that depends only on the seed, the trial, a purpose and the time.
#[derive(SystemParam)]
pub struct Randomness<'w> {
    clock: Res<'w, Clock>,
    noise: Res<'w, TrialNoise>,
}

impl Randomness<'_> {
    /// Randomness that is the same in every tick of the trial.
    pub fn lasting(&self, purpose: &str) -> Noise {
        self.noise.0.named("systems").named(purpose)
    }

    /// This tick's own randomness.
    pub fn now(&self, purpose: &str) -> Noise {
        self.lasting(purpose).at(self.clock.now as u64)
    }
}
