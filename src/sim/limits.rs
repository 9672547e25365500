//! Refuses keys that are each in range, but together ask one trial for absurd time or memory.

use std::fmt::{self, Display};

use super::builder::Builder;
use super::clock::seconds;
use super::roles::Wiring;
use crate::scenario::limits::{check_amount, check_count};
use crate::scenario::{Error, Kind, Scenario, Value};

/// The steps of the truth, of the dynamics, or of any one entity.
const MOST_STEPS: f64 = 1e9;
/// The frames of one sensor that are on their way, or waiting for a slow method.
const MOST_WAITING: f64 = 1e4;
/// What all estimators together keep for late measurements. Each state is about a kilobyte.
const MOST_STATES: f64 = 2e6;
/// The robots, and the bodies with dynamics. Every pair of either may touch.
const MOST_BODIES: usize = 200;

/// Such as `steps, from KEYS,`. It is put together only if it is shown.
fn made_by(things: &str, keys: impl Fn() -> String) -> impl Display {
    fmt::from_fn(move |f| write!(f, "{things}, from {},", keys()))
}

/// The most by which a sensor's frames are late at any time in the trial.
pub fn longest_delay(scenario: &Scenario, sensor: usize) -> f64 {
    let highest = |key| scenario.values_of(sensor, key).filter_map(Value::number).fold(0.0, f64::max);
    highest("latency") + highest("latency_jitter")
}

/// Comes before anything is built.
pub fn check_bodies(scenario: &Scenario) -> Result<(), Error> {
    let (mut robots, mut dynamic) = (0, 0);
    for entity in &scenario.entities {
        robots += usize::from(entity.kind == Kind::Robot);
        dynamic += usize::from(entity.values.get("dynamics") == Some(true));
        check_count(robots, MOST_BODIES, "robots", entity.values.origin_of("count"))?;
        check_count(dynamic, MOST_BODIES, "bodies with `dynamics`", entity.values.origin_of("count"))?;
    }
    Ok(())
}

/// Comes once the entities are wired, and before their methods are made.
pub fn check_work(builder: &Builder) -> Result<(), Error> {
    let (general, top) = (&builder.scenario.general, &builder.scenario.top);
    let (duration, history) = (general.duration, general.history);
    for (key, step) in [("step", general.step), ("physics_step", general.physics_step)] {
        if key == "step" || builder.needs.dynamics {
            let keys = || format!("`duration` = {duration} and `{key}` = {step}");
            check_amount(duration / step, MOST_STEPS, made_by("steps", keys), top.origin_of("duration"))?;
        }
    }
    let rate_hz = |index: usize| 1.0 / seconds(Wiring::of(builder, index).cadence.period);
    let rate_origin = |index: usize| {
        let own = &builder.declared(index).values;
        if own.value("rate_hz").is_some() { own } else { top }.origin_of("rate_hz")
    };
    let rate = |index: usize| format!("`rate_hz` = {} of `{}`", rate_hz(index) as f32, builder.declared(index).name);
    let running = |kinds: [Kind; 2]| {
        kinds.into_iter().flat_map(|kind| builder.of_kind(kind)).filter(|index| builder.ever_enabled(*index))
    };

    let mut delays = vec![0.0; builder.entities.len()];
    for sensor in running([Kind::Camera, Kind::Sensor]) {
        let keys = || format!("`duration` = {duration} and {}", rate(sensor));
        check_amount(duration * rate_hz(sensor), MOST_STEPS, made_by("frames", keys), rate_origin(sensor))?;
        delays[sensor] = longest_delay(builder.scenario, sensor).min(duration);
        let keys = || format!("a `latency` of {} s and {}", delays[sensor], rate(sensor));
        check_amount(
            delays[sensor] * rate_hz(sensor),
            MOST_WAITING,
            made_by("waiting frames", keys),
            rate_origin(sensor),
        )?;
    }

    let mut states = 0.0;
    for method in running([Kind::Estimator, Kind::Controller]) {
        let (wiring, own_hz) = (Wiring::of(builder, method), rate_hz(method));
        let keys = || format!("`duration` = {duration} and {}", rate(method));
        check_amount(duration * own_hz, MOST_STEPS, made_by("steps", keys), rate_origin(method))?;
        for sensor in wiring.sensors.iter().map(|sensor| sensor.0) {
            let keys = || format!("{} and {}", rate(sensor), rate(method));
            check_amount(
                rate_hz(sensor) * duration.min(1.0 / own_hz),
                MOST_WAITING,
                made_by("waiting frames", keys),
                rate_origin(method),
            )?;
            // A late frame makes a filter run again the steps since its capture.
            let repeated = duration * rate_hz(sensor).min(own_hz) * delays[sensor].min(history) * own_hz;
            let keys = || format!("`duration` = {duration}, a `latency` of {} s and {}", delays[sensor], rate(method));
            check_amount(repeated, MOST_STEPS, made_by("repeated steps", keys), rate_origin(method))?;
        }
        if builder.declared(method).kind == Kind::Estimator {
            // For each step: its own state, a frame of each sensor, and the correlation of each pair of inputs.
            let (sensors, inputs) = (wiring.sensors.len(), wiring.inputs.len());
            states += (1 + sensors + inputs * inputs / 2) as f64 * (history.min(duration) * own_hz + 2.0);
            let keys =
                || format!("`history` = {history}, {} and its {sensors} sensors and {inputs} `inputs`", rate(method));
            check_amount(
                states,
                MOST_STATES,
                made_by("stored states in all", keys),
                &builder.declared(method).values.origin,
            )?;
        }
    }
    Ok(())
}
