//! Estimators, which turn readings into an estimate, and fusion rules, which combine estimates.

use bevy_ecs::prelude::*;

use super::inputs::MethodIo;
use super::installer::Installer;
use super::{Calibration, Estimate, FilterStep, Inputs, Instance, Method, Role, Wiring, spawn};
use crate::scenario::{Error, Kind};
use crate::sim::Signals;
use crate::sim::builder::Builder;
use crate::sim::stage::Stage;

const TRACKING_METRICS: &[&str] = &["position_error", "rotation_error", "velocity_error", "nees"];

/// Estimates a target's pose from readings.
pub trait Estimator: Method {
    /// The metrics reported for it unless the scenario lists others.
    const METRICS: &'static [&'static str] = TRACKING_METRICS;
    /// Its keys that say how far it trusts its predictions, which `run` points to if it is overconfident.
    const TUNING: &'static [&'static str] = &[];
    /// Whether its covariance allows for the cameras' [tolerances](crate::sim::Model::tolerances). If not, `run` blames
    /// them.
    const ALLOWS_FOR_TOLERANCES: bool = false;

    /// The estimate for the present time, or `None` while there is none.
    fn step(&mut self, settings: &Self::Settings, inputs: &Inputs, signals: &mut Signals) -> Option<Estimate>;

    /// The filter steps that the latest call of `step` made, for correlation-aware fusion. The last is the present
    /// one. Any before it replace steps published earlier, after a late measurement made the filter rewind.
    ///
    /// An estimator that gives none is fused as if it were independent of the others.
    fn steps(&self) -> &[FilterStep] {
        &[]
    }

    /// What it has learnt about its cameras, for the calibration metrics. A camera that is left out counts as stated.
    fn calibrations(&self) -> &[Calibration] {
        &[]
    }

    /// The share of a sensor's measurements that it has rejected as outliers so far, for `run` to report. The sensor is
    /// given by its position in [`Setup::sensors`](super::Setup::sensors).
    fn rejected_share(&self, _sensor: usize) -> f64 {
        0.0
    }
}

/// Combines the estimates in its `inputs`, which all step at its own rate.
pub trait FusionRule: Method {
    /// The metrics reported for it unless the scenario lists others.
    const METRICS: &'static [&'static str] = TRACKING_METRICS;

    /// The fused estimate, or `None` while there is none.
    fn fuse(&mut self, settings: &Self::Settings, inputs: &Inputs, signals: &mut Signals) -> Option<Estimate>;
}

/// What an estimator's type says of it, for diagnoses.
#[derive(Component, Clone, Copy, Default)]
pub struct Profile {
    pub tuning: &'static [&'static str],
    pub allows_for_tolerances: bool,
}

/// Marks an estimator that is a fusion rule.
#[derive(Component, Clone)]
struct Fuses;

impl Role for Fuses {}

#[derive(Clone)]
struct Estimates;

impl Role for Estimates {}

fn estimate<M: Estimator>(mut estimators: Query<(&Wiring, &mut Instance<M, Estimates>)>, mut io: MethodIo) {
    for (wiring, instance) in &mut estimators {
        let Some((inputs, mut signals)) = io.step(wiring) else { continue };
        let (Instance { settings, method, .. }, time) = (instance.into_inner(), inputs.time);
        let estimate = method.step(settings, &inputs, &mut signals);
        if estimate.is_none() {
            io.count_visibility(wiring);
        }
        let output = &mut io.outputs.0[wiring.index];
        output.rejected_shares.clear();
        output.rejected_shares.extend((0..wiring.sensors.len()).map(|sensor| method.rejected_share(sensor)));
        output.publish(estimate, time);
        method.calibrations().clone_into(&mut output.calibrations);
        if output.is_input {
            method.steps().clone_into(&mut output.steps);
            output.refer_to_carriers(&io.model);
        }
    }
}

fn fuse<M: FusionRule>(mut rules: Query<(&Wiring, &mut Instance<M, Fuses>)>, mut io: MethodIo) {
    for (wiring, instance) in &mut rules {
        let Some((inputs, mut signals)) = io.step(wiring) else { continue };
        let (Instance { settings, method, .. }, time) = (instance.into_inner(), inputs.time);
        let estimate = method.fuse(settings, &inputs, &mut signals);
        io.outputs.0[wiring.index].publish(estimate, time);
    }
}

pub fn estimator_installer<M: Estimator>() -> Installer {
    Installer {
        spawn: |builder, index, declaration| {
            let profile = Profile { tuning: M::TUNING, allows_for_tolerances: M::ALLOWS_FOR_TOLERANCES };
            builder.world.entity_mut(builder.entities[index]).insert(profile);
            spawn::<M, Estimates>(builder, index, declaration)
        },
        allows_for_tolerances: M::ALLOWS_FOR_TOLERANCES,
        ..Installer::new::<M, Estimates>(
            "method",
            &[Kind::Estimator],
            || Stage::Estimate.with(estimate::<M>),
            M::METRICS,
        )
    }
}

pub fn fusion_installer<M: FusionRule>() -> Installer {
    Installer {
        spawn: |builder, index, declaration| {
            check_fusion(builder, index)?;
            spawn::<M, Fuses>(builder, index, declaration)
        },
        ..Installer::new::<M, Fuses>("method", &[Kind::Estimator], || Stage::Fuse.with(fuse::<M>), M::METRICS)
    }
}

fn check_fusion(builder: &mut Builder, index: usize) -> Result<(), Error> {
    let (own, values) = (Wiring::of(builder, index), &builder.declared(index).values);
    if own.inputs.is_empty() {
        return Err(values.error("inputs", "a fusion rule has no inputs").help("add `inputs = [\"NAME\", \"NAME\"]`"));
    }
    for input in &own.inputs {
        let (theirs, name) = (Wiring::of(builder, *input), &builder.declared(*input).name);
        if theirs.cadence != own.cadence {
            let help = "fused filters share one time grid: set `rate_hz` once, at the top of the file";
            return Err(values
                .error("inputs", format!("`{name}` steps at another rate than its fusion rule"))
                .help(help));
        }
        if theirs.target != own.target {
            let help = "give the inputs and the rule the same `target`";
            return Err(values.error("inputs", format!("`{name}` has another target than its fusion rule")).help(help));
        }
    }
    for rule in
        builder.of_kind(Kind::Estimator).filter(|other| builder.world.get::<Fuses>(builder.entities[*other]).is_some())
    {
        if own.inputs.contains(&rule) || Wiring::of(builder, rule).inputs.contains(&index) {
            let cause = format!(
                "`{}` and `{}` are fusion rules, and one feeds the other",
                builder.declared(rule).name,
                builder.declared(index).name
            );
            return Err(values.error("inputs", cause).help("give one rule all of the filters as its inputs"));
        }
    }
    builder.world.entity_mut(builder.entities[index]).insert(Fuses);
    Ok(())
}
