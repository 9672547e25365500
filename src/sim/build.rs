//! From a checked scenario to an ECS world.

use std::sync::Arc;

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;

use super::checkpoint::StateTypes;
use super::clock::{Cadence, Clock};
use super::events::{Listeners, Played, Retune, Script};
use super::registry::{Installer, Registry};
use super::roles::{self, Jury, Scorer};
use super::schedule::Needs;
use super::signals::Recorder;
use super::{Noise, bodies, limits, physics, schedule};
use crate::parameters;
use crate::scenario::{self, Error, Kind, Parameters, Scenario, Value, suggestion};

parameters! {
    /// The keys of every entity.
    pub struct Common {
        /// Whether it takes part. An event can switch it on or off.
        enabled: bool = true => live();
        /// Makes this many copies, named NAME_1, NAME_2 and so on. In a list of names, NAME stands for all of them.
        count: Option<usize> = None => range(0.0, 1000.0);
        /// The metrics to report for it, in place of the usual ones.
        metrics: Option<Vec<String>> = None;
    }
}

/// The ECS entity of each of the scenario's, kept for the next build.
#[derive(Resource)]
pub struct Spawned(pub Vec<Entity>);

/// A world under construction. Boards are indexed like the scenario's entities, of which the bodies come first.
pub struct Builder<'a> {
    pub scenario: &'a Scenario,
    pub registry: &'a Registry,
    pub world: &'a mut World,
    pub state: StateTypes,
    /// The ECS entity of each of the scenario's.
    pub entities: Vec<Entity>,
    pub listeners: Listeners,
    pub cadences: Vec<Cadence>,
    pub scorers: Vec<Scorer>,
    pub warnings: Vec<String>,
    noise: Noise,
    /// Whether the world depends on the trial, so that each trial needs its own.
    pub varies: bool,
    pub needs: Needs,
    /// Which of the registry's installers have been used.
    used: Vec<bool>,
}

impl<'a> Builder<'a> {
    /// Builds in an empty world, or over one that was built from another draw of the same scenario.
    pub fn build(
        world: &'a mut World,
        scenario: &'a Arc<Scenario>,
        registry: &'a Registry,
        noise: Noise,
    ) -> Result<Self, Error> {
        let count = scenario.entities.len();
        if !world.contains_resource::<Spawned>() {
            let spawned = Spawned((0..count).map(|_| world.spawn_empty().id()).collect());
            world.insert_resource(spawned);
        }
        let entities = world.resource::<Spawned>().0.clone();
        let mut builder = Self {
            scenario,
            registry,
            entities,
            world,
            state: StateTypes::default(),
            listeners: Listeners(vec![Vec::new(); count]),
            cadences: Vec::new(),
            scorers: Vec::new(),
            warnings: scenario.warnings.clone(),
            noise,
            varies: false,
            needs: Needs::default(),
            used: vec![false; registry.installers.len()],
        };
        limits::check_bodies(scenario)?;
        bodies::spawn(&mut builder)?;
        builder.needs.dynamics = physics::spawn(&mut builder)?;
        roles::wire(&mut builder)?;
        bodies::withhold_targets(&mut builder);
        limits::check_work(&builder)?;
        builder.warnings.extend(limits::late_cameras(&builder));
        for index in (0..count).filter(|index| scenario.entities[*index].kind != Kind::Metric) {
            let metrics = builder.install_methods(index)?;
            builder.install_metrics(index, metrics)?;
        }

        builder.insert_state(Clock::new(scenario.general.step, builder.cadences.clone()));
        builder.insert_state(Played::default());
        builder.world.insert_resource(Script(scenario.clone()));
        builder.world.insert_resource(std::mem::take(&mut builder.listeners));
        builder.world.get_resource_or_insert_with(|| Recorder { capacity: 0, signals: vec![Vec::new(); count] });
        Ok(builder)
    }

    pub fn schedule(&self) -> Schedule {
        let used = self.registry.installers.iter().zip(&self.used).filter(|(_, used)| **used);
        schedule::build(self.needs, used.filter_map(|(installer, _)| Some(installer.system?())))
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

    /// Adds a component that checkpoints copy and that events on the scenario's entity update.
    pub fn attach<C: Component<Mutability = Mutable> + Clone>(&mut self, index: usize, component: C, retune: Retune) {
        self.state.include::<C>();
        self.world.entity_mut(self.entities[index]).insert(component);
        self.listeners.0[index].push((self.entities[index], retune));
    }

    /// Adds a resource that checkpoints copy.
    pub fn insert_state<R: Resource<Mutability = Mutable> + Clone>(&mut self, resource: R) {
        self.state.include::<R>();
        self.world.insert_resource(resource);
    }

    /// Whether the entity takes part at any time.
    pub fn ever_enabled(&self, index: usize) -> bool {
        let mut changes = self.scenario.changes.iter();
        Common::read(&self.declared(index).values).enabled
            || changes.any(|c| c.entity == index && c.key == "enabled" && c.entry.value == Value::Flag(true))
    }

    fn install(&mut self, index: usize, wanted: impl Fn(&Installer) -> bool) -> Result<Option<&'a Installer>, Error> {
        let Some(position) = self.registry.installers.iter().position(wanted) else { return Ok(None) };
        let installer = &self.registry.installers[position];
        self.used[position] = true;
        (installer.spawn)(self, index).map(|()| Some(installer))
    }

    /// Returns the metrics that the methods report by default.
    fn install_methods(&mut self, index: usize) -> Result<Vec<&'a str>, Error> {
        let (entity, mut metrics) = (self.declared(index), Vec::new());
        for selector in &self.registry.schema.section(entity.kind).selectors {
            let chosen = (selector.key.key, selector.chosen(&entity.table, &entity.values)?.name);
            let installer =
                self.install(index, |i| (i.selector, i.name) == chosen && i.kinds.contains(&entity.kind))?;
            metrics.extend(installer.into_iter().flat_map(|installer| installer.metrics));
        }
        Ok(metrics)
    }

    fn install_metrics(&mut self, index: usize, mut usual: Vec<&'a str>) -> Result<(), Error> {
        let entity = self.declared(index);
        let known = self.registry.installers.iter().filter(|installer| installer.kinds == [Kind::Metric]);
        usual
            .extend(known.clone().filter(|metric| metric.default_for.contains(&entity.kind)).map(|metric| metric.name));
        let listed = Common::read(&entity.values).metrics;
        let names = listed.as_ref().map_or(usual, |names| names.iter().map(String::as_str).collect());
        if self.ever_enabled(index) && !names.is_empty() {
            Jury::attach(self, index);
        }
        for (position, name) in names.iter().enumerate() {
            if known.clone().all(|metric| metric.name != *name) {
                let help = suggestion(name, known.map(|metric| metric.name));
                return Err(entity.values.error("metrics", format!("unknown metric `{name}`")).help(help));
            }
            if self.ever_enabled(index) && !names[..position].contains(name) {
                self.install(index, |installer| installer.kinds == [Kind::Metric] && installer.name == *name)?;
            }
        }
        Ok(())
    }
}
