//! Parameters that change during a run.

use std::sync::Arc;

use bevy_ecs::prelude::*;

use super::clock::{Clock, Nanos, nanos};
use crate::scenario::{Scenario, Values};

/// Brings one component up to date with its entity's values, after the named key has changed.
pub trait Retune: Fn(&mut World, Entity, &Values, &str) + Send + Sync + 'static {}

impl<F: Fn(&mut World, Entity, &Values, &str) + Send + Sync + 'static> Retune for F {}

type Listener = (Entity, Arc<dyn Retune>);

/// What was built from each entity of the scenario.
#[derive(Resource, Default)]
pub struct Listeners(pub Vec<Vec<Listener>>);

/// The scenario's changes. They are not state, so the window can add to them and still rewind.
#[derive(Resource)]
pub struct Script(pub Arc<Scenario>);

/// How far the script has been played.
#[derive(Resource, Clone, Default)]
pub struct Played {
    count: usize,
    /// The present values of the entities that have changed.
    changed: Vec<(usize, Values)>,
}

impl Played {
    pub fn next(&self, script: &Script) -> Option<Nanos> {
        script.0.changes.get(self.count).map(|change| nanos(change.at))
    }

    pub fn values<'a>(&'a self, script: &'a Script, entity: usize) -> &'a Values {
        let changed = self.changed.iter().find(|(index, _)| *index == entity);
        changed.map_or(&script.0.entities[entity].values, |(_, values)| values)
    }
}

pub fn apply_due(world: &mut World) {
    let now = world.resource::<Clock>().now;
    while world.resource::<Played>().next(world.resource()).is_some_and(|at| at <= now) {
        let (script, played) = (world.resource::<Script>(), world.resource::<Played>());
        let change = script.0.changes[played.count].clone();
        let mut values = played.values(script, change.entity).clone();
        values.entries.insert(change.key.into(), change.entry);
        for (entity, retune) in world.resource::<Listeners>().0[change.entity].clone() {
            retune(world, entity, &values, change.key);
        }
        let mut played = world.resource_mut::<Played>();
        played.count += 1;
        played.changed.retain(|(index, _)| *index != change.entity);
        played.changed.push((change.entity, values));
    }
}
