//! Whether a task was really done, and how long it took.

use super::metric;
use crate::geometry::{se3, so3};
use crate::scenario::Kind;
use crate::sim::{Frame, Goal, Method, Metric, Observation, Signals};
use crate::{parameters, starts_from_default};

/// What is slower than this against its place lies still.
const AT_REST: f64 = 0.01;

parameters! {
    /// The keys of `success`.
    pub struct SuccessSettings {
        /// How far from its goal the frame may end.
        distance: f64 = 0.003 => unit("m").range(0.0, 100.0);
        /// How far along the goal's z axis. If this is given, `distance` is only across that axis.
        height: Option<f64> = None => unit("m").range(0.0, 100.0);
        /// How far it may be turned from it.
        angle_deg: f64 = 5.0 => unit("deg").range(0.0, 180.0);
        /// How many turns about the goal's z axis are as good as one another: 4 for a square, and 0 for anything round.
        symmetry: usize = 1 => range(0.0, 360.0);
        /// Whether it also has to lie still there, untouched by the controller's robot and all that this carries.
        released: bool = false;
    }
}

#[derive(Clone, Default)]
pub struct Success(Option<bool>);

impl Method for Success {
    const NAME: &str = "success";
    const HELP: &str = "1 if the controlled frame, or a task's workpiece, really ends at its goal, and 0 if not.";
    type Settings = SuccessSettings;
    starts_from_default!();
}

fn is_released(goal: &Goal, seen: &Observation) -> bool {
    let (own, place) = (goal.frame.body, goal.target.body);
    let is_hand = |frame: Frame| {
        ![own, place].contains(&frame.body) && seen.body.is_some_and(|robot| seen.model.mount(frame, robot).is_some())
    };
    let mut pairs = seen.truth.0.contacts.iter().filter_map(|contact| contact.between[0].zip(contact.between[1]));
    let own_from_place = seen.truth.pose(goal.frame).inv_mul(&seen.truth.pose(goal.target));
    let slip = seen.truth.twist(goal.frame) - se3::transform(&own_from_place, &seen.truth.twist(goal.target));
    se3::linear(&slip).norm() < AT_REST
        && !pairs.any(|(a, b)| (a.body == own && is_hand(b)) || (b.body == own && is_hand(a)))
}

impl Metric for Success {
    const UNIT: &str = "";
    const SUBJECTS: &[Kind] = &[Kind::Controller];
    const HIGHER_IS_BETTER: bool = true;
    const IS_RATE: bool = true;
    const NO_VALUE: &str = "it had nothing to measure, for the controller states no goal";

    fn observe(&mut self, settings: &SuccessSettings, seen: &Observation, _: &mut Signals) {
        self.0 = seen.goal.map(|goal| {
            let miss = goal.miss(&seen.truth);
            let offset = miss.translation.vector;
            let is_near = |height| offset.z.abs() <= height && offset.xy().norm() <= settings.distance;
            settings.height.map_or(offset.norm() <= settings.distance, is_near)
                && (so3::symmetric_turn(&miss.rotation, settings.symmetry).inverse() * miss.rotation).angle()
                    <= settings.angle_deg.to_radians()
                && (!settings.released || is_released(&goal, seen))
        });
    }

    fn value(&self) -> Option<f64> {
        self.0.map(f64::from)
    }
}

metric!(
    CycleTime(Option<f64>),
    "cycle_time",
    "When a controller finishes its last step, or meets its stopping rule. The trial fails if it never does."
);

impl Metric for CycleTime {
    const UNIT: &str = "s";
    const SUBJECTS: &[Kind] = &[Kind::Controller];
    const NO_VALUE: &str = "it never finished; look at its stopping rule, and at `duration`";

    fn observe(&mut self, (): &(), seen: &Observation, _: &mut Signals) {
        let is_done = seen.finished && seen.progress.is_none_or(|progress| progress.step().is_none());
        self.0 = self.0.or(is_done.then_some(seen.time));
    }

    fn value(&self) -> Option<f64> {
        self.0
    }
}

metric!(StepsDone(Option<f64>), "steps_done", "How many of its steps a task gets through. It failed in the next.");

impl Metric for StepsDone {
    const UNIT: &str = "";
    const SUBJECTS: &[Kind] = &[Kind::Controller];
    const HIGHER_IS_BETTER: bool = true;

    fn observe(&mut self, (): &(), seen: &Observation, _: &mut Signals) {
        self.0 = seen.progress.map(|progress| progress.done as f64);
    }

    fn value(&self) -> Option<f64> {
        self.0
    }
}
