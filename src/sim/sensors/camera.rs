//! What all cameras share, whatever they measure: a lens, a frame rate, a delay and lost frames.

use bevy_ecs::prelude::*;

use super::{Reading, Unseen};
use crate::parameters;
use crate::scenario::{Error, Parameter, Parameters, suggestion};
use crate::sim::Capture;
use crate::sim::bodies::{Placement, Surveyed};
use crate::sim::build::Builder;
use crate::sim::clock::{Nanos, nanos};
use crate::vision::{Lens, PRESETS};

parameters! {
    /// The keys of a camera's lens.
    struct Optics {
        /// The name of a preset.
        model: String = "d435".into();
        /// The image's width, in place of the model's.
        width_px: Option<usize> = None => unit("px").range(1.0, 1e5);
        /// The image's height, in place of the model's.
        height_px: Option<usize> = None => unit("px").range(1.0, 1e5);
        /// The focal length, in place of the model's.
        focal_px: Option<f64> = None => unit("px").range(1.0, 1e6);
    }
}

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
    [Placement::declare(), Surveyed::declare(), Optics::declare(), Timing::declare()].concat()
}

/// Decides each frame's fate.
#[derive(Component, Clone)]
pub struct Shutter {
    timing: Timing,
}

/// Gives the camera its shutter, and returns its lens.
pub fn build(builder: &mut Builder, index: usize) -> Result<Lens, Error> {
    let values = &builder.declared(index).values;
    builder.attach(index, Shutter { timing: Timing::read(values) }, |world, entity, values, _| {
        world
            .entity_mut(entity)
            .get_mut::<Shutter>()
            .into_iter()
            .for_each(|mut shutter| shutter.timing = Timing::read(values));
    });
    let optics = Optics::read(values);
    let preset = Lens::preset(&optics.model).ok_or_else(|| {
        let help = suggestion(&optics.model, PRESETS.iter().map(|preset| preset.0));
        values.error("model", format!("unknown camera model `{}`", optics.model)).help(help)
    })?;
    let (width, height) = (optics.width_px.unwrap_or(preset.width), optics.height_px.unwrap_or(preset.height));
    Ok(Lens::pinhole(width, height, optics.focal_px.unwrap_or(preset.focal.x)))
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
