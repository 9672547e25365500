//! The outcome of every trial of a plan.

use indexmap::IndexMap;

use super::curves::Curve;
use super::limits;
use super::plan::Plan;
use crate::scenario::Error;
use crate::sim::{Finding, Findings};

/// One trial of one case.
#[derive(Clone, Default)]
pub struct Outcome {
    /// One for each column, with NaN for a failure.
    pub values: Vec<f64>,
    pub curves: Vec<Curve>,
    pub findings: Findings,
}

/// One case's findings. Trials repeat the same few, so each is kept once.
#[derive(Clone, Default)]
pub struct Ledger {
    /// Each with the sum of its shares.
    pub totals: IndexMap<Finding, f64>,
    /// The position of a trial, the index of a finding, and its share.
    entries: Vec<(u32, u32, f64)>,
}

/// Outcomes in the order of [`Plan::run`].
pub struct Record {
    /// By case, column and trial.
    pub values: Vec<Vec<Vec<f64>>>,
    /// By case and trial, for the trials that keep them.
    pub curves: Vec<Vec<Vec<Curve>>>,
    /// By case.
    pub findings: Vec<Ledger>,
    pub runs: u64,
}

impl Record {
    /// An empty one, unless the plan is too large.
    pub fn new(plan: &Plan) -> Result<Self, Error> {
        limits::check_results(plan)?;
        let column = |_| Vec::with_capacity(plan.own_trials() as usize);
        let values = plan.cases.iter().map(|case| case.columns.iter().map(column).collect()).collect();
        let cases = plan.cases.len();
        Ok(Self { values, curves: vec![Vec::new(); cases], findings: vec![Ledger::default(); cases], runs: 0 })
    }

    pub fn push(&mut self, plan: &Plan, outcome: Outcome) {
        let (case, trial) = plan.run(self.runs);
        self.values[case].iter_mut().zip(outcome.values).for_each(|(column, value)| column.push(value));
        if trial < plan.curve_trials {
            self.curves[case].push(outcome.curves);
        }
        let (ledger, nth) = (&mut self.findings[case], self.runs / plan.cases.len() as u64);
        for (finding, share) in outcome.findings {
            let total = ledger.totals.entry(finding);
            ledger.entries.push((nth as u32, total.index() as u32, share));
            *total.or_default() += share;
        }
        self.runs += 1;
    }

    pub fn outcome(&self, case: usize, nth: usize) -> Outcome {
        let values = self.values[case].iter().map(|column| column[nth]).collect();
        let Ledger { totals, entries } = &self.findings[case];
        let own = entries[entries.partition_point(|entry| (entry.0 as usize) < nth)..].iter();
        let own = own.take_while(|entry| entry.0 as usize == nth);
        let findings = own.filter_map(|(_, index, share)| Some((totals.get_index(*index as usize)?.0.clone(), *share)));
        Outcome {
            values,
            curves: self.curves[case].get(nth).cloned().unwrap_or_default(),
            findings: findings.collect(),
        }
    }
}
