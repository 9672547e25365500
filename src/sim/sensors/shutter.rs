//! What all sensors share, whatever they measure: a mounting, a rate, a delay and lost frames.

use bevy_ecs::prelude::*;

use super::{Reading, Unseen};
use crate::parameters;
use crate::scenario::{Parameter, Parameters};
use crate::sim::Capture;
use crate::sim::bodies::{Placement, Surveyed};
use crate::sim::build::Builder;
use crate::sim::clock::{Nanos, nanos};

parameters! {
    /// The keys that say when frames are taken and delivered.
    struct Timing {
        /// Frames per second. By default, the scenario's rate.
        rate_hz: Option<f64> = None => unit("Hz").range(1e-3, 1e4);
        /// The time of the first frame.
        phase: f64 = 0.0 => unit("s").range(0.0, 1e3);
        /// The time from capture to delivery.
        latency: f64 = 0.0 => unit("s").range(0.0, 10.0).live();
        /// The share of frames lost.
        dropout: f64 = 0.0 => range(0.0, 1.0).live();
        /// Whether something covers the lens, so that every frame is lost.
        covered: bool = false => live();
    }
}

pub fn parameters() -> Vec<Parameter> {
    [Placement::declare(), Surveyed::declare(), Timing::declare()].concat()
}

/// Decides each frame's fate.
#[derive(Component, Clone)]
pub struct Shutter {
    timing: Timing,
}

pub fn attach(builder: &mut Builder, index: usize) {
    let shutter = Shutter { timing: Timing::read(&builder.declared(index).values) };
    builder.attach(index, shutter, |world, entity, values, _| {
        if let Some(mut shutter) = world.get_mut::<Shutter>(entity) {
            shutter.timing = Timing::read(values);
        }
    });
}

impl Shutter {
    /// Stamps the reading, and says whether the frame is taken or lost.
    pub fn expose(&mut self, capture: &Capture, now: Nanos, reading: &mut Reading) -> bool {
        reading.time = capture.time;
        reading.arrival = now + nanos(self.timing.latency);
        (reading.world_from_sensor, reading.mount_covariance) = capture.model.uncertain_pose(capture.body.into());
        let lost = self.timing.covered || capture.noise.named("dropout").uniform() < self.timing.dropout;
        for object in capture.truth.bodies().filter(|_| lost) {
            (0..capture.truth.features(object).points.len())
                .for_each(|point| reading.add_miss(object, point, Unseen::Dropped));
        }
        !lost
    }
}
