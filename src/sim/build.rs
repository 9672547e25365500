//! From a checked scenario to an ECS world.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use bevy_ecs::prelude::*;

use super::builder::Builder;
use super::clock::Clock;
use super::events::{Played, Script};
use super::keys::Common;
use super::noise::TrialNoise;
use super::registry::Registry;
use super::roles::{self, Installer, MetricSet, Scorers};
use super::schedule::Tick;
use super::signals::{Mark, Recorder};
use super::{Noise, bodies, limits, nonsense, physics, readings};
use crate::scenario::{Error, Kind, Parameters, Scenario, suggestion};

/// A world that has been built.
pub struct Built<'a> {
    pub builder: Builder<'a>,
    registry: &'a Registry,
    /// The positions of the registry's installers that it uses.
    used: BTreeSet<usize>,
}

/// Builds in an empty world, or over one that was built from another draw of the same scenario.
pub fn build<'a>(
    world: &'a mut World,
    scenario: &'a Arc<Scenario>,
    registry: &'a Registry,
    noise: Noise,
) -> Result<Built<'a>, Error> {
    limits::check_bodies(scenario)?;
    world.insert_resource(registry.assets.clone());
    world.insert_resource(Scorers::default());
    let mut builder = Builder::new(world, scenario, noise);
    bodies::spawn(&mut builder)?;
    readings::attach_shutters(&mut builder);
    builder.needs.dynamics = physics::spawn(&mut builder)?;
    builder.state.is_open = !registry.systems.is_empty();
    roles::wire(&mut builder)?;
    roles::withhold_targets(&mut builder);
    limits::check_work(&builder)?;
    builder.warnings.extend(nonsense::late_cameras(&builder));

    let (mut built, count) = (Built { builder, registry, used: BTreeSet::new() }, scenario.entities.len());
    for index in (0..count).filter(|index| scenario.entities[*index].kind != Kind::Metric) {
        let metrics = built.install_methods(index)?;
        built.install_metrics(index, metrics)?;
    }

    let builder = &mut built.builder;
    builder.warnings.extend(nonsense::warnings(builder));
    registry.states.iter().for_each(|add| add(builder));
    builder.insert_state(Clock::new(scenario.general.step, builder.cadences.clone()));
    builder.insert_state(Played::default());
    builder.world.insert_resource(Script(scenario.clone()));
    builder.world.insert_resource(TrialNoise(noise));
    builder.world.insert_resource(std::mem::take(&mut builder.listeners));
    let empty = || Recorder { signals: vec![Vec::new(); count], ..Recorder::default() };
    builder.world.get_resource_or_insert_with(empty).rewind(&Mark::default());
    Ok(built)
}

impl<'a> Built<'a> {
    pub fn tick(&self) -> Tick {
        // Methods that are declared at run time can share a type, and then they share its system.
        let (mut types, used) = (HashSet::new(), self.used.iter().map(|position| &self.registry.installers[*position]));
        let methods = used.filter_map(|installer| installer.system).filter(|(component, _)| types.insert(*component));
        let registered = self.registry.systems.iter().map(|make| make());
        Tick::new(self.builder.needs, methods.map(|(_, make)| make()).chain(registered))
    }

    /// Those of the host's methods that it uses.
    pub fn fingerprints(&self) -> Vec<String> {
        self.used.iter().filter_map(|used| self.registry.installers[*used].declaration.fingerprint.clone()).collect()
    }

    fn install(&mut self, index: usize, wanted: impl Fn(&Installer) -> bool) -> Result<Option<&'a Installer>, Error> {
        let Some(position) = self.registry.installers.iter().position(wanted) else { return Ok(None) };
        let installer = &self.registry.installers[position];
        self.used.insert(position);
        (installer.spawn)(&mut self.builder, index, &installer.declaration).map(|()| Some(installer))
    }

    /// Returns the metrics that the methods report by default.
    fn install_methods(&mut self, index: usize) -> Result<Vec<&'a str>, Error> {
        let (entity, mut metrics) = (self.builder.declared(index), Vec::new());
        for selector in &self.registry.schema.section(entity.kind).selectors {
            let chosen = (selector.key.key, selector.chosen(&entity.table, &entity.values)?.name);
            let installer =
                self.install(index, |i| (i.selector, i.name()) == chosen && i.kinds.contains(&entity.kind))?;
            metrics.extend(installer.map_or(&[][..], Installer::metrics));
        }
        Ok(metrics)
    }

    fn install_metrics(&mut self, index: usize, mut usual: Vec<&'a str>) -> Result<(), Error> {
        let (entity, takes_part) = (self.builder.declared(index), self.builder.ever_enabled(index));
        let known = self.registry.installers.iter().filter(|installer| installer.kinds == [Kind::Metric]);
        usual.extend(
            known.clone().filter(|metric| metric.default_for.contains(&entity.kind)).map(|metric| metric.name()),
        );
        let listed = Common::read(&entity.values).metrics;
        let names = listed.as_ref().map_or(usual, |names| names.iter().map(String::as_str).collect());
        if takes_part && !names.is_empty() {
            MetricSet::attach(&mut self.builder, index);
        }
        for (position, name) in names.iter().enumerate() {
            if known.clone().all(|metric| metric.name() != *name) {
                let help = suggestion(name, known.map(|metric| metric.name()));
                return Err(entity.values.error("metrics", format!("unknown metric `{name}`")).help(help));
            }
            if takes_part && !names[..position].contains(name) {
                self.install(index, |installer| installer.kinds == [Kind::Metric] && installer.name() == *name)?;
            }
        }
        Ok(())
    }
}
