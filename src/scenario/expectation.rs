//! What a scenario claims about its own results.

use super::limits::MOST_TRIALS;
use super::{Error, Origin, Parameters, Section, Values};
use crate::{choices, parameters};

choices! {
    /// One number from many trials.
    pub enum Statistic { Mean = "mean", Median = "median", Min = "min", Max = "max" }
}

parameters! {
    /// The keys of one `[[expectations]]` table.
    pub struct Claim {
        /// The claim in words. By default it is put together from the other keys.
        claim: Option<String> = None;
        /// The variant to run.
        variant: String = "default".into();
        /// The name of the estimator, controller, camera, robot or object; `KIND.NAME` if that is ambiguous.
        subject: String = String::new();
        /// The metric that is judged.
        metric: String = String::new();
        /// Which statistic over the trials is judged.
        statistic: Statistic = Statistic::Mean;
        /// How many trials to run for it, unless it takes more to tell. By default, the variant's.
        trials: Option<usize> = None => range(1.0, MOST_TRIALS as f64);
        /// The expected value, in SI units.
        value: Option<f64> = None;
        /// How far from `value` it may be.
        tolerance: f64 = 0.0 => range(0.0, 1e9);
        /// The same as a share of `value`. The two are added.
        relative_tolerance: f64 = 0.0 => range(0.0, 1e9);
        /// The lowest acceptable value.
        min: Option<f64> = None;
        /// The highest acceptable value.
        max: Option<f64> = None;
        /// Judge the ratio to this subject's value instead.
        over_subject: Option<String> = None;
        /// Judge the ratio to the value in this variant instead.
        over_variant: Option<String> = None;
        /// The share of trials that may fail.
        may_fail: f64 = 0.0 => range(0.0, 1.0);
        /// Where the expected value comes from.
        source: String = String::new();
        /// Why the claim is known not to hold. It then `differs`, and fails only by `ours`.
        differs: Option<String> = None;
        /// The value that the scenario is known to give, in SI units. The check fails if that moves, whatever becomes
        /// of the claim.
        ours: Option<f64> = None;
        /// How far it may move, as a share of `ours`.
        ours_tolerance: f64 = 0.05 => range(0.0, 0.9);
    }
}

/// A checked claim, and where it was made.
#[derive(Clone, Debug)]
pub struct Expectation {
    pub claim: Claim,
    pub origin: Origin,
}

impl Expectation {
    pub(super) fn check(values: &Values) -> Result<Self, Error> {
        let claim = Claim::read(&Section::of(Claim::declare()).check("expectations", values)?);
        if claim.subject.is_empty() || claim.metric.is_empty() || claim.value.or(claim.min).or(claim.max).is_none() {
            let help = "give `subject`, `metric`, and `value` with `tolerance`, or `min` or `max`";
            return Err(values.origin.error("this expectation is incomplete").help(help));
        }
        Ok(Self { claim, origin: values.origin.clone() })
    }

    /// The lowest and the highest value at which the claim holds.
    pub fn claimed(&self) -> [f64; 2] {
        let Claim { value, tolerance, relative_tolerance, min, max, .. } = self.claim;
        let near = |value: f64| [-1.0, 1.0].map(|side| value + side * (tolerance + relative_tolerance * value.abs()));
        let [low, high] = value.map_or([f64::NEG_INFINITY, f64::INFINITY], near);
        [low.max(min.unwrap_or(low)), high.min(max.unwrap_or(high))]
    }

    /// The same for `ours`.
    pub fn known(&self) -> Option<[f64; 2]> {
        self.claim.ours.map(|ours| [-1.0, 1.0].map(|side| ours + side * self.claim.ours_tolerance * ours.abs()))
    }

    /// Says so if no result could make it fail or hold, or if a key has no effect.
    pub fn warning(&self) -> Option<String> {
        let (claim, [low, high]) = (&self.claim, self.claimed());
        let cause = if claim.differs.is_some() && claim.ours.is_none() {
            "`differs` and has no `ours`, so it cannot fail"
        } else if low > high {
            "accepts no value, so it cannot hold"
        } else if claim.value.is_none() && claim.tolerance + claim.relative_tolerance > 0.0 {
            "has a tolerance and no `value`, so the tolerance is ignored"
        } else {
            return None;
        };
        Some(format!("{}: this expectation {cause}", self.origin.place()))
    }
}
