//! Many trials of a session's set-up, on other threads.

use std::sync::mpsc::{self, Receiver, TryRecvError};

use super::Session;
use super::edits::Edit;
use crate::Study;
use crate::experiment::plan::Column;

pub struct Batch {
    pub columns: Vec<Column>,
    /// For each trial so far, a value for each column. A failure is NaN.
    pub trials: Vec<Vec<f64>>,
    pub asked: u64,
    /// Dropping it stops the threads.
    outcomes: Option<Receiver<Vec<f64>>>,
    seed: u64,
    edits: Vec<Edit>,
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
                Ok(values) => self.trials.push(values),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => self.cancel(),
            }
        }
    }
}

impl Session {
    pub fn start_batch(&mut self, asked: u64) {
        self.attempt(|session| {
            let (registry, document, seed) = (session.registry.clone(), session.document.clone(), session.seed);
            let columns = Study::new(&registry, &document, &[], &[])?.plan().cases.swap_remove(0).columns;
            let (sender, receiver) = mpsc::channel();
            std::thread::spawn(move || {
                let mut study = Study::new(&registry, &document, &[], &[]).ok()?;
                // One core is left for the window.
                (study.seed, study.trials, study.jobs) = (seed, asked, study.jobs.max(2) - 1);
                study.each_trial(|values| sender.send(values)).ok()
            });
            let edits = session.edits.clone();
            session.batch = Some(Batch { columns, trials: Vec::new(), asked, outcomes: Some(receiver), seed, edits });
            Ok(())
        });
    }

    /// Whether the set-up has been changed since the batch was started.
    pub fn batch_is_stale(&self) -> bool {
        self.batch.as_ref().is_some_and(|batch| batch.seed != self.seed || batch.edits != self.edits)
    }

    /// Plays one of the batch's trials, with the set-up that it had.
    pub fn watch(&mut self, trial: u64) {
        let Some((seed, edits)) = self.batch.as_ref().map(|batch| (batch.seed, batch.edits.clone())) else { return };
        self.trial = trial;
        self.play_from_start(seed, edits);
    }
}
