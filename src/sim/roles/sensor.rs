//! Sensors, which turn the truth into readings.

use bevy_ecs::prelude::*;

use super::installer::Installer;
use super::{Instance, Method, Role, Wiring};
use crate::scenario::Kind;
use crate::sim::bodies::Scene;
use crate::sim::clock::Clock;
use crate::sim::noise::TrialNoise;
use crate::sim::readings::{Readings, Shutter};
use crate::sim::signals::Recorder;
use crate::sim::stage::Stage;
use crate::sim::{BodyId, Capture, Model, Reading, Signals, Truth};

/// What a sensor measures. Its mounting, rate, latency and lost frames are dealt with around it.
pub trait Sensor: Method {
    /// Where scenarios can use it: under `cameras`, which have a lens, or under `sensors`.
    const KINDS: &'static [Kind] = &[Kind::Camera];
    /// The metrics reported for it unless the scenario lists others.
    const METRICS: &'static [&'static str] = &["availability"];

    /// Fills in one frame that was not lost.
    fn sense(&mut self, settings: &Self::Settings, capture: &Capture, reading: &mut Reading, signals: &mut Signals);
}

#[derive(Clone)]
struct Senses;

impl Role for Senses {}

fn sense<M: Sensor>(
    mut cameras: Query<(&Wiring, &mut Shutter, &mut Instance<M, Senses>)>,
    (clock, scene, model, noise): (Res<Clock>, Res<Scene>, Res<Model>, Res<TrialNoise>),
    mut readings: ResMut<Readings>,
    mut recorder: ResMut<Recorder>,
) {
    for (wiring, mut shutter, instance) in &mut cameras {
        let Some(frame) = wiring.due(&clock) else { continue };
        let (body, time, noise) = (BodyId(wiring.index), clock.seconds(), noise.0.at(wiring.noise));
        let capture = Capture {
            time,
            body,
            truth: Truth(&scene),
            model: &model,
            noise: noise.at(frame),
            lasting_noise: noise.named("lasting"),
        };
        let (reading, mut signals) = (readings.begin(body, clock.now), recorder.of(wiring.index, time));
        if shutter.expose(&capture, clock.now, reading) {
            let Instance { settings, method, .. } = instance.into_inner();
            method.sense(settings, &capture, reading, &mut signals);
            reading.state_noise();
            let placed = reading.poses.iter_mut().filter(|detection| model.is_placed(detection.object));
            placed.for_each(|detection| detection.nominal = Some(model.pose(detection.object)));
        }
        if !reading.idle {
            signals.scalar("seen", "", f64::from(!reading.is_empty()));
        }
    }
}

pub fn installer<M: Sensor>() -> Installer {
    Installer::new::<M, Senses>("sensor", M::KINDS, || Stage::Sense.with(sense::<M>), M::METRICS)
}
