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
        /// The metric whose mean over the trials is judged.
        metric: String = String::new();
        /// Which statistic over the trials is judged.
        statistic: Statistic = Statistic::Mean;
        /// How many trials to run for it. By default, the variant's.
        trials: Option<usize> = None => range(1.0, MOST_TRIALS as f64);
        /// The expected mean, in SI units.
        value: Option<f64> = None;
        /// How far from `value` the mean may be.
        tolerance: f64 = 0.0 => range(0.0, 1e9);
        /// The same as a share of `value`. The two are added.
        relative_tolerance: f64 = 0.0 => range(0.0, 1e9);
        /// The lowest acceptable mean.
        min: Option<f64> = None;
        /// The highest acceptable mean.
        max: Option<f64> = None;
        /// Judge the ratio to this subject's mean instead.
        over_subject: Option<String> = None;
        /// Judge the ratio to the mean in this variant instead.
        over_variant: Option<String> = None;
        /// The share of trials that may fail.
        may_fail: f64 = 0.0 => range(0.0, 1.0);
        /// Where the expected value comes from.
        source: String = String::new();
        /// Why the claim is known not to hold. It then `differs`, and does not fail.
        differs: Option<String> = None;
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

    pub fn accepts(&self, measured: f64) -> bool {
        let Claim { value, tolerance, relative_tolerance, min, max, .. } = self.claim;
        value.is_none_or(|value| (measured - value).abs() <= tolerance + relative_tolerance * value.abs())
            && min.is_none_or(|min| measured >= min)
            && max.is_none_or(|max| measured <= max)
    }
}
