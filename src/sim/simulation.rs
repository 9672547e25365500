//! One world and its schedule, stepped through time.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use bevy_ecs::prelude::*;

use super::bodies::Scene;
use super::build::build;
use super::builder::{Builder, Spawned};
use super::checkpoint::{Checkpoint, StateTypes};
use super::clock::{Clock, seconds};
use super::events::Script;
use super::noise::TrialNoise;
use super::readings::{Arrival, Readings};
use super::roles::{Outputs, Scorer, Scorers, Wiring};
use super::schedule::Tick;
use super::signals::Recorder;
use super::{BodyId, Estimate, Goal, Model, Noise, Progress, Reading, Registry, Signal, Truth};
use crate::scenario::{Error, Kind, Scenario};

/// The value of one metric for one entity.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// What the entity is.
    pub kind: Kind,
    /// The entity's name.
    pub subject: String,
    /// The metric's name.
    pub metric: &'static str,
    /// The metric's SI unit; empty for a pure number.
    pub unit: &'static str,
    /// Whether the value is always 0 or 1.
    pub is_rate: bool,
    pub(crate) higher_is_better: bool,
    /// `None` if there is no finite value, which counts as a failed trial.
    pub value: Option<f64>,
}

/// A scenario in motion.
///
/// ```
/// use servolab::{Registry, Simulation};
///
/// let registry = Registry::builtin();
/// let mut document = registry.open("dual_view_steady")?;
/// document.set("cameras.hand.noise_px", "0.5")?;
/// let mut simulation = Simulation::new(&document.resolve()?, &registry)?;
/// simulation.run_until(2.0);
/// assert!(simulation.estimate("fusion").is_some());
/// # Ok::<(), servolab::scenario::Error>(())
/// ```
pub struct Simulation {
    pub(super) world: World,
    pub(super) tick: Tick,
    state: StateTypes,
    start: Checkpoint,
    /// What builds the world again for each trial, if a trial draws part of it.
    drawn: Option<(Arc<Scenario>, Registry)>,
    /// The memory behind [`Simulation::inputs`].
    pub(super) arrivals: Vec<Arrival>,
    warnings: Vec<String>,
    /// Those of the host's methods that it runs.
    pub(crate) fingerprints: Vec<String>,
    /// Once this is set, running stops at the next tick.
    pub(crate) interrupt: Arc<AtomicBool>,
}

/// The scenario with each of its distributions replaced by this trial's number.
fn draw(scenario: &Arc<Scenario>, noise: Noise) -> Arc<Scenario> {
    let uniform =
        |names: [&str; 3], place| names.into_iter().fold(noise.named("draws"), Noise::named).at(place).uniform();
    if scenario.is_random() { Arc::new(scenario.drawn(uniform)) } else { scenario.clone() }
}

impl Simulation {
    /// Builds the world, ready for trial 0 of seed 0. Errors name the key that cannot be met.
    pub fn new(scenario: &Scenario, registry: &Registry) -> Result<Self, Error> {
        let scenario = Arc::new(scenario.clone());
        let drawn = draw(&scenario, Noise::new(0, 0));
        let mut world = World::new();
        let built = build(&mut world, &drawn, registry, Noise::new(0, 0))?;
        let (tick, fingerprints, interrupt) = (built.tick(), built.fingerprints(), Arc::default());
        let Builder { state, warnings, varies, .. } = built.builder;
        let drawn = (varies || scenario.is_random()).then(|| (scenario, registry.clone()));
        Ok(Self {
            start: state.save(&world),
            world,
            tick,
            state,
            drawn,
            arrivals: Vec::new(),
            warnings,
            fingerprints,
            interrupt,
        })
    }

    /// What is odd about the scenario or its files, without being wrong.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Goes back to the start, with the noise of another trial.
    ///
    /// It fails only if what that trial draws cannot be built. The world is then that of trial 0 of seed 0.
    pub fn restart(&mut self, seed: u64, trial: u64) -> Result<(), Error> {
        let wanted = self.begin(Noise::new(seed, trial));
        wanted.inspect_err(|_| _ = self.begin(Noise::new(0, 0)))
    }

    fn begin(&mut self, noise: Noise) -> Result<(), Error> {
        if self.drawn.is_none() || self.start.is_open() {
            self.start.restore(&mut self.world);
        }
        if let Some((scenario, registry)) = &self.drawn {
            build(&mut self.world, &draw(scenario, noise), registry, noise)?;
        }
        self.world.resource_mut::<TrialNoise>().0 = noise;
        Ok(())
    }

    /// The time of the latest tick, in seconds.
    pub fn time(&self) -> f64 {
        self.world.resource::<Clock>().seconds()
    }

    /// The length of a trial, in seconds.
    pub fn duration(&self) -> f64 {
        self.scenario().general.duration
    }

    pub(crate) fn scenario(&self) -> &Scenario {
        &self.world.resource::<Script>().0
    }

    /// The ECS entity of the scenario's with this index.
    pub(super) fn entity(&self, index: usize) -> Entity {
        self.world.resource::<Spawned>().0[index]
    }

    /// A copy of the present state.
    pub fn checkpoint(&self) -> Checkpoint {
        self.state.save(&self.world)
    }

