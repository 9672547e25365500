//! What every method has, whatever its role.

use std::any::Any;
use std::marker::PhantomData;
use std::sync::{Arc, Mutex, PoisonError};

use bevy_ecs::prelude::*;

use super::{Declaration, Outputs, Wiring};
use crate::scenario::{Entity, Error, Kind, Parameters, Scenario, Value, Values};
use crate::sim::builder::{Builder, Claim, Drives};
use crate::sim::clock::seconds;
use crate::sim::{BodyId, Frame, Model};

/// A name, parameters, and a way to start.
///
/// A method is made once and cloned for each trial, so all of its state must be in the struct.
pub trait Method: Clone + Send + Sync + 'static {
    /// What scenarios call it.
    const NAME: &'static str;
    /// One line for the reference.
    const HELP: &'static str;
    /// Whether it has any use for the estimates in an `inputs` key. If not, a scenario that gives it some is warned.
    const READS_INPUTS: bool = true;
    /// Its keys. Each step is handed their present values, so live ones need no more code.
    type Settings: Parameters;

    /// The method before its first step, or why it cannot work in this scenario.
    fn new(settings: &Self::Settings, setup: &Setup) -> Result<Self, Error>;
}

/// What a method may know before the run.
pub struct Setup<'a> {
    model: &'a Model,
    values: &'a Values,
    wiring: &'a Wiring,
    input_targets: Vec<Option<BodyId>>,
    is_input: bool,
    scenario: &'a Scenario,
    declaration: &'a Declaration,
    remarks: &'a Mutex<Remarks>,
}

/// What a method has said while it was made.
#[derive(Default)]
struct Remarks {
    warnings: Vec<String>,
    claims: Vec<(BodyId, Drives)>,
}

impl<'a> Setup<'a> {
    /// The robots, objects and cameras as they are believed to be.
    pub fn model(&self) -> &'a Model {
        self.model
    }

    /// The time between its steps.
    pub fn dt(&self) -> f64 {
        seconds(self.wiring.cadence.period)
    }

    /// How many steps back a late measurement may reach: the scenario's `history`.
    pub fn history_steps(&self) -> usize {
        (self.scenario.general.history / self.dt()).ceil() as usize
    }

    /// What it listens to: its `cameras`, then its `sensors`.
    pub fn sensors(&self) -> &'a [BodyId] {
        &self.wiring.sensors
    }

    /// The `sensor` key of a camera or other sensor, if the scenario gives it.
    pub(crate) fn sensor_name(&self, sensor: BodyId) -> Option<&'a str> {
        self.scenario.entities[sensor.0].values.value("sensor").and_then(Value::text)
    }

    /// Whether a camera has `edges` at the start.
    pub(crate) fn finds_edges(&self, camera: BodyId) -> bool {
        self.scenario.entities[camera.0].values.value("edges") == Some(&Value::Flag(true))
    }

    /// How many estimators its `inputs` key names.
    pub fn input_count(&self) -> usize {
        self.wiring.inputs.len()
    }

    /// Whether another method has this one among its `inputs`. If not, nothing reads its
    /// [steps](super::Estimator::steps).
    pub fn is_input(&self) -> bool {
        self.is_input
    }

    /// The target of each of its inputs.
    pub fn input_targets(&self) -> impl Iterator<Item = Option<BodyId>> {
        self.input_targets.iter().copied()
    }

    /// The body that its `target` key names.
    pub fn target(&self) -> Result<BodyId, Error> {
        self.wiring.target.ok_or_else(|| self.error("target", "there is no target").help("add `[objects.NAME]`"))
    }

    /// The body that a controller drives, or the body that a sensor is.
    pub fn body(&self) -> Result<BodyId, Error> {
        self.wiring.body.ok_or_else(|| self.error("robot", "there is no robot").help("add `[robots.NAME]`"))
    }

    /// The frame that `key` names as `BODY` or `BODY/LINK`.
    pub fn frame(&self, key: &str, name: &str) -> Result<Frame, Error> {
        self.model.find_frame(name).map_err(|(cause, help)| self.error(key, cause).help(help))
    }

    /// The object with this name, or else the first.
    pub(crate) fn object(&self, name: Option<&str>) -> Option<BodyId> {
        let mut entities = self.scenario.entities.iter();
        entities.position(|e| e.kind == Kind::Object && name.is_none_or(|name| e.name == name)).map(BodyId)
    }

    /// The file that `key` names, relative to where the key was written.
    pub(crate) fn path(&self, key: &str, file: &str) -> std::path::PathBuf {
        self.values.origin_of(key).folder().join(file)
    }

    /// What its [declaration](Declaration::context) was given, if that is a `T`.
    pub fn context<T: Any>(&self) -> Option<&'a T> {
        self.declaration.context.as_ref()?.downcast_ref()
    }

    /// Each step's name and what it is to `do`, with a setup that has the step's keys. By default, all as they are
    /// written.
    pub(crate) fn steps(&self, names: Option<&[String]>) -> Vec<(&'a str, &'a str, Self)> {
        let all = || self.scenario.entities.iter().filter(|entity| entity.kind == Kind::Step);
        let named = |names: &[String]| names.iter().filter_map(|name| all().find(|step| step.name == *name)).collect();
        let steps: Vec<_> = names.map_or_else(|| all().collect(), named);
        let describe = |step: &'a Entity| {
            let action = step.values.value("do").and_then(Value::text).unwrap_or(&step.name);
            (&*step.name, action, Self { values: &step.values, input_targets: self.input_targets.clone(), ..*self })
        };
        steps.into_iter().map(describe).collect()
    }

    /// Whether a metric's subject has a `metrics` key.
    pub(crate) fn lists_metrics(&self) -> bool {
        self.scenario.entities[self.wiring.index].values.value("metrics").is_some()
    }

    /// Any of its keys.
    pub(crate) fn read<P: Parameters>(&self) -> P {
        P::read(self.values)
    }

    /// Says what is odd, after the entity's kind and name.
    pub(crate) fn warn(&self, warning: impl Into<String>) {
        self.remarks.lock().unwrap_or_else(PoisonError::into_inner).warnings.push(warning.into());
    }

    /// Says what a controller commands. One that says nothing is taken to command its `robot`.
    pub(crate) fn claim(&self, body: BodyId, drives: Drives) {
        self.remarks.lock().unwrap_or_else(PoisonError::into_inner).claims.push((body, drives));
    }

    /// An error that points at where `key` was written.
    pub fn error(&self, key: &str, cause: impl Into<String>) -> Error {
        self.values.error(key, cause)
    }
}

