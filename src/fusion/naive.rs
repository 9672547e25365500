//! Fusion as if the estimates were independent. They share the target's own motion, so it is over-confident.

use super::combine::{Combiner, Member};
use crate::sim::{Estimate, FusionRule, Inputs, Method, Signals};
use crate::starts_from_default;

#[derive(Clone, Default)]
pub struct NaiveFusion(Combiner);

impl Method for NaiveFusion {
    const NAME: &str = "naive_fusion";
    const HELP: &str = "Fuses its inputs as if their errors were independent.";
    type Settings = ();
    starts_from_default!();
}

impl FusionRule for NaiveFusion {
    fn fuse(&mut self, (): &(), inputs: &Inputs, _: &mut Signals) -> Option<Estimate> {
        self.0.combine(Member::all(inputs), None)
    }
}
