//! Opens and closes a gripper, beside whatever moves its arm.

use super::fingers::Fingers;
use crate::parameters;
use crate::scenario::Error;
use crate::sim::{Commands, Controller, Inputs, Method, Setup, Signals};

parameters! {
    /// The keys of `gripper`.
    pub struct Settings {
        /// How far open it goes, from 0 to 1.
        opening: f64 = 1.0 => range(0.0, 1.0).live();
        /// The most that each finger presses with, as far as its motor allows.
        force: f64 = 20.0 => unit("N").range(0.0, 1e6).live();
        /// The fingers' joints. By default, those beyond the link at which the gripper branches.
        fingers: Option<Vec<String>> = None;
    }
}

#[derive(Clone)]
pub struct Gripper(Fingers);

impl Method for Gripper {
    const NAME: &str = "gripper";
    const HELP: &str =
        "Moves the fingers of its robot, or of a gripper on that, and leaves the arm to another controller.";
    const READS_INPUTS: bool = false;
    type Settings = Settings;

    fn new(settings: &Settings, setup: &Setup) -> Result<Self, Error> {
        Fingers::new(setup, Fingers::on(setup.model(), setup.body()?), settings.fingers.as_deref()).map(Self)
    }
}

impl Controller for Gripper {
    const METRICS: &[&str] = &[];

    fn control(&mut self, settings: &Settings, inputs: &Inputs, commands: &mut Commands, signals: &mut Signals) {
        self.0.command(settings.opening, settings.force, commands);
        signals.scalar("opening", "", self.0.opening(inputs.model));
    }
}
