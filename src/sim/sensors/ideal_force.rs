//! A force that is simply stated, for trying a method without any physics.

use nalgebra::Vector3;

use crate::scenario::Kind;
use crate::sim::readings::Reading;
use crate::sim::{Capture, Method, Sensor, Signals, Wrench};
use crate::{parameters, starts_from_default};

parameters! {
    /// The keys of `ideal_force`.
    pub struct Settings {
        /// The force, in the sensor's frame.
        force: [f64; 3] = [1.0, 0.0, 0.0] => unit("N").range(-1e4, 1e4).live();
        /// The standard deviation of each component's noise.
        noise: f64 = 0.0 => unit("N").range(0.0, 1e3).live().source_of_error();
        /// How long each value of the noise holds.
        hold: f64 = 1.0 => unit("s").range(1e-4, 1e4);
    }
}

#[derive(Clone, Default)]
pub struct IdealForce;

impl Method for IdealForce {
    const NAME: &str = "ideal_force";
    const HELP: &str = "Reads a stated force with noise, whatever touches it.";
    type Settings = Settings;
    starts_from_default!();
}

impl Sensor for IdealForce {
    const KINDS: &[Kind] = &[Kind::Sensor];
    const METRICS: &[&str] = &[];

    fn sense(&mut self, settings: &Settings, capture: &Capture, reading: &mut Reading, signals: &mut Signals) {
        let noise = capture.lasting_noise.at((capture.time / settings.hold + 1e-9) as u64).normals::<3>();
        let force = Vector3::from(settings.force) + noise * settings.noise;
        signals.vector("force", "N", force.as_slice());
        reading.wrench = Some(Wrench { force, torque: Vector3::zeros() });
    }
}
