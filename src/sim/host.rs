//! What a front in another language tells the core about itself.

use std::ops::Range;

use crate::scenario::Error;

/// Processes that each hold a [`Worker`](crate::front::Worker) for one study. Several threads call it at once.
pub trait Pool: Send + Sync {
    /// What a worker gives for these runs.
    fn run(&self, runs: Range<u64>) -> Result<String, Error>;
    /// Ends the processes, so that every call of `run` returns.
    fn stop(&self);
}

/// A program that holds the library.
pub trait Host: Send + Sync {
    /// The words that start its command line, if that is not the running executable alone.
    fn program(&self) -> Vec<String>;
    /// The flags that give a command its methods.
    fn flags(&self) -> Vec<String>;
    /// Runs the work of one of a study's threads, after anything that its calls into the host should share.
    fn on_thread(&self, work: Box<dyn FnOnce() + Send + '_>);
    /// Starts this many processes for a study of its methods, which would take turns on threads.
    fn pool(&self, task: &str, jobs: usize) -> Result<Box<dyn Pool>, Error>;
}
