//! Many trials on many threads or processes, with results that do not depend on how many.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use super::plan::Plan;
use super::record::Outcome;
use super::remote;
use super::runner::{Runner, Worlds};
use crate::scenario::{Error, Scenario};
use crate::sim::Registry;
use crate::sim::host::Pool;

/// A thread hands over its outcomes this often, so that short trials do not spend their time on the channel.
const HANDOVER: Duration = Duration::from_millis(50);

/// Outcomes, each with its position in the plan.
type Batch = Vec<(u64, Result<Outcome, Error>)>;

/// What to run: the plan's runs from `first` on.
pub struct Work<'a> {
    pub registry: &'a Registry,
    /// One for each case.
    pub scenarios: &'a [Scenario],
    pub plan: &'a Plan,
    pub first: u64,
    pub jobs: usize,
    /// Each case's scenario as text, if the registry's host is to run them in processes.
    pub elsewhere: Option<&'a [String]>,
}

impl Work<'_> {
    /// Hands `finished` the outcomes in order, a few at a time, or none if none has come for a while. An error from it
    /// or from a step stops the work.
    pub fn run<E: From<Error>>(&self, finished: impl FnMut(Vec<Outcome>) -> Result<(), E>) -> Result<(), E> {
        let jobs = self.jobs.min((self.plan.runs() - self.first) as usize).max(1);
        let hosted = self.registry.host.as_ref().zip(self.elsewhere).filter(|_| jobs > 1);
        let pool = hosted.map(|(host, resolved)| host.pool(&remote::task(self.plan, resolved), jobs)).transpose()?;
        let (next, interrupt) = (AtomicU64::new(self.first), Arc::new(AtomicBool::new(false)));
        let (sender, receiver) = mpsc::sync_channel(2 * jobs);
        std::thread::scope(|scope| {
            for sender in std::iter::repeat_n(sender, jobs) {
                let work = || self.take_turns(&next, pool.as_deref(), interrupt.clone(), sender);
                scope.spawn(move || match &self.registry.host {
                    Some(host) => host.on_thread(Box::new(work)),
                    None => work(),
                });
            }
            let outcome = self.collect(receiver, finished);
            interrupt.store(true, Ordering::Relaxed);
            pool.iter().for_each(|pool| pool.stop());
            outcome
        })
    }

    /// One thread's share. With a pool, it waits for a process.
    fn take_turns(
        &self,
        next: &AtomicU64,
        pool: Option<&dyn Pool>,
        interrupt: Arc<AtomicBool>,
        sender: SyncSender<Batch>,
    ) {
        let (end, mut worlds) = (self.plan.runs(), Worlds { interrupt: interrupt.clone(), ..Worlds::default() });
        let mut runner =
            Runner { registry: self.registry, scenarios: self.scenarios, plan: self.plan, worlds: &mut worlds };
        let (mut batch, mut since, mut count) = (Batch::new(), Instant::now(), 1);
        while !interrupt.load(Ordering::Relaxed) {
            let first = next.fetch_add(count, Ordering::Relaxed);
            if first >= end {
                break;
            }
            let runs = first..end.min(first + count);
            let remote = pool.map_or(Ok(Vec::new()), |pool| remote::outcomes(&pool.run(runs.clone())?));
            match remote {
                Ok(remote) => {
                    let mut remote = remote.into_iter();
                    batch.extend(
                        runs.map(|position| (position, remote.next().map_or_else(|| runner.outcome(position), Ok))),
                    );
                }
                Err(error) => batch.push((first, Err(error))),
            }
            if since.elapsed() >= HANDOVER || batch.last().is_some_and(|(_, outcome)| outcome.is_err()) {
                _ = sender.send(std::mem::take(&mut batch));
                since = Instant::now();
            } else if pool.is_some() {
                // A message costs as much as a short trial.
                count *= 2;
            }
        }
        _ = sender.send(batch);
    }

    fn collect<E: From<Error>>(
        &self,
        receiver: Receiver<Batch>,
        mut finished: impl FnMut(Vec<Outcome>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut waiting, mut due) = (BTreeMap::new(), self.first);
        loop {
            match receiver.recv_timeout(2 * HANDOVER) {
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                batch => waiting.extend(batch.unwrap_or_default()),
            }
            let mut failure = None;
            let in_order = (due..).map_while(|position| waiting.remove(&position));
            let ready: Vec<_> = in_order.map_while(|outcome| outcome.map_err(|e| failure = Some(e)).ok()).collect();
            due += ready.len() as u64;
            finished(ready)?;
            failure.map_or(Ok(()), Err)?;
        }
    }
}
