//! Warns of what a scenario says that cannot have the effect that its writer meant.

use super::builder::{Builder, Claim, Drives};
use super::keys::Common;
use super::limits::longest_delay;
use super::roles::{Scorers, Wiring};
use crate::scenario::{Kind, Parameters, Scenario, Value};

/// Comes once all methods and metrics are made.
pub fn warnings(builder: &Builder) -> Vec<String> {
    rivals(builder).chain(unused_tables(builder)).collect()
}

/// A warning for each camera whose frames come too late for an estimator that listens to it.
pub fn late_cameras(builder: &Builder) -> Vec<String> {
    let history = builder.scenario.general.history;
    let estimators = || builder.of_kind(Kind::Estimator).filter(|index| builder.ever_enabled(*index));
    let warning = |camera: usize| {
        let delay = longest_delay(builder.scenario, camera);
        let is_heard =
            || estimators().any(|index| Wiring::of(builder, index).sensors.iter().any(|heard| heard.0 == camera));
        (delay > history && is_heard()).then(|| {
            let name = &builder.declared(camera).name;
            format!(
                "camera `{name}`: frames are up to {} s late, and filters drop those beyond `history` = {history}",
                delay as f32
            )
        })
    };
    builder.of_kind(Kind::Camera).filter_map(warning).collect()
}

fn is_enabled_at(scenario: &Scenario, entity: usize, time: f64) -> bool {
    let mut switches = scenario.changes.iter().filter(|c| (c.entity, c.key) == (entity, "enabled") && c.at <= time);
    let at_first = || Common::read(&scenario.entities[entity].values).enabled;
    switches.next_back().map_or_else(at_first, |switch| switch.entry.value == Value::Flag(true))
}

/// Controllers that command the same thing at the same time, or the root of a body that has a `motion`.
fn rivals<'a>(builder: &'a Builder) -> impl Iterator<Item = String> + 'a {
    let (scenario, name) = (builder.scenario, |entity: usize| &builder.declared(entity).name);
    let overlap = move |a: usize, b: usize| {
        let switches =
            scenario.changes.iter().filter(|change| change.key == "enabled" && [a, b].contains(&change.entity));
        let mut times = switches.map(|change| change.at).chain([0.0]);
        times.any(|time| is_enabled_at(scenario, a, time) && is_enabled_at(scenario, b, time))
    };
    builder.claims.iter().enumerate().filter_map(move |(nth, &Claim { controller, body, drives })| {
        let is_rival = |other: &&Claim| (other.body, other.drives) == (body, drives) && overlap(other.controller, controller);
        let is_scripted = builder.declared(body).has_motion();
        let (own, driven) = (name(controller), name(body));
        if let Some(other) = builder.claims[..nth].iter().find(is_rival).map(|claim| name(claim.controller)) {
            return Some(format!(
                "controllers `{other}` and `{own}` both drive `{driven}`, and one's commands replace the other's; look at `robot` and `enabled`"
            ));
        }
        (drives == Drives::Root && is_scripted && overlap(controller, body))
            .then(|| format!("controller `{own}` drives `{driven}`, which has a `motion` too, and one replaces the other"))
    })
}

/// The settings of a metric that nothing reports, and steps that no controller can run.
fn unused_tables<'a>(builder: &'a Builder) -> impl Iterator<Item = String> + 'a {
    let entities = &builder.scenario.entities;
    let is_reported = |name: &str| builder.world.resource::<Scorers>().0.iter().any(|scorer| scorer.name == name);
    let has_sequence =
        entities.iter().any(|entity| entity.values.value("method").and_then(Value::text) == Some("sequence"));
    // A variant that switches a metric's subject off has no need to remove the metric's table.
    let all_take_part = (0..entities.len()).all(|entity| builder.ever_enabled(entity));
    // Nor has a file any need of all that it extends.
    let own = entities
        .iter()
        .filter(|entity| entity.values.origin.source.name.starts_with(&builder.scenario.top.origin.source.name));
    own.filter_map(move |entity| match entity.kind {
        Kind::Metric if all_take_part && !is_reported(&entity.name) => {
            Some(format!("metric `{}` has settings, and nothing lists it in its `metrics`", entity.name))
        }
        Kind::Step if !has_sequence => {
            Some(format!("step `{}` is never run, for no controller has `method = \"sequence\"`", entity.name))
        }
        _ => None,
    })
}
