//! What became of a grasped object, by the physics.

use nalgebra::Vector4;

use super::metric;
use crate::scenario::Kind;
use crate::sim::{Metric, Observation, Setup, Signals};

/// An object this far from the middle of the pads is no longer between them.
const OUT_OF_GRIP: f64 = 0.05;

/// The target's distance from the middle of the controller's force sensors.
fn grip_offset(seen: &Observation) -> Option<f64> {
    let pads = seen.sensors.iter().filter(|sensor| seen.model.kind(**sensor) == Kind::Sensor);
    let sum: Vector4<f64> = pads.map(|pad| seen.truth.pose(*pad).translation.vector.push(1.0)).sum();
    Some((seen.truth.pose(seen.target?).translation.vector - sum.xyz() / sum.w).norm())
}

fn no_pads(setup: &Setup) -> Option<&'static str> {
    let mut kinds = setup.sensors().iter().map(|sensor| setup.model().kind(*sensor));
    kinds.all(|kind| kind != Kind::Sensor).then_some("it has no `sensors`")
}

metric!(
    GripOffset(Option<f64>),
    "grip_offset",
    "The target's distance, at the end, from the middle of the controller's force sensors.",
    lacks: no_pads
);

impl Metric for GripOffset {
    const UNIT: &str = "m";
    const SUBJECTS: &[Kind] = &[Kind::Controller];

    fn observe(&mut self, (): &(), seen: &Observation, signals: &mut Signals) {
        self.0 = grip_offset(seen);
        self.0.into_iter().for_each(|offset| signals.scalar("grip_offset", "m", offset));
    }

    fn value(&self) -> Option<f64> {
        self.0
    }
}

metric!(
    GripLost(bool),
    "grip_lost",
    "1 if the target is ever more than 5 cm from the middle of the controller's force sensors.",
    lacks: no_pads
);

impl Metric for GripLost {
    const UNIT: &str = "";
    const SUBJECTS: &[Kind] = &[Kind::Controller];
    const IS_RATE: bool = true;

    fn observe(&mut self, (): &(), seen: &Observation, _: &mut Signals) {
        self.0 |= grip_offset(seen).is_some_and(|offset| offset > OUT_OF_GRIP);
    }

    fn value(&self) -> Option<f64> {
        Some(self.0.into())
    }
}