    /// Goes back to a checkpoint of this trial, and forgets the signals recorded since.
    pub fn rewind(&mut self, checkpoint: &Checkpoint) {
        checkpoint.restore(&mut self.world);
    }

    /// From now on keeps the newest `samples` samples of every signal.
    pub fn record(&mut self, samples: usize) {
        self.world.resource_mut::<Recorder>().capacity = samples;
    }

    /// Every recorded signal, with the kind and name of the entity that it is about.
    pub fn signals(&self) -> impl Iterator<Item = (Kind, &str, &Signal)> {
        let owned = self.scenario().entities.iter().zip(&self.world.resource::<Recorder>().signals);
        owned.flat_map(|(entity, signals)| signals.iter().map(|signal| (entity.kind, entity.name.as_str(), signal)))
    }

    /// Every metric so far, in an order that depends only on the scenario.
    pub fn scores(&self) -> Vec<Score> {
        self.scored(self.values())
    }

    fn scored(&self, values: impl IntoIterator<Item = Option<f64>>) -> Vec<Score> {
        let scores = self.scorers().zip(values).map(|(scorer, value)| {
            let subject = &self.scenario().entities[scorer.subject];
            Score {
                kind: subject.kind,
                subject: subject.name.clone(),
                metric: scorer.name,
                unit: scorer.unit,
                is_rate: scorer.is_rate,
                higher_is_better: scorer.higher_is_better,
                value,
            }
        });
        scores.collect()
    }

    /// [`Simulation::scores`], or the error of a metric whose [value](super::Metric::try_value) has one.
    pub fn try_scores(&self) -> Result<Vec<Score>, Error> {
        Ok(self.scored(self.try_values().collect::<Result<Vec<_>, _>>()?))
    }

    /// The values of [`Simulation::scores`] alone.
    pub(crate) fn values(&self) -> impl Iterator<Item = Option<f64>> {
        self.try_values().map(Result::unwrap_or_default)
    }

    pub(crate) fn try_values(&self) -> impl Iterator<Item = Result<Option<f64>, Error>> {
        self.scorers().map(|scorer| {
            let value = scorer.value(&self.world).map_err(|cause| {
                let subject = &self.scenario().entities[scorer.subject];
                let context = format!("`{}` of {} `{}` failed", scorer.name, subject.kind.name(), subject.name);
                Error::of_step(cause).within(&subject.values.origin, &context)
            });
            Ok(value?.filter(|value| value.is_finite() && !self.world.resource::<Scene>().has_diverged))
        })
    }

    /// Carries on with another scenario, which must differ only in events that are still to come.
    ///
    /// They must not switch on an entity that was never on, because nothing was built for it.
    pub(crate) fn replace_script(&mut self, scenario: Scenario) {
        let scenario = Arc::new(scenario);
        self.world.resource_mut::<Script>().0 = draw(&scenario, self.world.resource::<TrialNoise>().0);
        if let Some((written, _)) = &mut self.drawn {
            *written = scenario;
        }
    }

    /// The first whole millisecond after the latest tick, in seconds.
    pub(crate) fn next_millisecond(&self) -> f64 {
        const MILLISECOND: i64 = 1_000_000;
        seconds((self.world.resource::<Clock>().now.max(0) / MILLISECOND + 1) * MILLISECOND)
    }

    /// Whether its registry adds systems, which may read or change anything.
    pub(super) fn has_systems(&self) -> bool {
        self.start.is_open()
    }

    pub(crate) fn model(&self) -> &Model {
        self.world.resource()
    }

    pub(crate) fn wiring(&self, entity: usize) -> &Wiring {
        self.world.get(self.entity(entity)).expect("every entity is wired")
    }

    pub(crate) fn goal(&self, controller: usize) -> Option<Goal> {
        self.world.resource::<Outputs>().0[controller].goal
    }

    /// The frames that the latest tick took, whether they have arrived or not.
    pub(crate) fn captured(&self) -> impl Iterator<Item = (BodyId, &Reading)> {
        let due = self.model().bodies().filter(|body| self.wiring(body.0).due(self.world.resource()).is_some());
        let taken = due.filter_map(|body| Some((body, self.world.resource::<Readings>().latest(body.0)?)));
        taken.filter(|(_, reading)| !reading.idle)
    }

    pub(super) fn scorers(&self) -> impl Iterator<Item = &Scorer> {
        self.world.resource::<Scorers>().0.iter()
    }

    /// The latest estimate of the estimator with this name.
    pub fn estimate(&self, name: &str) -> Option<&Estimate> {
        let index = self.scenario().position(Kind::Estimator, name)?;
        self.world.resource::<Outputs>().0[index].estimate.as_ref()
    }

    /// How far the controller with this name had got at its latest step, if its task has steps.
    pub fn progress(&self, name: &str) -> Option<&Progress> {
        let index = self.scenario().position(Kind::Controller, name)?;
        self.world.resource::<Outputs>().0[index].progress.as_ref()
    }

    /// Where everything really is.
    pub fn truth(&mut self) -> Truth<'_> {
        let now = self.world.resource::<Clock>().now;
        self.world.resource_mut::<Scene>().place(now.max(0));
        Truth(self.world.resource())
    }
}
