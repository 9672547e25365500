//! A sensor sees the truth, and fills in a reading. Its rate, latency and lost frames are dealt with around it.

use servolab::nalgebra::{Matrix6, Translation3, Vector6};
use servolab::scenario::Kind;
use servolab::sim::{Capture, Method, Reading, Sensor, Signals};
use servolab::{parameters, starts_from_default};

parameters! {
    /// The keys of `beacon`.
    pub struct Settings {
        /// The standard deviation of each coordinate.
        deviation: f64 = 0.01 => unit("m").range(1e-6, 1.0).live();
    }
}

#[derive(Clone, Default)]
pub struct Beacon;

impl Method for Beacon {
    const NAME: &str = "beacon";
    const HELP: &str = "The pose of every object, with noise on its position.";
    type Settings = Settings;
    starts_from_default!();
}

impl Sensor for Beacon {
    fn sense(&mut self, settings: &Settings, capture: &Capture, reading: &mut Reading, _: &mut Signals) {
        let variance = settings.deviation.powi(2);
        let covariance = Matrix6::from_diagonal(&Vector6::new(1e-12, 1e-12, 1e-12, variance, variance, variance));
        for object in capture.model.bodies().filter(|body| capture.model.kind(*body) == Kind::Object) {
            // Noise is a function of a name, so another object never changes this one's.
            let error = capture.noise.named(capture.model.name(object)).normals::<3>() * settings.deviation;
            let sensor_from_object = capture.truth.pose(capture.body).inv_mul(&capture.truth.pose(object));
            reading.add_pose(object, Translation3::from(error) * sensor_from_object, covariance);
        }
    }
}
