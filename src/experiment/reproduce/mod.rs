//! Judges a scenario's expectations against its results.
//!
//! A mean that misses its range fails only if its interval does too. That alone would let few trials pass anything, so
//! while the interval reaches into the range, the check is run again with more trials.

mod check;
mod measure;

pub use check::{Check, Status};
use measure::{Measurement, operands};

use super::Study;
use crate::scenario::{Document, Error, Expectation};
use crate::sim::Registry;

/// A check that is in doubt is run again with this many times its trials, this often at most.
const MORE_TRIALS: u64 = 4;
const RERUNS: usize = 2;

/// Expectations with the same number of trials, and the study that serves them.
pub struct Group<'a> {
    pub study: Study<'a>,
    document: Document,
    expectations: Vec<Expectation>,
}

/// Checks every name in the expectations, and runs nothing.
pub fn plan<'a>(registry: &'a Registry, document: &Document) -> Result<Vec<Group<'a>>, Error> {
    let mut groups: indexmap::IndexMap<_, Vec<_>> = indexmap::IndexMap::new();
    document.expectations.iter().for_each(|one| groups.entry(one.claim.trials).or_default().push(one.clone()));
    let planned = groups.into_iter().map(|(trials, expectations)| {
        let mut group = Group::new(registry, document, expectations)?;
        group.study.trials = trials.map_or(group.study.trials, |trials| trials as u64);
        group.study.check_size(1).map(|()| group)
    });
    planned.collect()
}

impl<'a> Group<'a> {
    fn new(registry: &'a Registry, document: &Document, expectations: Vec<Expectation>) -> Result<Self, Error> {
        let judged =
            || expectations.iter().flat_map(|one| operands(one).map(move |(variant, subject)| (one, variant, subject)));
        judged().try_for_each(|(one, variant, _)| document.changes_of(variant, &one.origin).map(drop))?;
        let variants: Vec<_> = judged().map(|(_, variant, _)| variant).collect();
        let study = Study::new(registry, document, &variants, &[])?;
        judged().try_for_each(|(one, variant, subject)| {
            study.check_reported(variant, subject, &one.claim.metric, &one.origin)
        })?;
        Ok(Self { study, document: document.clone(), expectations })
    }

    /// Calls `progress` after each of the trials that were planned.
    pub fn judge(&self, progress: &mut dyn FnMut()) -> Result<Vec<Check>, Error> {
        self.judge_with(RERUNS, progress)
    }

    fn judge_with(&self, reruns: usize, progress: &mut dyn FnMut()) -> Result<Vec<Check>, Error> {
        let plan = self.study.plan();
        let record = self.study.record_counting(&plan, progress)?;
        let judge = |one| Check::new(&plan.scenario, one, Measurement::of(one, &plan, &record));
        let mut checks: Vec<_> = self.expectations.iter().map(judge).collect();
        let (doubted, expectations): (Vec<_>, Vec<_>) =
            checks.iter_mut().zip(self.expectations.iter().cloned()).filter(|(check, _)| check.is_in_doubt).unzip();
        if reruns > 0 && !doubted.is_empty() {
            let mut again = Self::new(self.study.registry, &self.document, expectations)?;
            (again.study.seed, again.study.jobs) = (self.study.seed, self.study.jobs);
            again.study.trials = self.study.trials * MORE_TRIALS;
            if again.study.check_size(1).is_ok() {
                doubted
                    .into_iter()
                    .zip(again.judge_with(reruns - 1, &mut || {})?)
                    .for_each(|(check, new)| *check = new);
            }
        }
        Ok(checks)
    }
}
