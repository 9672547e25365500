//! What it costs a controller to reach its goal, counted from when it has one.

use super::metric;
use crate::scenario::Kind;
use crate::sim::{Metric, Observation, Signals};

#[derive(Clone, Default)]
pub struct Count {
    steps: u32,
    finished: bool,
}

metric!(
    Iterations(Count),
    "iterations",
    "How many steps a controller takes before it meets its stopping rule. The trial fails if it never does."
);

impl Metric for Iterations {
    const UNIT: &str = "";
    const SUBJECTS: &[Kind] = &[Kind::Controller];
    const NO_VALUE: &str = "it never met its stopping rule; look at that rule's keys, and at `duration`";

    fn observe(&mut self, (): &(), seen: &Observation, _: &mut Signals) {
        self.0.finished |= seen.finished;
        self.0.steps += u32::from(seen.goal.is_some() && !self.0.finished);
    }

    fn value(&self) -> Option<f64> {
        self.0.finished.then_some(self.0.steps.into())
    }
}

#[derive(Clone, Default)]
pub struct Travel {
    last: Vec<f64>,
    length: Option<f64>,
}

metric!(
    JointTravel(Travel),
    "joint_travel",
    "The length of a robot's path in joint space, from one of its controller's steps to the next."
);

impl Metric for JointTravel {
    const UNIT: &str = "rad";
    const SUBJECTS: &[Kind] = &[Kind::Controller];

    fn observe(&mut self, (): &(), seen: &Observation, _: &mut Signals) {
        let Some(joints) = seen.goal.and(seen.body).map(|robot| seen.truth.joints(robot)) else { return };
        let squares = joints.iter().zip(&self.0.last).map(|(now, last)| (now - last).powi(2));
        *self.0.length.get_or_insert(0.0) += squares.sum::<f64>().sqrt();
        joints.clone_into(&mut self.0.last);
    }

    fn value(&self) -> Option<f64> {
        self.0.length
    }
}
