//! What all sensors share, whatever they measure: a mounting, a rate, a delay and lost frames.

use bevy_ecs::prelude::*;

use super::{Reading, Unseen};
use crate::geometry::se3;
use crate::parameters;
use crate::scenario::{Flaw, Kind, Parameters};
use crate::sim::Capture;
use crate::sim::bodies::Scene;
use crate::sim::builder::Builder;
use crate::sim::clock::{Nanos, nanos, seconds};

parameters! {
    /// The keys that say when frames are taken and delivered.
    pub struct Timing {
        /// Frames per second. By default, the scenario's rate.
        rate_hz: Option<f64> = None => unit("Hz").range(1e-3, 1e4);
        /// The time of the first frame.
        phase: f64 = 0.0 => unit("s").range(0.0, 1e3);
        /// The time from capture to delivery.
        latency: f64 = 0.0 => unit("s").range(0.0, 10.0).live().source_of_error();
        /// Each frame is later still, by up to this long, so that frames can overtake one another.
        latency_jitter: f64 = 0.0 => unit("s").range(0.0, 10.0).live().source_of_error();
        /// How far its clock is ahead. Its stamps are wrong by this, and so is the pose looked up for them.
        clock_offset: f64 = 0.0 => unit("s").range(-10.0, 10.0).live().flaw(Flaw::Hidden);
        /// The share of frames lost.
        dropout: f64 = 0.0 => range(0.0, 1.0).live().source_of_error();
        /// The mean number of frames in a run of lost ones. By default each frame is lost independently.
        dropout_burst: Option<f64> = None => range(1.0, 1e6).live();
        /// The start and end of each time in which all frames are lost.
        outages: Vec<[f64; 2]> = Vec::new() => unit("s").range(0.0, 1e6).source_of_error();
        /// One more outage, as its start and its length, so that each can be drawn alone.
        failure: Option<[f64; 2]> = None => unit("s").range(0.0, 1e6).source_of_error();
        /// The share of trials in which that happens.
        failure_chance: f64 = 1.0 => range(0.0, 1.0);
        /// Whether something covers the lens, so that every frame is lost.
        covered: bool = false => live().source_of_error();
    }
}

parameters! {
    /// The key for a camera whose noise is not known exactly.
    pub struct StatedNoise {
        /// Methods are told its noise times this. Below 1, they take its measurements for better than they are.
        stated_noise_factor: f64 = 1.0 => range(1e-3, 1e3).live().flaw(Flaw::Misstated);
    }
}

/// Decides each frame's fate.
#[derive(Component, Clone)]
pub struct Shutter {
    timing: Timing,
    stated: StatedNoise,
    /// What its tolerance adds to `clock_offset` in this trial.
    drawn_clock_offset: f64,
    /// Whether the last frame fell to `dropout`, once there has been one.
    dropping: Option<bool>,
}

/// Gives every camera and other sensor its [`Shutter`].
pub fn attach_shutters(builder: &mut Builder) {
    for index in builder.of_kind(Kind::Camera).chain(builder.of_kind(Kind::Sensor)) {
        let (timing, stated) = Parameters::read(&builder.declared(index).values);
        let drawn_clock_offset = builder.world.resource::<Scene>().bodies[index].drawn_clock_offset;
        let shutter = Shutter { timing, stated, drawn_clock_offset, dropping: None };
        builder.attach(index, shutter, |world, entity, values, _| {
            if let Some(mut shutter) = world.get_mut::<Shutter>(entity) {
                (shutter.timing, shutter.stated) = Parameters::read(values);
            }
        });
    }
}

impl Shutter {
    /// Gilbert's two-state chain, which loses the share `dropout` in runs of the stated mean length.
    fn chance_of_loss(&self) -> f64 {
        let dropout = self.timing.dropout;
        let Some((burst, dropping)) = self.timing.dropout_burst.zip(self.dropping).filter(|_| dropout < 1.0) else {
            return dropout;
        };
        // Runs cannot be so short that the frames between them would be fewer than one.
        let ending = (1.0 / burst).min((1.0 - dropout) / dropout);
        if dropping { 1.0 - ending } else { ending * dropout / (1.0 - dropout) }
    }

    fn has_failed(&self, capture: &Capture) -> bool {
        self.timing.failure.is_some_and(|[start, length]| (start..start + length).contains(&capture.time))
            && capture.lasting_noise.named("failure").uniform() < self.timing.failure_chance
    }

    /// Stamps the reading, and says whether the frame is taken or lost.
    pub fn expose(&mut self, capture: &Capture, now: Nanos, reading: &mut Reading) -> bool {
        let Timing { latency, latency_jitter, covered, ref outages, .. } = self.timing;
        let clock_offset = self.timing.clock_offset + self.drawn_clock_offset;
        let jitter = if latency_jitter > 0.0 { latency_jitter * capture.noise.named("jitter").uniform() } else { 0.0 };
        (reading.time, reading.arrival) = (capture.time + clock_offset, now + nanos(latency + jitter));
        (reading.clock_offset, reading.noise_factor) = (clock_offset, self.stated.stated_noise_factor);
        (reading.world_from_sensor, reading.sensor_twist, reading.mount_covariance) =
            capture.model.moving_pose(capture.body.into(), seconds(now - capture.truth.0.stepped_at));
        if capture.model.lens(capture.body).is_some() {
            let screws = &mut reading.kinematic_screws;
            capture.model.for_each_kinematic_error(capture.body.into(), |error, screw| screws.push((error, screw)));
        }
        if clock_offset != 0.0 {
            reading.world_from_sensor = se3::plus(&reading.world_from_sensor, &(reading.sensor_twist * clock_offset));
        }
        let chance = self.chance_of_loss();
        self.dropping = Some(chance > 0.0 && capture.noise.named("dropout").uniform() < chance);
        let lost = covered
            || self.has_failed(capture)
            || self.dropping == Some(true)
            || outages.iter().any(|[start, end]| (start..end).contains(&&capture.time));
        for object in capture.truth.solid_bodies().take_while(|_| lost) {
            (0..capture.truth.features(object).points.len())
                .for_each(|point| reading.add_miss(object, point, Unseen::Dropped));
        }
        !lost
    }
}
