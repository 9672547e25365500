//! Metrics, which compare with the truth and give one number per trial.

use std::any::Any;

use bevy_ecs::prelude::*;

use super::{Calibration, Estimate, Goal, ImageModel, Instance, Method, Outputs, Wiring};
use crate::scenario::{Error, Kind, Parameters, Values};
use crate::sim::bodies::Scene;
use crate::sim::build::Builder;
use crate::sim::clock::{Clock, Nanos, nanos, seconds};
use crate::sim::registry::Installer;
use crate::sim::sensors::Readings;
use crate::sim::signals::Recorder;
use crate::sim::{BodyId, Model, Reading, Signals, Truth, Unseen};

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
    /// Whether it calls [`Observation::image_model`], which controllers otherwise need not keep up.
    const READS_IMAGE_MODELS: bool = false;
    /// Why it can be left without a value, and the key to look at, for `run` to explain failed trials with.
    const NO_VALUE: &'static str = "it had nothing to measure; look at `warm_up`, and at whether it suits this subject";

    /// Called after each of the subject's steps or frames.
    fn observe(&mut self, settings: &Self::Settings, observation: &Observation, signals: &mut Signals);

    /// The value so far. `None`, or a value that is not finite, counts as a failed trial.
    fn value(&self) -> Option<f64>;
}

/// A subject and the truth, at one moment.
pub struct Observation<'a> {
    /// The present time.
    pub time: f64,
    /// Whether the scenario's warm-up is over.
    pub warm: bool,
    /// Where everything really is.
    pub truth: Truth<'a>,
    /// The bodies as they are believed to be.
    pub model: &'a Model,
    /// The body that the subject is, or that it drives.
    pub body: Option<BodyId>,
    /// The subject's target.
    pub target: Option<BodyId>,
    /// An estimator's estimate.
    pub estimate: Option<&'a Estimate>,
    /// What an estimator has learnt about its cameras.
    pub calibrations: &'a [Calibration],
    /// A controller's goal.
    pub goal: Option<Goal>,
    /// Whether a controller has met its stopping rule.
    pub finished: bool,
    /// The frame that a camera has just taken.
    pub reading: Option<&'a Reading>,
    /// The sensors that a method listens to.
    pub sensors: &'a [BodyId],
    /// The time between the subject's steps or frames.
    pub dt: f64,
    readings: &'a Readings,
    outputs: &'a Outputs,
    now: Nanos,
}

impl<'a> Observation<'a> {
    /// The readings that a method was handed in this step, each with its sensor.
    pub fn readings(&self) -> impl Iterator<Item = (BodyId, &'a Reading)> {
        let (readings, after, now) = (self.readings, self.now - nanos(self.dt), self.now);
        self.sensors
            .iter()
            .flat_map(move |sensor| readings.due(*sensor, after, now).map(|(_, reading)| (*sensor, reading)))
    }

    /// How far a sensor's clock was really ahead in its newest frame.
    pub(crate) fn clock_offset(&self, sensor: BodyId) -> Option<f64> {
        self.readings.latest(sensor.0).map(|reading| reading.clock_offset)
    }

    /// What the first controller that learns about cameras believes of this one.
    pub fn image_model(&self) -> Option<&'a ImageModel> {
        let mut models = self.outputs.0.iter().flat_map(|output| &output.image_models).flatten();
        models.find(|model| Some(model.camera) == self.body)
    }

    /// The points that a camera's frame lacks: the object, the point and the reason.
    pub fn missed(&self) -> &'a [(BodyId, usize, Unseen)] {
        self.reading.map_or(&[], |reading| &reading.missed)
    }
}

/// A metric with its settings, whatever its type.
trait Judge: Any + Send + Sync {
    fn observe(&mut self, observation: &Observation, signals: &mut Signals);
    fn value(&self) -> Option<f64>;
    fn copy(&self) -> Box<dyn Judge>;
}

impl<M: Metric> Judge for Instance<M> {
    fn observe(&mut self, observation: &Observation, signals: &mut Signals) {
        self.method.observe(&self.settings, observation, signals);
    }

    fn value(&self) -> Option<f64> {
        self.method.value()
    }

