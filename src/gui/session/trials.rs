//! Starting many trials of a session's set-up, and watching one of them.

use std::sync::mpsc;

use super::Session;
use super::batch::Batch;
use crate::Study;
use crate::scenario::Origin;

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
                let cancelled = |_| Origin::default().error("it was cancelled");
                let failure = study.each_trial(|values| sender.send(Ok(values)).map_err(cancelled)).err()?;
                sender.send(Err(failure)).ok()
            });
            let edits = session.edits.clone();
            session.batch = Some(Batch {
                columns,
                trials: Vec::new(),
                failure: None,
                asked,
                outcomes: Some(receiver),
                seed,
                edits,
            });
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
