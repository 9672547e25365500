//! The values of many trials, as they come in from other threads.

use std::sync::mpsc::{Receiver, TryRecvError};

use super::history::Edit;
use crate::experiment::plan::Column;
use crate::scenario::Error;

pub struct Batch {
    pub columns: Vec<Column>,
    /// For each trial so far, a value for each column. A failure is NaN.
    pub trials: Vec<Vec<f64>>,
    /// The error of the step that stopped it.
    pub failure: Option<Error>,
    pub asked: u64,
    /// Dropping it stops the threads.
    pub outcomes: Option<Receiver<Result<Vec<f64>, Error>>>,
    pub seed: u64,
    pub edits: Vec<Edit>,
}

impl Batch {
    pub fn is_running(&self) -> bool {
        self.outcomes.is_some()
    }

    pub fn cancel(&mut self) {
        self.outcomes = None;
    }

    pub(super) fn collect(&mut self) {
        while let Some(outcomes) = &self.outcomes {
            match outcomes.try_recv() {
                Ok(Ok(values)) => self.trials.push(values),
                Ok(Err(failure)) => self.failure = Some(failure),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => self.cancel(),
            }
        }
    }
}
