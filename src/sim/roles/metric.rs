//! Metrics, which compare with the truth and give one number per trial.

use bevy_ecs::prelude::*;

use super::{Estimate, Goal, ImageModel, Instance, Method, Outputs, Wiring};
use crate::scenario::{Error, Kind, Values};
use crate::sim::bodies::Scene;
use crate::sim::build::Builder;
use crate::sim::clock::{Clock, Nanos, nanos, seconds};
use crate::sim::registry::Installer;
use crate::sim::schedule::Stage;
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

/// Ties a metric's entity to its subject's.
#[derive(Component)]
struct Watches {
    subject: Entity,
    warm_up: Nanos,
}

/// How to read one metric out of a world.
pub struct Scorer {
    pub subject: usize,
    pub name: &'static str,
    pub unit: &'static str,
    pub is_rate: bool,
    pub entity: Entity,
    pub value: fn(&World, Entity) -> Option<f64>,
}

fn observe<M: Metric>(
    mut metrics: Query<(&Watches, &mut Instance<M>)>,
    subjects: Query<&Wiring>,
    (clock, scene, model): (Res<Clock>, Res<Scene>, Res<Model>),
    (outputs, readings): (Res<Outputs>, Res<Readings>),
    mut recorder: ResMut<Recorder>,
) {
    for (watches, instance) in &mut metrics {
        let Some(subject) = subjects.get(watches.subject).ok().filter(|subject| subject.due(&clock).is_some()) else {
            continue;
        };
        let (output, time) = (&outputs.0[subject.index], clock.seconds());
        let observation = Observation {
            time,
            warm: clock.now >= watches.warm_up,
            truth: Truth(&scene),
            model: &model,
            body: subject.body,
            target: subject.target,
            estimate: output.estimate.as_ref(),
            goal: output.goal,
            finished: output.finished,
            reading: readings.latest(subject.index),
            sensors: &subject.sensors,
            dt: seconds(subject.cadence.period),
            readings: &readings,
            outputs: &outputs,
            now: clock.now,
        };
        let Instance { settings, method } = instance.into_inner();
        let mut signals = recorder.of(subject.index, time);
        signals.from_metric = true;
        method.observe(settings, &observation, &mut signals);
    }
}

fn spawn<M: Metric>(builder: &mut Builder, subject: usize) -> Result<(), Error> {
    let declared = builder.declared(subject);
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
    let watches = Watches { subject: builder.entities[subject], warm_up: nanos(builder.scenario.general.warm_up) };
    let entity = builder.spawn();
    builder.world.entity_mut(entity).insert((watches, instance));
    builder.state.include::<Instance<M>>();
    builder.cadences.push(builder.wiring(subject).cadence);
    if let Some(table) = table {
        builder.listeners.0[table].push((entity, Instance::<M>::retune));
    }
    let value = |world: &World, entity| world.get::<Instance<M>>(entity)?.method.value();
    builder.scorers.push(Scorer { subject, name: M::NAME, unit: M::UNIT, is_rate: M::IS_RATE, entity, value });
    Ok(())
}

pub fn installer<M: Metric>() -> Installer {
    Installer {
        spawn: spawn::<M>,
        default_for: M::DEFAULT_FOR,
        ..Installer::new::<M>("metric", &[Kind::Metric], || (Stage::Record, observe::<M>.into_configs()), &[])
    }
}