/// Tells apart the components of a type that is registered in several roles.
pub trait Role: Clone + Send + Sync + 'static {}

/// A method as a component.
#[derive(Component, Clone)]
pub struct Instance<M: Method, R: Role> {
    pub settings: M::Settings,
    pub method: M,
    role: PhantomData<R>,
}

impl<M: Method, R: Role> Instance<M, R> {
    /// Makes the method from `values`, for the scenario's entity with this index.
    pub fn new(builder: &mut Builder, index: usize, declaration: &Declaration, values: &Values) -> Result<Self, Error> {
        let (settings, wiring) = (declaration.settings(values), Wiring::of(builder, index));
        let remarks = Mutex::default();
        let setup = Setup {
            model: builder.world.resource(),
            values,
            wiring,
            input_targets: wiring.inputs.iter().map(|input| Wiring::of(builder, *input).target).collect(),
            is_input: builder.world.resource::<Outputs>().0[index].is_input,
            scenario: builder.scenario,
            declaration,
            remarks: &remarks,
        };
        if !M::READS_INPUTS && setup.input_count() > 0 {
            let cameras =
                if values.value("cameras").is_none() { ", and with them it gets no `cameras` by default" } else { "" };
            setup.warn(format!("`{}` ignores its `inputs`{cameras}", declaration.name));
        }
        let method = M::new(&settings, &setup)?;
        remarks.into_inner().unwrap_or_else(PoisonError::into_inner).file(builder, index);
        Ok(Self { method, settings, role: PhantomData })
    }
}

impl Remarks {
    fn file(mut self, builder: &mut Builder, index: usize) {
        let entity = builder.declared(index);
        if !builder.ever_enabled(index) {
            return;
        }
        let is_first = entity.kind == Kind::Controller && builder.claims.iter().all(|claim| claim.controller != index);
        if let Some(body) = Wiring::of(builder, index).body.filter(|_| is_first && self.claims.is_empty()) {
            let model = builder.world.resource::<Model>();
            let is_arm = model.wheels(body).is_none() && !model.joints(body).is_empty();
            self.claims.push((body, if is_arm { Drives::Joints } else { Drives::Root }));
        }
        for claim in self.claims.into_iter().map(|(body, drives)| Claim { controller: index, body: body.0, drives }) {
            builder.claims.extend((!builder.claims.contains(&claim)).then_some(claim));
        }
        let named = |warning| format!("{} `{}`: {warning}", entity.kind.name(), entity.name);
        self.warnings.dedup();
        builder.warnings.extend(self.warnings.into_iter().map(named));
    }
}

pub fn spawn<M: Method, R: Role>(
    builder: &mut Builder,
    index: usize,
    declaration: &Arc<Declaration>,
) -> Result<(), Error> {
    let instance = Instance::<M, R>::new(builder, index, declaration, &builder.declared(index).values)?;
    let declaration = declaration.clone();
    builder.attach(index, instance, move |world, entity, values, _| {
        if let Some(mut instance) = world.get_mut::<Instance<M, R>>(entity) {
            instance.settings = declaration.settings(values);
        }
    });
    Ok(())
}

/// Writes [`Method::new`] for a method that starts from its `Default` in any scenario.
#[macro_export]
macro_rules! starts_from_default {
    () => {
        fn new(_: &Self::Settings, _: &$crate::sim::Setup) -> ::core::result::Result<Self, $crate::scenario::Error> {
            Ok(Self::default())
        }
    };
}
