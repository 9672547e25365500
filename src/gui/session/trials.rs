//! Starting many trials of a session's set-up, and watching one of them.

use super::Session;
use super::answers::{Basis, Batch};
use super::job::Job;
use crate::Study;

impl Session {
    pub fn start_batch(&mut self, asked: u64) {
        self.attempt(|session| {
            let (registry, document, seed) = (session.registry.clone(), session.document.clone(), session.seed);
            let (columns, jobs) =
                (Study::new(&registry, &document, &[], &[])?.plan().cases.swap_remove(0).columns, session.jobs());
            let job = Job::start(move |listener, finished| {
                let (mut study, mut done) = (Study::new(&registry, &document, &[], &[])?, 0);
                (study.seed, study.trials, study.jobs) = (seed, asked, jobs);
                (listener.progress)(0, asked)?;
                Ok(study.each_trial(|values| {
                    finished(values);
                    done += 1;
                    (listener.progress)(done, asked)
                })?)
            });
            session.batch = Some(Batch { job, columns, basis: session.basis() });
            Ok(())
        });
    }

    /// Whether the set-up has been changed since the batch was started.
    pub fn batch_is_stale(&self) -> bool {
        self.batch.as_ref().is_some_and(|batch| batch.basis != self.basis())
    }

    /// Plays one of the batch's trials, with the set-up that it had.
    pub fn watch(&mut self, trial: u64) {
        let Some(Basis { seed, edits, .. }) = self.batch.as_ref().map(|batch| batch.basis.clone()) else { return };
        self.trial = trial;
        self.play_from_start(seed, edits);
    }
}
