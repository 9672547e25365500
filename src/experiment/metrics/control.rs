//! How far a controller's frame really is from its goal.

use super::{Mean, metric};
use crate::geometry::so3;
use crate::scenario::Kind;
use crate::sim::{Metric, Observation, Signals};

metric!(
    TrackingError(Mean),
    "tracking_error",
    "The mean distance of the controlled frame from its goal, after the warm-up."
);

impl Metric for TrackingError {
    const UNIT: &str = "m";
    const SUBJECTS: &[Kind] = &[Kind::Controller];

    fn observe(&mut self, (): &(), seen: &Observation, signals: &mut Signals) {
        let Some(goal) = seen.goal else { return };
        let distance = goal.miss(&seen.truth).translation.vector.norm();
        signals.scalar("tracking_error", "m", distance);
        if seen.warm {
            self.0.add(distance);
        }
    }

    fn value(&self) -> Option<f64> {
        self.0.value()
    }
}

metric!(
    FinalPositionError(Option<f64>),
    "final_position_error",
    "The distance of the controlled frame from its goal at the end."
);

impl Metric for FinalPositionError {
    const UNIT: &str = "m";
    const SUBJECTS: &[Kind] = &[Kind::Controller];

    fn observe(&mut self, (): &(), seen: &Observation, _: &mut Signals) {
        self.0 = seen.goal.map(|goal| goal.miss(&seen.truth).translation.vector.norm());
    }

    fn value(&self) -> Option<f64> {
        self.0
    }
}

metric!(
    FinalRotationError(Option<f64>),
    "final_rotation_error",
    "The angle between the controlled frame and its goal at the end."
);

impl Metric for FinalRotationError {
    const UNIT: &str = "rad";
    const SUBJECTS: &[Kind] = &[Kind::Controller];

    fn observe(&mut self, (): &(), seen: &Observation, signals: &mut Signals) {
        self.0 = seen.goal.map(|goal| so3::log(&goal.miss(&seen.truth).rotation).norm());
        self.0.into_iter().for_each(|angle| signals.scalar("rotation_miss", "rad", angle));
    }

    fn value(&self) -> Option<f64> {
        self.0
    }
}

metric!(
    PeakPositionError(Option<f64>),
    "peak_position_error",
    "The furthest that the controlled frame ever is from its goal."
);

impl Metric for PeakPositionError {
    const UNIT: &str = "m";
    const SUBJECTS: &[Kind] = &[Kind::Controller];

    fn observe(&mut self, (): &(), seen: &Observation, signals: &mut Signals) {
        let distance = seen.goal.map(|goal| goal.miss(&seen.truth).translation.vector.norm());
        distance.into_iter().for_each(|distance| signals.scalar("position_miss", "m", distance));
        self.0 = self.0.into_iter().chain(distance).max_by(f64::total_cmp);
    }

    fn value(&self) -> Option<f64> {
        self.0
    }
}
