//! A metric sees the truth and its subject's output, and gives one number for each trial.

use servolab::scenario::Kind;
use servolab::sim::{Method, Metric, Observation, Signals};
use servolab::starts_from_default;

#[derive(Clone, Default)]
pub struct Height {
    squares: f64,
    count: u32,
}

impl Method for Height {
    const NAME: &str = "height_error";
    const HELP: &str = "The root mean square of an estimate's error in z.";
    type Settings = ();
    starts_from_default!();
}

impl Metric for Height {
    const UNIT: &str = "m";
    const SUBJECTS: &[Kind] = &[Kind::Estimator];

    fn observe(&mut self, (): &(), seen: &Observation, signals: &mut Signals) {
        let (Some(estimate), Some(target)) = (seen.estimate, seen.target) else { return };
        let error = estimate.pose.translation.z - seen.truth.pose(target).translation.z;
        signals.scalar("height_error", "m", error);
        if seen.warm {
            self.squares += error * error;
            self.count += 1;
        }
    }

    fn value(&self) -> Option<f64> {
        (self.count > 0).then(|| (self.squares / f64::from(self.count)).sqrt())
    }
}
