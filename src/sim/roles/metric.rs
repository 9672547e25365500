//! Metrics, which compare with the truth and give one number per trial.

use std::sync::Arc;

use bevy_ecs::prelude::*;

use super::installer::Installer;
use super::observation::Observation;
use super::{Declaration, Instance, Method, Outputs, Role, Wiring};
use crate::scenario::{Error, Kind, Values};
use crate::sim::bodies::Scene;
use crate::sim::builder::Builder;
use crate::sim::clock::{Clock, Nanos, nanos, seconds};
use crate::sim::readings::Readings;
use crate::sim::signals::Recorder;
use crate::sim::{Model, Signals, Truth};

/// Watches one entity, its subject, through a trial. Its settings are the scenario's `[metrics.NAME]`.
pub trait Metric: Method {
    /// Its SI unit; empty for a pure number.
    const UNIT: &'static str;
    /// The kinds of entity that it can judge.
    const SUBJECTS: &'static [Kind];
    /// The kinds of which every entity reports it, unless it lists its own `metrics`.
    const DEFAULT_FOR: &'static [Kind] = &[];
    /// Whether its value is always 0 or 1, so that its mean is a rate and gets Wilson's interval.
    const IS_RATE: bool = false;
    /// Whether more of it is better, for reports and budgets.
    const HIGHER_IS_BETTER: bool = false;
    /// Whether it calls [`Observation::image_model`], which controllers otherwise need not keep up.
    const READS_IMAGE_MODELS: bool = false;
    /// Why it can be left without a value, and the key to look at, for `run` to explain failed trials with.
    const NO_VALUE: &'static str = "it had nothing to measure; look at `warm_up`, and at whether it suits this subject";

    /// Called after each of the subject's steps or frames.
    fn observe(&mut self, settings: &Self::Settings, observation: &Observation, signals: &mut Signals);

    /// The value so far. `None`, or a value that is not finite, counts as a failed trial.
    fn value(&self) -> Option<f64>;

    /// [`Metric::value`] for a metric that can fail in working it out. The error stops a study, as a
    /// [step's](Signals::fail) does.
    fn try_value(&self) -> Result<Option<f64>, Box<dyn std::error::Error + Send + Sync>> {
        Ok(self.value())
    }
}

type Outcome = Result<Option<f64>, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Clone)]
struct Measures;

impl Role for Measures {}

/// A metric with its settings, whatever its type.
trait AnyMetric: Send + Sync {
    fn observe(&mut self, observation: &Observation, signals: &mut Signals);
    fn value(&self) -> Outcome;
    fn retune(&mut self, declaration: &Declaration, values: &Values);
    fn copy(&self) -> Box<dyn AnyMetric>;
}

impl<M: Metric> AnyMetric for Instance<M, Measures> {
    fn observe(&mut self, observation: &Observation, signals: &mut Signals) {
        self.method.observe(&self.settings, observation, signals);
    }

    fn value(&self) -> Outcome {
        self.method.try_value()
    }

    fn retune(&mut self, declaration: &Declaration, values: &Values) {
        self.settings = declaration.settings(values);
    }

