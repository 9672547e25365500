//! A controller gives commands, and says what its goal is, so that the usual metrics can judge it.

use servolab::geometry::{Pose, se3};
use servolab::parameters;
use servolab::scenario::Error;
use servolab::sim::{BodyId, Commands, Controller, Goal, Inputs, Method, Setup, Signals};

parameters! {
    /// The keys of `chase`.
    pub struct Settings {
        /// The share of the error that is removed each second.
        gain: f64 = 1.0 => unit("1/s").range(0.0, 20.0).live();
        /// How far above the target to stay.
        height: f64 = 0.3 => unit("m").range(0.0, 10.0).live();
    }
}

#[derive(Clone)]
pub struct Chase {
    body: BodyId,
    target: BodyId,
}

impl Method for Chase {
    const NAME: &str = "chase";
    const HELP: &str = "Flies a free camera to a place above the target that it sees.";
    type Settings = Settings;

    fn new(_: &Settings, setup: &Setup) -> Result<Self, Error> {
        Ok(Self { body: setup.body()?, target: setup.target()? })
    }
}

impl Controller for Chase {
    fn control(&mut self, settings: &Settings, inputs: &Inputs, commands: &mut Commands, _: &mut Signals) {
        let mut seen = inputs.readings().flat_map(|(_, reading)| &reading.poses);
        let Some(seen) = seen.rfind(|seen| seen.object == self.target) else { return commands.stop(self.body) };
        let camera_from_goal = seen.sensor_from_object * Pose::translation(0.0, 0.0, settings.height);
        commands.twist(self.body, se3::minus(&camera_from_goal, &Pose::identity()) * settings.gain);
    }

    fn goal(&self, settings: &Settings) -> Option<Goal> {
        Some(Goal::new(self.body.into(), self.target.into(), Pose::translation(0.0, 0.0, settings.height)))
    }
}
