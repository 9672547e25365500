//! Trials in other processes, for methods that threads would not speed up.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::curves::Curve;
use super::plan::Plan;
use super::record::Outcome;
use super::runner::{Runner, Worlds};
use crate::scenario::{Error, Origin, Scenario};
use crate::sim::{Findings, Registry};

/// An [`Outcome`] with its values as bits, since JSON has no NaN.
#[derive(Serialize, Deserialize)]
struct Sent(Vec<u64>, Vec<Curve>, Findings);

fn garbled(cause: serde_json::Error) -> Error {
    Origin::named("a worker process").error(format!("its message cannot be read: {cause}"))
}

/// All that a [`Worker`] needs. `resolved` has each case's scenario as a file that stands alone.
pub fn task(plan: &Plan, resolved: &[String]) -> String {
    serde_json::to_string(&(plan, resolved)).unwrap_or_default()
}

/// The outcomes in a worker's answer.
pub fn outcomes(answer: &str) -> Result<Vec<Outcome>, Error> {
    let outcome = |Sent(bits, curves, findings)| Outcome {
        values: bits.into_iter().map(f64::from_bits).collect(),
        curves,
        findings,
    };
    Ok(serde_json::from_str::<Vec<_>>(answer).map_err(garbled)?.into_iter().map(outcome).collect())
}

/// Runs trials for a study in another process.
pub struct Worker {
    registry: Registry,
    scenarios: Vec<Scenario>,
    plan: Plan,
    worlds: Worlds,
}

impl Worker {
    /// `registry` has the study's methods, and `task` is what its [host](crate::front::Host::pool) was handed.
    pub fn new(registry: Registry, task: &str) -> Result<Self, Error> {
        let (plan, resolved): (Plan, Vec<String>) = serde_json::from_str(task).map_err(garbled)?;
        let scenarios = resolved.iter().map(|text| registry.parse(&plan.scenario, text)?.resolve());
        Ok(Self { scenarios: scenarios.collect::<Result<_, _>>()?, registry, plan, worlds: Worlds::default() })
    }

    /// The answer stops short of a trial in which a step fails. The study runs that one itself, and so has the very
    /// error.
    pub fn run(&mut self, runs: Range<u64>) -> String {
        let Self { registry, scenarios, plan, worlds } = self;
        let mut runner = Runner { registry, scenarios, plan, worlds };
        let sent = |Outcome { values, curves, findings }| {
            Sent(values.into_iter().map(f64::to_bits).collect(), curves, findings)
        };
        let outcomes: Vec<_> = runs.map_while(|position| runner.outcome(position).ok()).map(sent).collect();
        serde_json::to_string(&outcomes).unwrap_or_default()
    }
}
