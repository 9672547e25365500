//! A fusion rule gets the estimates in its `inputs` key.

use servolab::sim::{Estimate, FusionRule, Inputs, Method, Signals};
use servolab::starts_from_default;

#[derive(Clone, Default)]
pub struct Midpoint;

impl Method for Midpoint {
    const NAME: &str = "midpoint";
    const HELP: &str = "The running mean of its inputs' poses.";
    type Settings = ();
    starts_from_default!();
}

impl FusionRule for Midpoint {
    const METRICS: &[&str] = &["position_error", "rotation_error"];

    fn fuse(&mut self, (): &(), inputs: &Inputs, _: &mut Signals) -> Option<Estimate> {
        let mut poses = inputs.estimates().flatten().map(|estimate| estimate.pose);
        let first = poses.next()?;
        let mean = poses.zip(2..).fold(first, |mean, (pose, count)| mean.lerp_slerp(&pose, 1.0 / f64::from(count)));
        Some(Estimate::new(mean))
    }
}
