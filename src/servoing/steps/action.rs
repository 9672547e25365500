//! What every step is, and what steps hand on to one another.

use nalgebra::Vector3;

use super::wrist::Wrist;
use crate::geometry::Twist;
use crate::parameters;
use crate::scenario::{Error, Parameters};
use crate::servoing::mover::Mover;
use crate::sim::{Commands, Goal, Inputs, Setup, Signals};

/// The damping of the least-squares inverse of the arm's Jacobian.
const DAMPING: f64 = 0.01;

parameters! {
    /// The keys of a controller that its steps share.
    pub struct ToolKeys {
        /// The tool that it moves: `ROBOT/LINK`, or a body on the robot. By default, the robot's tip.
        frame: Option<String> = None => frame();
    }
}

/// How a step stands after a tick.
pub enum Outcome {
    Done,
    /// With what to say if its time is up, after "its `timeout` ran out while".
    Busy(&'static str),
    /// For as long as it has been told to.
    Waiting,
    Failed(&'static str),
}

/// What lasts from step to step.
#[derive(Clone)]
pub struct Memory {
    pub wrist: Wrist,
    /// The velocity of the target that the tool has been following, in the world. It keeps that up while its fingers
    /// move.
    pub coast: Vector3<f64>,
    /// Whether the fingers have closed on something, and not been opened since.
    pub is_holding: bool,
}

impl Memory {
    pub fn new(controller: &Setup) -> Self {
        Self { wrist: Wrist::new(controller), coast: Vector3::zeros(), is_holding: false }
    }
}

/// One tick of the controller, as a step is handed it.
pub struct Tick<'a, 'b> {
    pub inputs: &'a Inputs<'a>,
    pub commands: &'a mut Commands,
    pub signals: &'a mut Signals<'b>,
    pub memory: &'a mut Memory,
    /// The time since the step began.
    pub elapsed: f64,
}

impl Tick<'_, '_> {
    /// Gives the tool a twist in its own axes.
    pub fn move_tool(&mut self, mover: &mut Mover, twist: &Twist) {
        mover.command(twist, DAMPING, self.inputs, self.commands);
    }

    /// The step goes on: because of what has lately hindered the tool, or else for this `cause`.
    pub fn busy(&self, mover: &Mover, cause: &'static str) -> Outcome {
        Outcome::Busy(mover.hindrance(self.inputs).unwrap_or(cause))
    }
}

/// What a step is made from.
pub struct StepSetup<'a, 'b> {
    /// The controller's keys.
    pub controller: &'a Setup<'b>,
    /// The step's own.
    pub step: &'a Setup<'b>,
}

impl StepSetup<'_, '_> {
    pub fn mover(&self) -> Result<Mover, Error> {
        Mover::new(self.controller, self.controller.read::<ToolKeys>().frame.as_deref())
    }
}

/// One thing that a step can `do`.
pub trait Action: Clone + Send + Sync + 'static {
    const NAME: &'static str;
    const HELP: &'static str;
    type Settings: Parameters;

    fn new(settings: &Self::Settings, setup: &StepSetup) -> Result<Self, Error>;

    fn act(&mut self, settings: &Self::Settings, tick: &mut Tick) -> Outcome;
}

/// An action that is also a controller of its own.
pub trait StandsAlone: Action {
    const NAME: &'static str;
    const HELP: &'static str;
    const METRICS: &'static [&'static str];
    /// Whether the controller stops once the step would be done.
    const ENDS: bool;
    const READS_INPUTS: bool;
    /// Those that it would share with other steps.
    type ControllerKeys: Parameters;

    fn goal(&self, _settings: &Self::Settings) -> Option<Goal> {
        None
    }
}

/// How long a condition has held without a break.
#[derive(Clone, Default)]
pub struct Dwell(Option<f64>);

impl Dwell {
    /// Whether it holds now, and has for `time`.
    pub fn lasts(&mut self, holds: bool, time: f64, tick: &Tick) -> bool {
        self.0 = holds.then(|| self.0.unwrap_or(tick.elapsed));
        self.0.is_some_and(|since| tick.elapsed - since >= time - 1e-9)
    }
}