    fn copy(&self) -> Box<dyn AnyMetric> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn AnyMetric> {
    fn clone(&self) -> Self {
        self.copy()
    }
}

/// One entity's metrics. They share a system and an [`Observation`], because most do less work than either costs.
#[derive(Component, Clone)]
pub struct MetricSet {
    metrics: Vec<Box<dyn AnyMetric>>,
    warm_up: Nanos,
}

impl MetricSet {
    /// Gives the entity a set with no metric yet.
    pub fn attach(builder: &mut Builder, subject: usize) {
        let set = Self { metrics: Vec::new(), warm_up: nanos(builder.scenario.general.warm_up) };
        builder.attach_state(subject, set);
        builder.cadences.push(Wiring::of(builder, subject).cadence);
    }
}

/// How to read one metric out of a world.
pub struct Scorer {
    pub subject: usize,
    pub name: &'static str,
    pub unit: &'static str,
    pub is_rate: bool,
    pub higher_is_better: bool,
    pub no_value: &'static str,
    entity: Entity,
    slot: usize,
}

/// One for each metric of each entity.
#[derive(Resource, Default)]
pub struct Scorers(pub Vec<Scorer>);

impl Scorer {
    pub fn value(&self, world: &World) -> Outcome {
        world.get::<MetricSet>(self.entity).map_or(Ok(None), |set| set.metrics[self.slot].value())
    }
}

pub fn observe(
    mut subjects: Query<(&Wiring, &mut MetricSet)>,
    (clock, scene, model): (Res<Clock>, Res<Scene>, Res<Model>),
    (outputs, readings): (Res<Outputs>, Res<Readings>),
    mut recorder: ResMut<Recorder>,
) {
    for (subject, mut set) in subjects.iter_mut().filter(|(subject, _)| subject.due(&clock).is_some()) {
        let (output, time) = (&outputs.0[subject.index], clock.seconds());
        let observation = Observation {
            time,
            warm: clock.now >= set.warm_up,
            truth: Truth(&scene),
            model: &model,
            body: subject.body,
            target: subject.target,
            estimate: output.estimate.as_ref(),
            calibrations: &output.calibrations,
            goal: output.goal,
            finished: output.finished,
            progress: output.progress.as_ref(),
            reading: readings.latest(subject.index),
            sensors: &subject.sensors,
            dt: seconds(subject.cadence.period),
            readings: &readings,
            outputs: &outputs,
            now: clock.now,
        };
        let mut signals = recorder.of(subject.index, time);
        signals.from_metric = true;
        set.metrics.iter_mut().for_each(|metric| metric.observe(&observation, &mut signals));
    }
}

fn spawn<M: Metric>(builder: &mut Builder, subject: usize, declaration: &Arc<Declaration>) -> Result<(), Error> {
    let (declared, entity, name) = (builder.declared(subject), builder.entities[subject], declaration.name);
    if !M::SUBJECTS.contains(&declared.kind) {
        let kinds: Vec<_> = M::SUBJECTS.iter().map(|kind| kind.section()).collect();
        let cause = format!("`{name}` is not a metric of {}", declared.kind.section());
        return Err(declared.values.error("metrics", cause).help(format!("it is for {}", kinds.join(" and "))));
    }
    let (table, defaults) = (builder.find(&[Kind::Metric], name), Values::new(declared.values.origin.clone()));
    let values = table.map_or(&defaults, |table| &builder.declared(table).values);
    let instance = Instance::<M, Measures>::new(builder, subject, declaration, values)?;
    if M::READS_IMAGE_MODELS {
        builder.world.resource_mut::<Outputs>().0.iter_mut().for_each(|output| output.image_models = Some(Vec::new()));
    }
    let mut set = builder.world.get_mut::<MetricSet>(entity).expect("an entity has its set before its metrics");
    let slot = set.metrics.len();
    set.metrics.push(Box::new(instance));
    if let Some(table) = table {
        let declaration = declaration.clone();
        builder.listen(table, entity, move |world, entity, values, _| {
            world
                .get_mut::<MetricSet>(entity)
                .iter_mut()
                .for_each(|set| set.metrics[slot].retune(&declaration, values));
        });
    }
    let (unit, is_rate, no_value) = (declaration.unit.unwrap_or(M::UNIT), M::IS_RATE, M::NO_VALUE);
    let scorer = Scorer { subject, name, unit, is_rate, higher_is_better: M::HIGHER_IS_BETTER, no_value, entity, slot };
    builder.world.resource_mut::<Scorers>().0.push(scorer);
    Ok(())
}

pub fn installer<M: Metric>() -> Installer {
    Installer { spawn: spawn::<M>, default_for: M::DEFAULT_FOR, ..Installer::idle::<M>("metric", &[Kind::Metric]) }
}
