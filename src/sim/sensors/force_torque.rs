//! A six-axis force and torque sensor.

use nalgebra::Vector3;

use crate::scenario::Kind;
use crate::sim::readings::Reading;
use crate::sim::{Capture, Method, Sensor, Signals, Wrench};
use crate::{parameters, starts_from_default};

parameters! {
    /// The keys of `force_torque`.
    pub struct Settings {
        /// The standard deviation of each component of the force.
        force_noise: f64 = 0.05 => unit("N").range(0.0, 1e3).live().source_of_error();
        /// The standard deviation of each component of the torque.
        torque_noise: f64 = 0.002 => unit("N m").range(0.0, 1e3).live().source_of_error();
        /// What it adds to every force.
        force_bias: [f64; 3] = [0.0; 3] => unit("N").range(-1e3, 1e3).live().source_of_error();
        /// What it adds to every torque.
        torque_bias: [f64; 3] = [0.0; 3] => unit("N m").range(-1e3, 1e3).live().source_of_error();
        /// When it zeroes itself, so that from then on it leaves out its bias and what it carried at that moment.
        tare_at: Option<f64> = None => unit("s").range(0.0, 1e6);
    }
}

#[derive(Clone, Default)]
pub struct ForceTorque {
    zero: Option<Wrench>,
}

impl Method for ForceTorque {
    const NAME: &str = "force_torque";
    const HELP: &str = "What the link that it is `on`, and all beyond that, exert on it: weight, inertia and contacts with their friction.";
    type Settings = Settings;
    starts_from_default!();
}

impl Sensor for ForceTorque {
    const KINDS: &[Kind] = &[Kind::Sensor];
    const METRICS: &[&str] = &["mean_force", "peak_force"];

    fn sense(&mut self, settings: &Settings, capture: &Capture, reading: &mut Reading, signals: &mut Signals) {
        let load = capture.truth.load(capture.body);
        let biased = Wrench {
            force: load.force + Vector3::from(settings.force_bias),
            torque: load.torque + Vector3::from(settings.torque_bias),
        };
        // There is no load until the dynamics have made a step.
        let is_due = settings.tare_at.is_some_and(|time| capture.time >= time) && load != Wrench::default();
        self.zero = self.zero.or(is_due.then_some(biased));
        let zero = self.zero.unwrap_or_default();
        let force = biased.force - zero.force + capture.noise.named("force").normals() * settings.force_noise;
        let torque = biased.torque - zero.torque + capture.noise.named("torque").normals() * settings.torque_noise;
        signals.vector("force", "N", force.as_slice());
        signals.vector("torque", "N m", torque.as_slice());
        reading.wrench = Some(Wrench { force, torque });
    }
}
