//! A session's batch of trials, its budget and its dome, finished or not.

use std::time::SystemTime;

use super::history::Edit;
use super::job::Job;
use crate::experiment::design::Topic;
use crate::experiment::design::budget::Budget;
use crate::experiment::design::dome::Cell;
use crate::experiment::plan::Column;
use crate::sim::Orbit;

/// The set-up that an answer is for.
#[derive(Clone, PartialEq)]
pub(super) struct Basis {
    pub seed: u64,
    pub edits: Vec<Edit>,
    pub written_at: Vec<Option<SystemTime>>,
}

pub struct Batch {
    /// Its parts are the trials, each with a value for each column. A failure is NaN.
    pub job: Job<Vec<f64>>,
    pub columns: Vec<Column>,
    pub(super) basis: Basis,
}

pub struct Budgeting {
    pub job: Job<Budget>,
    pub(super) basis: Basis,
}

pub struct Dome {
    /// Its parts are the rings.
    pub job: Job<Vec<Cell>>,
    pub camera: String,
    pub orbit: Orbit,
    pub topic: Topic,
    pub(super) basis: Basis,
}

impl Dome {
    pub fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.job.parts.iter().flatten()
    }

    /// Of those with the fewest failed trials.
    pub fn best(&self) -> Option<&Cell> {
        let sign = if self.topic.column.higher_is_better { -1.0 } else { 1.0 };
        let ranked = self.cells().filter_map(|cell| Some((cell, sign * cell.level.mean?)));
        ranked.min_by(|a, b| a.0.level.failed.cmp(&b.0.level.failed).then(a.1.total_cmp(&b.1))).map(|(cell, _)| cell)
    }
}
