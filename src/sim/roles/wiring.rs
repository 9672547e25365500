//! When each entity runs, and what it is connected to.

use bevy_ecs::prelude::*;

use super::Outputs;
use crate::parameters;
use crate::scenario::{Error, Kind, Parameters, Values};
use crate::sim::bodies::BODY_KINDS;
use crate::sim::build::{Builder, Common};
use crate::sim::clock::{Cadence, Clock};
use crate::sim::sensors::Readings;
use crate::sim::{BodyId, Commands, Model, Noise};

parameters! {
    /// The keys of every estimator and controller.
    pub struct Links {
        /// How often it steps. By default, the scenario's rate.
        rate_hz: Option<f64> = None => unit("Hz").range(1e-3, 1e4);
        /// What it estimates or aims at. By default, its first input's target, or else the first object.
        target: Option<String> = None => refers_to(BODY_KINDS);
        /// The cameras whose readings it gets. By default all of them, unless it has inputs.
        cameras: Option<Vec<String>> = None => refers_to(&[Kind::Camera]);
        /// The other sensors whose readings it gets, after the cameras.
        sensors: Vec<String> = Vec::new() => refers_to(&[Kind::Sensor]);
        /// The estimators whose estimates it gets.
        inputs: Vec<String> = Vec::new() => refers_to(&[Kind::Estimator]);
    }
}

parameters! {
    /// The further keys of every controller.
    pub struct Driven {
        /// The robot that it drives, or a free-flying camera or object. By default, the first robot.
        robot: Option<String> = None => refers_to(BODY_KINDS);
    }
}

/// The component that every entity of the scenario has.
#[derive(Component, Clone)]
pub struct Wiring {
    pub index: usize,
    /// The hash of its kind and name, which picks out its noise.
    pub noise: u64,
    pub enabled: bool,
    pub cadence: Cadence,
    pub sensors: Vec<BodyId>,
    pub inputs: Vec<usize>,
    pub target: Option<BodyId>,
    /// The body that it is, or that it drives.
    pub body: Option<BodyId>,
}

impl Wiring {
    /// The number of the step or frame that is due now, if one is.
    pub fn due(&self, clock: &Clock) -> Option<u64> {
        if clock.sampling && self.enabled { self.cadence.index(clock.now) } else { None }
    }

    fn retune(world: &mut World, entity: Entity, values: &Values, key: &str) {
        let Some(mut wiring) = world.get_mut::<Self>(entity).filter(|_| key == "enabled") else { return };
        wiring.enabled = Common::read(values).enabled;
        let Self { index, body, enabled, .. } = *wiring;
        if !enabled {
            world.resource_mut::<Outputs>().0[index].clear();
            body.into_iter().for_each(|body| world.resource_mut::<Commands>().stop(body));
        }
    }
}

impl Builder<'_> {
    pub fn wiring(&self, index: usize) -> &Wiring {
        self.world.get(self.entities[index]).expect("every entity is wired before its methods are made")
    }

    /// The target of an estimator or controller, following inputs until one names its own.
    pub fn target_of(&self, index: usize) -> Option<BodyId> {
        let links = |index: usize| Links::read(&self.declared(index).values);
        let first_input = |of: &Links| Some(links(self.find(&[Kind::Estimator], of.inputs.first()?)?));
        let mut chain = std::iter::successors(Some(links(index)), first_input).take(self.entities.len());
        match chain.find_map(|links| links.target) {
            Some(name) => self.find(&[Kind::Object], &name).or(self.find(BODY_KINDS, &name)),
            None => self.of_kind(Kind::Object).next(),
        }
        .map(BodyId)
    }

    fn connect(&self, index: usize, wiring: &mut Wiring) {
        let entity = self.declared(index);
        let links = Links::read(&entity.values);
        let find_all = |kind, names: &[String]| names.iter().filter_map(|name| self.find(&[kind], name)).collect();
        let cameras: Vec<_> = match &links.cameras {
            Some(names) => find_all(Kind::Camera, names),
            None if links.inputs.is_empty() => self.of_kind(Kind::Camera).collect(),
            None => Vec::new(),
        };
        wiring.sensors =
            cameras.into_iter().chain::<Vec<_>>(find_all(Kind::Sensor, &links.sensors)).map(BodyId).collect();
        wiring.inputs = find_all(Kind::Estimator, &links.inputs);
        wiring.target = self.target_of(index);
        if entity.kind == Kind::Controller {
            let named = Driven::read(&entity.values).robot.and_then(|name| self.find(BODY_KINDS, &name));
            wiring.body = named.or(self.of_kind(Kind::Robot).next()).map(BodyId);
        }
    }
}

/// Gives every entity its [`Wiring`], and makes the boards through which they talk.
pub fn wire(builder: &mut Builder) -> Result<(), Error> {
    let scenario = builder.scenario;
    let mut readings = Readings::new(builder.world.resource::<Model>().bodies.len());
    let mut outputs = Outputs::new(scenario.entities.len());
    for (index, entity) in scenario.entities.iter().enumerate() {
        let rate_hz = entity.values.get("rate_hz").unwrap_or(scenario.general.rate_hz);
        let phase = entity.values.get("phase").filter(|_| matches!(entity.kind, Kind::Camera | Kind::Sensor));
        let mut wiring = Wiring {
            index,
            noise: Noise::hash(&format!("{}.{}", entity.kind.section(), entity.name)),
            enabled: Common::read(&entity.values).enabled,
            cadence: Cadence::new(rate_hz, phase.unwrap_or(0.0)),
            sensors: Vec::new(),
            inputs: Vec::new(),
            target: None,
            body: BODY_KINDS.contains(&entity.kind).then_some(BodyId(index)),
        };
        if matches!(entity.kind, Kind::Estimator | Kind::Controller) {
            builder.connect(index, &mut wiring);
        }
        if wiring.inputs.contains(&index) {
            return Err(entity.values.error("inputs", format!("`{}` is its own input", entity.name)).help("remove it"));
        }
        if builder.ever_enabled(index) {
            wiring.sensors.iter().for_each(|sensor| readings.keep_for(*sensor, wiring.cadence.period));
            wiring.inputs.iter().for_each(|input| outputs.0[*input].is_input = true);
            outputs.0[index].is_controller = entity.kind == Kind::Controller;
            if !matches!(entity.kind, Kind::Robot | Kind::Object | Kind::Metric) {
                builder.cadences.push(wiring.cadence);
            }
        }
        builder.attach(index, wiring, Wiring::retune);
    }
    builder.insert_state(readings);
    builder.insert_state(outputs);
    Ok(())
}
