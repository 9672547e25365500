//! The steps that open and close a gripper.

use nalgebra::Vector3;

use super::action::{Action, Dwell, Outcome, StepSetup, Tick};
use crate::geometry::se3;
use crate::parameters;
use crate::scenario::{Error, Kind};
use crate::servoing::fingers::Fingers;
use crate::servoing::mover::Mover;
use crate::sim::Setup;

/// How long the fingers have to stand still to have closed on something.
const GRASPED: f64 = 0.1;

parameters! {
    /// The keys of a controller whose steps open and close a gripper.
    pub struct GripperKeys {
        /// The robot that has the fingers. By default, one with fingers that is mounted on `robot`, or else that
        /// itself.
        gripper: Option<String> = None => refers_to(&[Kind::Robot]);
        /// The fingers' joints. By default, those beyond the link at which the gripper branches.
        fingers: Option<Vec<String>> = None;
    }
}

pub fn fingers(controller: &Setup) -> Result<Fingers, Error> {
    let (model, keys) = (controller.model(), controller.read::<GripperKeys>());
    let named = keys.gripper.and_then(|name| model.find(Kind::Robot, &name));
    Fingers::new(controller, named.unwrap_or(Fingers::on(model, controller.body()?)), keys.fingers.as_deref())
}

#[derive(Clone)]
struct Hand {
    fingers: Fingers,
    mover: Mover,
}

impl Hand {
    fn new(setup: &StepSetup) -> Result<Self, Error> {
        Ok(Self { fingers: fingers(setup.controller)?, mover: setup.mover()? })
    }

    /// The tool coasts: what the fingers touch moves with them, so its estimate is no longer one to follow.
    fn command(&mut self, opening: f64, force: f64, tick: &mut Tick) {
        self.fingers.command(opening, force, tick.commands);
        tick.signals.scalar("opening", "", self.fingers.opening(tick.inputs.model));
        let velocity = tick.inputs.model.pose(self.mover.frame).rotation.inverse() * tick.memory.coast;
        tick.move_tool(&mut self.mover, &se3::twist(Vector3::zeros(), velocity));
    }
}

parameters! {
    /// The keys of `open`.
    pub struct OpenSettings {
        /// How far, from 0 to 1.
        opening: f64 = 1.0 => range(0.0, 1.0);
    }
}

#[derive(Clone)]
pub struct Open(Hand);

impl Action for Open {
    const NAME: &str = "open";
    const HELP: &str = "Opens the gripper.";
    type Settings = OpenSettings;

    fn new(_: &OpenSettings, setup: &StepSetup) -> Result<Self, Error> {
        Hand::new(setup).map(Self)
    }

    fn act(&mut self, settings: &OpenSettings, tick: &mut Tick) -> Outcome {
        self.0.command(settings.opening, f64::INFINITY, tick);
        tick.memory.is_holding = false;
        match self.0.fingers.are_at(settings.opening, tick.inputs.model) {
            true => Outcome::Done,
            false => Outcome::Busy("the fingers had not opened"),
        }
    }
}

parameters! {
    /// The keys of `close`.
    pub struct CloseSettings {
        /// What each finger presses with, as far as its motor allows.
        force: f64 = 20.0 => unit("N").range(0.0, 1e6);
    }
}

#[derive(Clone)]
pub struct Close {
    hand: Hand,
    /// The opening that it found.
    start: Option<f64>,
    still: Dwell,
}

impl Action for Close {
    const NAME: &str = "close";
    const HELP: &str =
        "Closes the gripper until the fingers stop on something. The task fails if they meet, then or later.";
    type Settings = CloseSettings;

    fn new(_: &CloseSettings, setup: &StepSetup) -> Result<Self, Error> {
        Ok(Self { hand: Hand::new(setup)?, start: None, still: Dwell::default() })
    }

    fn act(&mut self, settings: &CloseSettings, tick: &mut Tick) -> Outcome {
        self.hand.command(0.0, settings.force, tick);
        let (fingers, model) = (&self.hand.fingers, tick.inputs.model);
        // A late command must not pass for a grasp.
        let has_begun = !fingers.are_at(*self.start.get_or_insert(fingers.opening(model)), model) || tick.elapsed > 1.0;
        if fingers.are_at(0.0, model) {
            return Outcome::Failed("the fingers closed on nothing");
        }
        tick.memory.is_holding = self.still.lasts(has_begun && fingers.are_still(model), GRASPED, tick);
        if tick.memory.is_holding { Outcome::Done } else { Outcome::Busy("the fingers had not stopped") }
    }
}
