//! Many trials on many threads, with results that do not depend on how many.

use std::collections::{BTreeMap, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::curves::run_tracing;
use super::plan::Plan;
use super::record::Outcome;
use crate::scenario::{Error, Scenario};
use crate::sim::{Finding, Found, Registry, Simulation};

/// A worker hands over its outcomes this often, so that short trials do not spend their time on the channel.
const HANDOVER: Duration = Duration::from_millis(50);
/// A worker keeps the worlds of this many cases, and builds any others afresh.
const WORLDS_KEPT: usize = 256;

/// What to run: the plan's runs from `first` on.
pub struct Work<'a> {
    pub registry: &'a Registry,
    /// One for each case.
    pub scenarios: &'a [Scenario],
    pub plan: &'a Plan,
    pub first: u64,
    pub jobs: usize,
}

impl Work<'_> {
    /// A method that panics, or a draw that cannot be built, fails every metric of that trial. A step's error is returned.
    fn outcome(&self, position: u64, worlds: &mut HashMap<usize, Simulation>) -> Result<Outcome, Error> {
        let (case, trial) = self.plan.run(position);
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let mut simulation =
                worlds.remove(&case).map_or_else(|| Simulation::new(&self.scenarios[case], self.registry), Ok)?;
            simulation.restart(self.plan.seed, trial)?;
            let curves = if trial < self.plan.curve_trials {
                run_tracing(&mut simulation, &self.plan.cases[case])
            } else {
                Vec::new()
            };
            simulation.try_run()?;
            let values = simulation.values().map(|value| value.unwrap_or(f64::NAN)).collect();
            let findings = simulation.findings();
            if worlds.len() < WORLDS_KEPT {
                worlds.insert(case, simulation);
            }
            Ok::<_, Error>(Outcome { values, curves, findings })
        }));
        let cause = match outcome {
            Ok(Ok(outcome)) => return Ok(outcome),
            Ok(Err(error)) if error.is_from_step => return Err(self.plan.locate(error, case, trial)),
            Ok(Err(error)) => format!("what it drew cannot be built: {}", error.in_one_line()),
            Err(panic) => {
                let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
                format!(
                    "a method panicked: {}",
                    message.and_then(|text| text.lines().next()).unwrap_or("it gave no reason")
                )
            }
        };
        let finding = Finding { kind: String::new(), subject: String::new(), what: Found::Failed(cause) };
        let values = vec![f64::NAN; self.plan.cases[case].columns.len()];
        Ok(Outcome { values, curves: Vec::new(), findings: vec![(finding, 1.0)] })
    }

    /// Hands `finished` the outcomes in order, a few at a time. An error from it or from a step stops the work.
    pub fn run<E: From<Error>>(&self, mut finished: impl FnMut(Vec<Outcome>) -> Result<(), E>) -> Result<(), E> {
        let (next, end) = (AtomicU64::new(self.first), self.plan.runs());
        let (sender, receiver) = mpsc::sync_channel(2 * self.jobs);
        let work = |sender: mpsc::SyncSender<_>| {
            let (mut worlds, mut batch, mut since) = (HashMap::new(), Vec::new(), Instant::now());
            for position in
                std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|position| *position < end)
            {
                batch.push((position, self.outcome(position, &mut worlds)));
                if since.elapsed() >= HANDOVER {
                    sender.send(std::mem::take(&mut batch)).ok()?;
                    since = Instant::now();
                }
            }
            sender.send(batch).ok()
        };
        std::thread::scope(|scope| {
            for sender in std::iter::repeat_n(sender, self.jobs.min((end - self.first) as usize).max(1)) {
                scope.spawn(|| work(sender));
            }
            let (mut waiting, mut due) = (BTreeMap::new(), self.first);
            receiver.into_iter().try_for_each(|batch| {
                waiting.extend(batch);
                let mut failure = None;
                let in_order = (due..).map_while(|position| waiting.remove(&position));
                let ready: Vec<_> = in_order.map_while(|outcome| outcome.map_err(|e| failure = Some(e)).ok()).collect();
                due += ready.len() as u64;
                finished(ready)?;
                failure.map_or(Ok(()), |error| Err(error.into()))
            })
        })
    }
}
