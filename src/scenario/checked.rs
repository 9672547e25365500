//! A scenario whose keys have all been checked.

use std::sync::Arc;

use super::limits::{FASTEST_HZ, LONGEST_RUN, MOST_TRIALS, Size};
use super::values::Entry;
use super::{Flaw, Form, Kind, Parameter, Schema, Value, Values};
use crate::parameters;

parameters! {
    /// The keys at the top of a file.
    pub struct General {
        /// One line that says what the scenario is.
        title: String = String::new();
        /// What it shows, or what a variant changes.
        description: String = String::new();
        /// How long a trial lasts.
        duration: f64 = 30.0 => unit("s").range(1e-3, LONGEST_RUN);
        /// The time at the start that error metrics leave out. If it is the whole trial, half is left out instead.
        warm_up: f64 = 1.0 => unit("s").range(0.0, LONGEST_RUN);
        /// The fixed step on which the truth advances.
        step: f64 = 0.01 => unit("s").range(1e-5, 10.0);
        /// The longest step of the dynamics, which cut the truth's step into equal parts no longer than this.
        physics_step: f64 = 0.002 => unit("s").range(1e-5, 0.1);
        /// How many times each step of the dynamics goes over its contacts and motors.
        solver_iterations: usize = 8 => range(1.0, 1000.0);
        /// Whether an arm that can touch nothing is stepped without the contact solver, which is several times quicker.
        joint_space: bool = true;
        /// The acceleration of gravity, downwards.
        gravity: f64 = 9.81 => unit("m/s^2").range(0.0, 100.0);
        /// Whether there is a floor at z = 0 to stand on and to hit.
        floor: bool = true;
        /// The floor's coefficient of friction.
        floor_friction: f64 = 1.0 => range(0.0, 10.0);
        /// The rate of every camera, estimator and controller that does not give its own.
        rate_hz: f64 = 30.0 => unit("Hz").range(1e-3, FASTEST_HZ);
        /// How far back an estimator can rewind for a late measurement.
        history: f64 = 0.5 => unit("s").range(0.0, 10.0);
        /// How many trials `run` and `reproduce` make unless told otherwise.
        trials: usize = 20 => range(1.0, MOST_TRIALS as f64);
    }
}

/// One robot, object, camera, estimator or controller.
#[derive(Clone, Debug)]
pub struct Entity {
    pub kind: Kind,
    pub name: String,
    /// The table that it came from, which differs from its name when `count` repeats it.
    pub table: String,
    pub values: Values,
}

impl Entity {
    /// Whether it moves by itself.
    pub(crate) fn has_motion(&self) -> bool {
        self.values.value("motion").is_some_and(|motion| motion.text() != Some("still"))
    }
}

/// One key of one entity changing during a run.
#[derive(Clone, Debug)]
pub struct Change {
    pub at: f64,
    /// The time as written, which may be a draw, and the number of the event.
    pub when: Value,
    pub event: usize,
    pub entity: usize,
    pub key: &'static str,
    pub entry: Entry,
}

/// A checked scenario, ready to simulate.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) general: General,
    /// Where the keys of `general` were written.
    pub(crate) top: Values,
    /// By kind, then as written.
    pub(crate) entities: Vec<Entity>,
    /// In order of time.
    pub(crate) changes: Vec<Change>,
    pub(crate) warnings: Vec<String>,
    pub(super) size: Size,
    pub(super) schema: Arc<Schema>,
}

impl Scenario {
    /// The index of the entity of this kind and name.
    pub(crate) fn position(&self, kind: Kind, name: &str) -> Option<usize> {
        self.entities.iter().position(|entity| entity.kind == kind && entity.name == name)
    }

    /// Every value that an entity's key is given in a trial: at the start, and then by events.
    pub(crate) fn values_of<'a>(&'a self, entity: usize, key: &'a str) -> impl Iterator<Item = &'a Value> {
        let changes = self.changes.iter().filter(move |change| (change.entity, change.key) == (entity, key));
        self.entities[entity].values.value(key).into_iter().chain(changes.map(|change| &change.entry.value))
    }

    /// Whether the entity takes part at any time.
    pub(crate) fn ever_enabled(&self, entity: usize) -> bool {
        self.entities[entity].values.value("enabled").is_none()
            || self.values_of(entity, "enabled").any(|value| *value == Value::Flag(true))
    }

    /// The entity's sources of error that are not ideal all through a trial, each with its first value that is not.
    pub(crate) fn flaws(&self, entity: usize) -> impl DoubleEndedIterator<Item = (Flaw, &Parameter, &Value)> {
        let Entity { kind, table, values, .. } = &self.entities[entity];
        let declared = self.schema.section(*kind).declared(table, values).unwrap_or_default();
        declared.into_iter().filter_map(move |parameter| {
            let (flaw, ideal) = (parameter.flaw?, parameter.ideal());
            let is_all_zero = |value: &Value| value.items().iter().all(|item| item.number() == Some(0.0));
            let is_ideal = |value: &Value| {
                Some(value) == ideal.as_ref() || matches!(parameter.form, Form::List(_)) && is_all_zero(value)
            };
            let default = parameter.default.iter().filter(|_| values.value(parameter.key).is_none());
            Some((
                flaw,
                parameter,
                default.chain(self.values_of(entity, parameter.key)).find(|value| !is_ideal(value))?,
            ))
        })
    }

    pub(crate) fn is_random(&self) -> bool {
        self.entities.iter().flat_map(|entity| entity.values.entries.values()).any(|entry| entry.value.is_random())
            || self.changes.iter().any(|change| change.when.is_random() || change.entry.value.is_random())
    }

    /// One trial's scenario. `uniform` gives a number from 0 to 1 for an owner, a key and a place in that key's value.
    pub(crate) fn drawn(&self, uniform: impl Fn([&str; 3], u64) -> f64) -> Self {
        let mut drawn = self.clone();
        for entity in &mut drawn.entities {
            for (key, entry) in &mut entity.values.entries {
                entry.value.draw(0, &|place| uniform([entity.kind.section(), &entity.name, key], place));
            }
        }
        for change in &mut drawn.changes {
            let (entity, event) = (&self.entities[change.entity], change.event as u64 + 1);
            change.when.draw(event, &|place| uniform(["events", "", "at"], place));
            change.at = change.when.number().unwrap_or_default();
            change
                .entry
                .value
                .draw(event << 20, &|place| uniform([entity.kind.section(), &entity.name, change.key], place));
        }
        drawn.changes.sort_by(|a, b| a.at.total_cmp(&b.at));
        drawn
    }

    /// About how many values it holds.
    pub(crate) fn size(&self) -> usize {
        self.size.count()
    }

    /// The rate of its fastest entity.
    pub(crate) fn fastest_hz(&self) -> f64 {
        let rates = self.entities.iter().filter_map(|entity| entity.values.get("rate_hz"));
        rates.fold(self.general.rate_hz, f64::max)
    }
}
