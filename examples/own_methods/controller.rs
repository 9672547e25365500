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
    const HELP: &str = "Flies a free body to a place above the estimate of its first input.";
    type Settings = Settings;

    fn new(_: &Settings, setup: &Setup) -> Result<Self, Error> {
        Ok(Self { body: setup.body()?, target: setup.target()? })
    }
}

impl Controller for Chase {
    fn control(&mut self, settings: &Settings, inputs: &Inputs, commands: &mut Commands, _: &mut Signals) {
        let Some(estimate) = inputs.estimates().next().flatten() else { return commands.stop(self.body) };
        let goal = estimate.pose * Pose::translation(0.0, 0.0, settings.height);
        commands.twist(self.body, se3::minus(&goal, &inputs.model.pose(self.body)) * settings.gain);
    }

    fn goal(&self, settings: &Settings) -> Option<Goal> {
        Some(Goal::new(self.body.into(), self.target.into(), Pose::translation(0.0, 0.0, settings.height)))
    }
}
