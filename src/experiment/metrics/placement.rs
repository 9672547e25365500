//! A controller's final error as a ruler or a pair of callipers would measure it.

use crate::parameters;
use crate::scenario::{Error, Kind};
use crate::sim::{Frame, Method, Metric, Observation, Setup, Signals};

parameters! {
    /// The keys of `final_axis_error`.
    pub struct AxisSettings {
        /// The direction to measure along, in the world.
        axis: [f64; 3] = [1.0, 0.0, 0.0];
    }
}

#[derive(Clone, Default)]
pub struct FinalAxisError(Option<f64>);

impl Method for FinalAxisError {
    const NAME: &str = "final_axis_error";
    const HELP: &str =
        "How far the controlled frame ends from its goal along one direction, as a rangefinder would measure it.";
    type Settings = AxisSettings;

    fn new(settings: &AxisSettings, setup: &Setup) -> Result<Self, Error> {
        match settings.axis == [0.0; 3] {
            true => Err(setup.error("axis", "`axis` points nowhere").help("give it some length")),
            false => Ok(Self::default()),
        }
    }
}

impl Metric for FinalAxisError {
    const UNIT: &str = "m";
    const SUBJECTS: &[Kind] = &[Kind::Controller];

    fn observe(&mut self, settings: &AxisSettings, seen: &Observation, _: &mut Signals) {
        self.0 = seen.goal.map(|goal| {
            let miss = seen.truth.pose(goal.frame).translation.vector - goal.pose(&seen.truth).translation.vector;
            miss.dot(&nalgebra::Vector3::from(settings.axis).normalize()).abs()
        });
    }

    fn value(&self) -> Option<f64> {
        self.0
    }
}

parameters! {
    /// The keys of `finger_asymmetry`.
    pub struct FingerSettings {
        /// The two fingertips, each as `ROBOT/LINK`.
        fingers: Vec<String> = Vec::new() => frame();
    }
}

#[derive(Clone)]
pub struct FingerAsymmetry([Frame; 2], Option<f64>);

impl Method for FingerAsymmetry {
    const NAME: &str = "finger_asymmetry";
    const HELP: &str = "The difference, at the end, between two fingers' distances from the z axis of a round target.";
    type Settings = FingerSettings;

    fn new(settings: &FingerSettings, setup: &Setup) -> Result<Self, Error> {
        let [first, second] = &settings.fingers[..] else {
            return Err(setup
                .error("fingers", "`finger_asymmetry` needs two fingers")
                .help("set `metrics.finger_asymmetry.fingers`"));
        };
        Ok(Self([setup.frame("fingers", first)?, setup.frame("fingers", second)?], None))
    }
}

impl Metric for FingerAsymmetry {
    const UNIT: &str = "m";
    const SUBJECTS: &[Kind] = &[Kind::Controller];

    fn observe(&mut self, _: &FingerSettings, seen: &Observation, _: &mut Signals) {
        self.1 = seen.target.map(|target| {
            let [first, second] = self
                .0
                .map(|finger| seen.truth.pose(target).inv_mul(&seen.truth.pose(finger)).translation.vector.xy().norm());
            (first - second).abs()
        });
    }

    fn value(&self) -> Option<f64> {
        self.1
    }
}
