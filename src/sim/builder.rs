//! A world under construction, which each part of the simulation adds to.

use std::sync::Arc;

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;

use super::Noise;
use super::checkpoint::{Declared, StateTypes};
use super::clock::Cadence;
use super::events::{Listeners, Retune};
use super::keys::WiringKeys;
use crate::scenario::{self, Kind, Parameters, Scenario};

/// The ECS entity of each of the scenario's, kept for the next build.
#[derive(Resource)]
pub struct Spawned(pub Vec<Entity>);

/// Which of the world's own systems a scenario needs, of those that it may not.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub dynamics: bool,
    pub odometry: bool,
}

/// The part of a body that a controller commands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Drives {
    /// By a twist, or through its wheels.
    Root,
    Joints,
    Fingers,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Claim {
    pub controller: usize,
    pub body: usize,
    pub drives: Drives,
}

/// An index is that of one of the scenario's entities, of which the bodies come first.
pub struct Builder<'a> {
    pub scenario: &'a Scenario,
    pub world: &'a mut World,
    pub(super) state: StateTypes,
    /// The ECS entity of each of the scenario's.
    pub entities: Vec<Entity>,
    pub listeners: Listeners,
    pub cadences: Vec<Cadence>,
    pub warnings: Vec<String>,
    pub claims: Vec<Claim>,
    noise: Noise,
    /// Whether the world depends on the trial, so that each trial needs its own.
    pub varies: bool,
    pub needs: Needs,
}

impl<'a> Builder<'a> {
    /// Starts in an empty world, or over one that was built from another draw of the same scenario.
    pub fn new(world: &'a mut World, scenario: &'a Scenario, noise: Noise) -> Self {
        let count = scenario.entities.len();
        if !world.contains_resource::<Spawned>() {
            let spawned = Spawned((0..count).map(|_| world.spawn(Declared).id()).collect());
            world.insert_resource(spawned);
        }
        Self {
            scenario,
            entities: world.resource::<Spawned>().0.clone(),
            world,
            state: StateTypes::default(),
            listeners: Listeners(vec![Vec::new(); count]),
            cadences: Vec::new(),
            warnings: scenario.warnings.clone(),
            claims: Vec::new(),
            noise,
            varies: false,
            needs: Needs::default(),
        }
    }

    /// The randomness that an entity is built with in this trial.
    pub fn draw(&mut self, index: usize, purpose: &str) -> Noise {
        self.varies = true;
        self.noise.named(&self.declared(index).name).named(purpose)
    }

    pub fn declared(&self, index: usize) -> &'a scenario::Entity {
        &self.scenario.entities[index]
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = usize> + use<'a> {
        self.scenario.entities.iter().enumerate().filter(move |(_, entity)| entity.kind == kind).map(|(index, _)| index)
    }

    /// The first entity with this name among these kinds.
    pub fn find(&self, kinds: &[Kind], name: &str) -> Option<usize> {
        self.scenario.entities.iter().position(|entity| kinds.contains(&entity.kind) && entity.name == name)
    }

    /// Adds a component that checkpoints copy.
    pub fn attach_state<C: Component<Mutability = Mutable> + Clone>(&mut self, index: usize, component: C) {
        self.state.include::<C>();
        self.world.entity_mut(self.entities[index]).insert(component);
    }

    /// Adds a component that checkpoints copy and that events on the scenario's entity update.
    pub fn attach<C: Component<Mutability = Mutable> + Clone>(
        &mut self,
        index: usize,
        component: C,
        retune: impl Retune,
    ) {
        self.attach_state(index, component);
        self.listen(index, self.entities[index], retune);
    }

    /// Has events on the scenario's entity with this index update `entity`.
    pub fn listen(&mut self, index: usize, entity: Entity, retune: impl Retune) {
        self.listeners.0[index].push((entity, Arc::new(retune)));
    }

    /// Adds a resource that checkpoints copy.
    pub fn insert_state<R: Resource<Mutability = Mutable> + Clone>(&mut self, resource: R) {
        self.state.include::<R>();
        self.world.insert_resource(resource);
    }

    /// Whether the entity takes part at any time.
    pub fn ever_enabled(&self, index: usize) -> bool {
        self.scenario.ever_enabled(index)
    }

    /// The target of an estimator or controller, following inputs until one names its own.
    pub fn target_of(&self, index: usize) -> Option<usize> {
        let keys = |index: usize| WiringKeys::read(&self.declared(index).values);
        let first_input = |of: &WiringKeys| Some(keys(self.find(&[Kind::Estimator], of.inputs.first()?)?));
        let mut chain = std::iter::successors(Some(keys(index)), first_input).take(self.entities.len());
        match chain.find_map(|keys| keys.target) {
            Some(name) => self.find(&[Kind::Object], &name).or(self.find(Kind::BODIES, &name)),
            None => self.of_kind(Kind::Object).next(),
        }
    }
}
