//! How far a controller's frame really is from its goal.

use super::{Mean, metric};
use crate::geometry::{Pose, so3};
use crate::scenario::Kind;
use crate::sim::{Method, Metric, Observation, Signals};
use crate::{parameters, starts_from_default};

parameters! {
    /// The keys of `tracking_error`.
    pub struct TrackingSettings {
        /// Whether to judge each move by the goal that the controller last saw, which leaves out one step of lag.
        after_move: bool = false => live();
    }
}

#[derive(Clone, Default)]
pub struct TrackingError {
    mean: Mean,
    last_goal: Option<Pose>,
}

impl Method for TrackingError {
    const NAME: &str = "tracking_error";
    const HELP: &str = "The mean distance of the controlled frame, or of its points, from the goal after the warm-up.";
    type Settings = TrackingSettings;
    starts_from_default!();
}

impl Metric for TrackingError {
    const UNIT: &str = "m";
    const SUBJECTS: &[Kind] = &[Kind::Controller];

    fn observe(&mut self, settings: &TrackingSettings, seen: &Observation, signals: &mut Signals) {
        let present = seen.goal.map(|goal| goal.pose(&seen.truth));
        let last = std::mem::replace(&mut self.last_goal, present);
        let Some((goal, pose)) = seen.goal.zip(if settings.after_move { last } else { present }) else { return };
        let distance = goal.distance(&pose, &seen.truth);
        signals.scalar("tracking_error", "m", distance);
        if seen.warm {
            self.mean.add(distance);
        }
    }

    fn value(&self) -> Option<f64> {
        self.mean.value()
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
