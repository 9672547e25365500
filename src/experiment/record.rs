//! The outcome of every trial of a plan.

use super::curves::Curve;
use super::limits;
use super::plan::Plan;
use crate::scenario::Error;

/// One trial of one case.
#[derive(Clone, Default)]
pub struct Outcome {
    /// One for each column, with NaN for a failure.
    pub values: Vec<f64>,
    pub curves: Vec<Curve>,
}

/// Outcomes in the order of [`Plan::run`].
pub struct Record {
    /// By case, column and trial.
    pub values: Vec<Vec<Vec<f64>>>,
    /// By case and trial, for the trials that keep them.
    pub curves: Vec<Vec<Vec<Curve>>>,
    pub runs: u64,
}

impl Record {
    /// An empty one, unless the plan is too large.
    pub fn new(plan: &Plan) -> Result<Self, Error> {
        limits::check_results(plan)?;
        let column = |_| Vec::with_capacity(plan.own_trials() as usize);
        let values = plan.cases.iter().map(|case| case.columns.iter().map(column).collect()).collect();
        Ok(Self { values, curves: vec![Vec::new(); plan.cases.len()], runs: 0 })
    }

    pub fn push(&mut self, plan: &Plan, outcome: Outcome) {
        let (case, trial) = plan.run(self.runs);
        self.values[case].iter_mut().zip(outcome.values).for_each(|(column, value)| column.push(value));
        if trial < plan.curve_trials {
            self.curves[case].push(outcome.curves);
        }
        self.runs += 1;
    }

    pub fn outcome(&self, case: usize, nth: usize) -> Outcome {
        let values = self.values[case].iter().map(|column| column[nth]).collect();
        Outcome { values, curves: self.curves[case].get(nth).cloned().unwrap_or_default() }
    }
}
