//! How far a controller has got with a task of several steps.

use std::sync::Arc;

/// The window shows it, and `run` names the step in which a trial failed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The names of all the steps, in order.
    pub steps: Arc<[String]>,
    /// How many of them are done.
    pub done: usize,
    /// Why it has given up, if it has.
    pub failure: Option<String>,
}

impl Progress {
    /// At the start of the first of these steps.
    pub fn new(steps: impl IntoIterator<Item = String>) -> Self {
        Self { steps: steps.into_iter().collect(), done: 0, failure: None }
    }

    /// Whether it has done all of its steps, or given up.
    pub fn is_over(&self) -> bool {
        self.step().is_none() || self.failure.is_some()
    }

    /// The step that is under way, or that failed. `None` once all are done.
    pub fn step(&self) -> Option<&str> {
        self.steps.get(self.done).map(String::as_str)
    }
}
