//! An estimator gets readings and the nominal model, and never the truth.

use servolab::geometry::{Pose, se3};
use servolab::parameters;
use servolab::scenario::Error;
use servolab::sim::{BodyId, Estimate, Estimator, Inputs, Method, Setup, Signals};

parameters! {
    /// The keys of `smoother`.
    pub struct Settings {
        /// How far each measurement pulls the estimate.
        gain: f64 = 0.2 => range(0.0, 1.0).live();
    }
}

#[derive(Clone)]
pub struct Smoother {
    target: BodyId,
    pose: Option<Pose>,
}

impl Method for Smoother {
    const NAME: &str = "smoother";
    const HELP: &str = "Exponential smoothing of the measured poses.";
    type Settings = Settings;

    fn new(_: &Settings, setup: &Setup) -> Result<Self, Error> {
        Ok(Self { target: setup.target()?, pose: None })
    }
}

impl Estimator for Smoother {
    const METRICS: &[&str] = &["position_error", "rotation_error"];

    fn step(&mut self, settings: &Settings, inputs: &Inputs, signals: &mut Signals) -> Option<Estimate> {
        for measured in inputs.readings().flat_map(|(_, reading)| reading.world_poses(self.target)) {
            let pose = self.pose.get_or_insert(measured.pose);
            let innovation = se3::minus(&measured.pose, pose);
            *pose = se3::plus(pose, &(innovation * settings.gain));
            signals.vector("innovation", "m", &innovation.as_slice()[3..]);
        }
        self.pose.map(Estimate::new)
    }
}
