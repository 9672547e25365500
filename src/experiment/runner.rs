//! One trial after another, on one thread.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::curves::run_tracing;
use super::plan::Plan;
use super::record::Outcome;
use crate::scenario::{Error, Scenario};
use crate::sim::{Finding, Found, Registry, Simulation};

/// A runner keeps the worlds of this many cases, and builds any others afresh.
const WORLDS_KEPT: usize = 256;

/// What a runner keeps from one trial to the next.
#[derive(Default)]
pub struct Worlds {
    pub by_case: HashMap<usize, Simulation>,
    /// Cuts short the trial that is running, whose outcome then means nothing.
    pub interrupt: Arc<AtomicBool>,
}

pub struct Runner<'a> {
    pub registry: &'a Registry,
    /// One for each case.
    pub scenarios: &'a [Scenario],
    pub plan: &'a Plan,
    pub worlds: &'a mut Worlds,
}

impl Runner<'_> {
    /// A method that panics, or a draw that cannot be built, fails every metric of that trial. A method's own error is
    /// returned.
    pub fn outcome(&mut self, position: u64) -> Result<Outcome, Error> {
        let ((case, trial), worlds) = (self.plan.run(position), &mut self.worlds.by_case);
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let mut simulation =
                worlds.remove(&case).map_or_else(|| Simulation::new(&self.scenarios[case], self.registry), Ok)?;
            simulation.interrupt = self.worlds.interrupt.clone();
            simulation.restart(self.plan.seed, trial)?;
            let curves = if trial < self.plan.curve_trials {
                run_tracing(&mut simulation, &self.plan.cases[case])
            } else {
                Vec::new()
            };
            simulation.try_run()?;
            let values =
                simulation.try_values().map(|value| Ok(value?.unwrap_or(f64::NAN))).collect::<Result<_, Error>>()?;
            let findings = simulation.findings();
            if worlds.len() < WORLDS_KEPT {
                worlds.insert(case, simulation);
            }
            Ok::<_, Error>(Outcome { values, curves, findings })
        }));
        let cause = match outcome {
            Ok(Ok(outcome)) => return Ok(outcome),
            Ok(Err(error)) if error.is_from_method() => {
                return Err(self.plan.locate(error, case, trial));
            }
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
}
