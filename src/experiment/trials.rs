//! Many trials on many threads, with results that do not depend on how many.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc;

use crate::scenario::{Error, Scenario};
use crate::sim::{Registry, Simulation};

/// Runs trials `0..count`, and hands `finished` each one's number and metrics, with NaN for a failure, in any order.
///
/// A method that panics, or a draw that cannot be built, fails every metric of that trial, and the rest go on.
pub fn run(
    scenario: &Scenario,
    registry: &Registry,
    (seed, count, jobs): (u64, u64, usize),
    mut finished: impl FnMut(u64, &[f64]),
) -> Result<(), Error> {
    let next = AtomicU64::new(0);
    let (sender, receiver) = mpsc::sync_channel(1024);
    let work = |sender: mpsc::SyncSender<_>| -> Result<(), Error> {
        let mut simulation = Simulation::new(scenario, registry)?;
        for trial in std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|trial| *trial < count)
        {
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                simulation.restart(seed, trial).ok()?;
                simulation.run();
                Some(simulation.values().map(|value| value.unwrap_or(f64::NAN)).collect::<Vec<_>>())
            }));
            if outcome.is_err() {
                simulation = Simulation::new(scenario, registry)?;
            }
            let values = outcome.ok().flatten().unwrap_or_else(|| simulation.values().map(|_| f64::NAN).collect());
            if sender.send((trial, values)).is_err() {
                break;
            }
        }
        Ok(())
    };
    std::thread::scope(|scope| {
        let senders = std::iter::repeat_n(sender, jobs.clamp(1, count.max(1) as usize));
        let workers: Vec<_> = senders.map(|sender| scope.spawn(|| work(sender))).collect();
        receiver.into_iter().for_each(|(trial, values)| finished(trial, &values));
        workers
            .into_iter()
            .try_for_each(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
