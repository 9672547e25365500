//! When each entity runs, and what it is connected to.

use bevy_ecs::prelude::*;

use super::Outputs;
use crate::scenario::{Error, Kind, Parameters, Values};
use crate::sim::builder::Builder;
use crate::sim::clock::{Cadence, Clock};
use crate::sim::keys::{Common, Driven, WiringKeys};
use crate::sim::readings::Readings;
use crate::sim::{BodyId, Commands, Model, Noise};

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
    pub fn of<'a>(builder: &'a Builder, index: usize) -> &'a Self {
        builder.world.get(builder.entities[index]).expect("every entity is wired before its methods are made")
    }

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

fn connect(builder: &Builder, index: usize, wiring: &mut Wiring) {
    let entity = builder.declared(index);
    let keys = WiringKeys::read(&entity.values);
    let find_all = |kind, names: &[String]| names.iter().filter_map(|name| builder.find(&[kind], name)).collect();
    let cameras: Vec<_> = match &keys.cameras {
        Some(names) => find_all(Kind::Camera, names),
        None if keys.inputs.is_empty() => builder.of_kind(Kind::Camera).collect(),
        None => Vec::new(),
    };
    wiring.sensors = cameras.into_iter().chain::<Vec<_>>(find_all(Kind::Sensor, &keys.sensors)).map(BodyId).collect();
    wiring.inputs = find_all(Kind::Estimator, &keys.inputs);
    wiring.target = builder.target_of(index).map(BodyId);
    if entity.kind == Kind::Controller {
        let named = Driven::read(&entity.values).robot.and_then(|name| builder.find(Kind::BODIES, &name));
        wiring.body = named.or(builder.of_kind(Kind::Robot).next()).map(BodyId);
    }
}

/// Gives every entity its [`Wiring`], and makes the resources through which they talk.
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
            body: Kind::BODIES.contains(&entity.kind).then_some(BodyId(index)),
        };
        if matches!(entity.kind, Kind::Estimator | Kind::Controller) {
            connect(builder, index, &mut wiring);
        }
        if wiring.inputs.contains(&index) {
            return Err(entity.values.error("inputs", format!("`{}` is its own input", entity.name)).help("remove it"));
        }
        if builder.ever_enabled(index) {
            wiring.sensors.iter().for_each(|sensor| readings.keep_for(*sensor, wiring.cadence.period));
            wiring.inputs.iter().for_each(|input| outputs.0[*input].is_input = true);
            outputs.0[index].is_controller = entity.kind == Kind::Controller;
            if !matches!(entity.kind, Kind::Robot | Kind::Object | Kind::Metric | Kind::Step) {
                builder.cadences.push(wiring.cadence);
            }
        }
        if builder.state.is_open && matches!(entity.kind, Kind::Camera | Kind::Sensor) {
            // A registered system may read any sensor, and runs at least whenever that takes a frame.
            readings.keep_for(BodyId(index), wiring.cadence.period);
        }
        builder.attach(index, wiring, Wiring::retune);
    }
    builder.insert_state(readings);
    builder.insert_state(outputs);
    Ok(())
}
