//! Copies of a world's whole state: how a worker resets between trials, and how the window rewinds.

use std::any::TypeId;

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;

/// Everything that a [`Simulation`](super::Simulation) needs to carry on from one moment.
pub struct Checkpoint(Vec<Box<dyn Saved>>);

trait Saved: Send + Sync {
    fn restore(&self, world: &mut World);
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
}

type Save = fn(&World) -> Box<dyn Saved>;

/// The types that hold state. A resource is a component of an entity of its own, so one list covers both.
#[derive(Default)]
pub(super) struct StateTypes(Vec<(TypeId, Save)>);

impl StateTypes {
    pub fn include<C: Component<Mutability = Mutable> + Clone>(&mut self) {
        if self.0.iter().all(|(known, _)| *known != TypeId::of::<C>()) {
            self.0.push((TypeId::of::<C>(), |world| {
                let holders =
                    world.iter_entities().filter_map(|entity| Some((entity.id(), entity.get::<C>()?.clone())));
                Box::new(Column(holders.collect()))
            }));
        }
    }

    pub fn save(&self, world: &World) -> Checkpoint {
        Checkpoint(self.0.iter().map(|(_, save)| save(world)).collect())
    }
}

impl Checkpoint {
    pub(super) fn restore(&self, world: &mut World) {
        self.0.iter().for_each(|saved| saved.restore(world));
    }
}
