//! Copies of a world's whole state: how a worker resets between trials, and how the window rewinds.

use std::any::TypeId;

use bevy_ecs::component::Mutable;
use bevy_ecs::entity::{EntityHashMap, EntityHashSet};
use bevy_ecs::prelude::*;
use bevy_ecs::resource::IsResource;

use super::clock::{Clock, seconds};
use super::signals::{Mark, Recorder};

/// Everything that a [`Simulation`](super::Simulation) needs to carry on from one moment.
#[doc(alias = "snapshot")]
pub struct Checkpoint {
    columns: Vec<Box<dyn Saved>>,
    /// The entities that registered systems had spawned. `None` if no system can have.
    spawned: Option<Vec<Entity>>,
    mark: Mark,
}

/// Marks the entities of the scenario, which last as long as the world.
#[derive(Component)]
pub(super) struct Declared;

/// The entities that registered systems have spawned.
fn spawned(world: &World) -> Vec<Entity> {
    let own = world.iter_entities().filter(|entity| !entity.contains::<Declared>() && !entity.contains::<IsResource>());
    own.map(|entity| entity.id()).collect()
}

trait Saved: Send + Sync {
    /// Copies the values back. That is all there is to do while no entity or component comes or goes.
    fn restore(&self, world: &mut World);
    /// Gives the component to just the entities that had it. Some of those are there again under a new id.
    fn restore_holders(&self, world: &mut World, respawned: &EntityHashMap<Entity>);
}

struct Column<C>(Vec<(Entity, C)>);

impl<C: Component<Mutability = Mutable> + Clone> Saved for Column<C> {
    fn restore(&self, world: &mut World) {
        for (entity, saved) in &self.0 {
            if let Some(mut component) = world.get_mut::<C>(*entity) {
                component.clone_from(saved);
            }
        }
    }

    fn restore_holders(&self, world: &mut World, respawned: &EntityHashMap<Entity>) {
        let then: EntityHashSet = self.0.iter().map(|(entity, _)| *entity).collect();
        let holders = world.iter_entities().filter(EntityRef::contains::<C>).map(|entity| entity.id());
        let extra: Vec<_> = holders.filter(|holder| !then.contains(holder)).collect();
        extra.into_iter().for_each(|entity| _ = world.entity_mut(entity).remove::<C>());
        for (entity, saved) in &self.0 {
            if let Ok(mut entity) = world.get_entity_mut(*respawned.get(entity).unwrap_or(entity)) {
                entity.entry().or_insert_with(|| saved.clone());
            }
        }
    }
}

type Save = fn(&World) -> Box<dyn Saved>;

/// The types that hold state. A resource is a component of an entity of its own, so one list covers both.
#[derive(Default)]
pub(super) struct StateTypes {
    types: Vec<(TypeId, Save)>,
    /// Whether there are registered systems, which may add and remove entities and components.
    pub is_open: bool,
}

impl StateTypes {
    pub fn include<C: Component<Mutability = Mutable> + Clone>(&mut self) {
        if self.types.iter().all(|(known, _)| *known != TypeId::of::<C>()) {
            self.types.push((TypeId::of::<C>(), |world| {
                let holders =
                    world.iter_entities().filter_map(|entity| Some((entity.id(), entity.get::<C>()?.clone())));
                Box::new(Column(holders.collect()))
            }));
        }
    }

    pub fn save(&self, world: &World) -> Checkpoint {
        Checkpoint {
            columns: self.types.iter().map(|(_, save)| save(world)).collect(),
            spawned: self.is_open.then(|| spawned(world)),
            mark: world.resource::<Recorder>().mark(seconds(world.resource::<Clock>().now)),
        }
    }
}

impl Checkpoint {
    /// Whether restoring it does anything that building the world again would not.
    pub(super) fn is_open(&self) -> bool {
        self.spawned.is_some()
    }

    pub(super) fn restore(&self, world: &mut World) {
        if let Some(then) = &self.spawned {
            let kept: EntityHashSet = then.iter().copied().collect();
            let new = spawned(world).into_iter().filter(|entity| !kept.contains(entity));
            new.for_each(|entity| _ = world.try_despawn(entity));
            let gone: Vec<_> = then.iter().filter(|entity| world.get_entity(**entity).is_err()).collect();
            let respawned = gone.into_iter().map(|entity| (*entity, world.spawn_empty().id())).collect();
            self.columns.iter().for_each(|column| column.restore_holders(world, &respawned));
        }
        self.columns.iter().for_each(|column| column.restore(world));
        world.resource_mut::<Recorder>().rewind(&self.mark);
    }
}