    fn copy(&self) -> Box<dyn Judge> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Judge> {
    fn clone(&self) -> Self {
        self.copy()
    }
}

/// One entity's metrics. They share a system and an [`Observation`], because most do less work than either costs.
#[derive(Component, Clone)]
pub struct Jury {
    judges: Vec<Box<dyn Judge>>,
    warm_up: Nanos,
}

impl Jury {
    /// Gives the entity a jury with no metric yet.
    pub fn attach(builder: &mut Builder, subject: usize) {
        let jury = Self { judges: Vec::new(), warm_up: nanos(builder.scenario.general.warm_up) };
        builder.attach(subject, jury, |_, _, _, _| {});
        builder.cadences.push(builder.wiring(subject).cadence);
    }

    fn retune<M: Metric>(world: &mut World, subject: Entity, values: &Values, _: &str) {
        let Some(mut jury) = world.get_mut::<Self>(subject) else { return };
        let instances = jury.judges.iter_mut().filter_map(|judge| (&mut **judge as &mut dyn Any).downcast_mut());
        instances.for_each(|instance: &mut Instance<M>| instance.settings = M::Settings::read(values));
    }
}

/// How to read one metric out of a world.
pub struct Scorer {
    pub subject: usize,
    pub name: &'static str,
    pub unit: &'static str,
    pub is_rate: bool,
    pub no_value: &'static str,
    entity: Entity,
    seat: usize,
}

impl Scorer {
    pub fn value(&self, world: &World) -> Option<f64> {
        world.get::<Jury>(self.entity)?.judges.get(self.seat)?.value()
    }
}

pub fn observe(
    mut subjects: Query<(&Wiring, &mut Jury)>,
    (clock, scene, model): (Res<Clock>, Res<Scene>, Res<Model>),
    (outputs, readings): (Res<Outputs>, Res<Readings>),
    mut recorder: ResMut<Recorder>,
) {
    for (subject, mut jury) in subjects.iter_mut().filter(|(subject, _)| subject.due(&clock).is_some()) {
        let (output, time) = (&outputs.0[subject.index], clock.seconds());
        let observation = Observation {
            time,
            warm: clock.now >= jury.warm_up,
            truth: Truth(&scene),
            model: &model,
            body: subject.body,
            target: subject.target,
            estimate: output.estimate.as_ref(),
            calibrations: &output.calibrations,
            goal: output.goal,
            finished: output.finished,
            reading: readings.latest(subject.index),
            sensors: &subject.sensors,
            dt: seconds(subject.cadence.period),
            readings: &readings,
            outputs: &outputs,
            now: clock.now,
        };
        let mut signals = recorder.of(subject.index, time);
        signals.from_metric = true;
        jury.judges.iter_mut().for_each(|judge| judge.observe(&observation, &mut signals));
    }
}

fn spawn<M: Metric>(builder: &mut Builder, subject: usize) -> Result<(), Error> {
    let (declared, entity) = (builder.declared(subject), builder.entities[subject]);
    if !M::SUBJECTS.contains(&declared.kind) {
        let kinds: Vec<_> = M::SUBJECTS.iter().map(|kind| kind.section()).collect();
        let cause = format!("`{}` is not a metric of {}", M::NAME, declared.kind.section());
        return Err(declared.values.error("metrics", cause).help(format!("it is for {}", kinds.join(" and "))));
    }
    let (table, defaults) = (builder.find(&[Kind::Metric], M::NAME), Values::new(declared.values.origin.clone()));
    let instance =
        Instance::<M>::new(builder, subject, table.map_or(&defaults, |table| &builder.declared(table).values))?;
    if M::READS_IMAGE_MODELS {
        builder.world.resource_mut::<Outputs>().0.iter_mut().for_each(|output| output.image_models = Some(Vec::new()));
    }
    if let Some(table) = table {
        builder.listeners.0[table].push((entity, Jury::retune::<M>));
    }
    let mut jury = builder.world.get_mut::<Jury>(entity).expect("an entity has its jury before its metrics");
    let seat = jury.judges.len();
    jury.judges.push(Box::new(instance));
    builder.scorers.push(Scorer {
        subject,
        name: M::NAME,
        unit: M::UNIT,
        is_rate: M::IS_RATE,
        no_value: M::NO_VALUE,
        entity,
        seat,
    });
    Ok(())
}

pub fn installer<M: Metric>() -> Installer {
    Installer { spawn: spawn::<M>, default_for: M::DEFAULT_FOR, ..Installer::idle::<M>("metric", &[Kind::Metric]) }
}
