//! How large a study may be.

use std::collections::HashMap;

use super::plan::{Case, Plan, is_method};
use crate::scenario::limits::{MOST_TRIALS, check_amount};
use crate::scenario::{Error, Origin, Scenario};

/// The values in the scenarios of all cases together.
const MOST_SETTINGS: f64 = 2e7;
const MOST_ROWS: f64 = 1e6;
const MOST_COMPARISONS: f64 = 2e6;
/// One for each trial and row, which is 2 GB.
const MOST_RESULTS: f64 = 2.5e8;
/// The steps of all the trials that one process runs: weeks of one core.
const MOST_STEPS: f64 = 1e12;
/// An exported trial is held in memory, at about two kilobytes for each entity and moment.
const MOST_EXPORTED: f64 = 2e6;

/// Refuses the study with this name, and says what to do.
fn check(name: &str, amount: f64, most: f64, things: &str, help: &str) -> Result<(), Error> {
    check_amount(amount, most, things, &Origin::named(name)).map_err(|error| error.help(help))
}

/// `size` is that of the cases so far, and the rest are taken to be like them, so that the refusal comes at once.
pub fn check_settings(name: &str, size: usize, cases_so_far: usize, cases: usize) -> Result<(), Error> {
    let (amount, things) = ((size / cases_so_far) as f64 * cases as f64, format!("values in {cases} cases"));
    check(name, amount, MOST_SETTINGS, &things, "have fewer variants, swept values or entities")
}

/// Each method is compared with each other one that has the same metric.
fn comparisons(case: &Case) -> usize {
    let mut rivals = HashMap::new();
    for column in case.columns.iter().filter(|column| is_method(&column.kind)) {
        *rivals.entry((&column.kind, &column.metric)).or_insert(0) += 1;
    }
    rivals.into_values().map(|count: usize| count * (count - 1) / 2).sum()
}

/// Whether the results fit in memory.
pub fn check_results(plan: &Plan) -> Result<(), Error> {
    const FEWER: &str = "have fewer variants, swept values, entities or `metrics`";
    let (name, trials) = (&plan.scenario, plan.own_trials());
    check(name, plan.trials as f64, MOST_TRIALS as f64, "trials of each case", "ask for fewer")?;
    let rows = plan.cases.iter().map(|case| case.columns.len().max(1)).sum::<usize>() as f64;
    check(name, rows, MOST_ROWS, "rows of results", FEWER)?;
    let pairs = if trials > 1 { plan.cases.iter().map(comparisons).sum() } else { 0 };
    check(name, pairs as f64, MOST_COMPARISONS, "comparisons between methods", FEWER)?;
    let things = format!("numbers in {trials} trials of {rows} rows");
    check(name, trials as f64 * rows, MOST_RESULTS, &things, "ask for fewer trials, swept values or `metrics`")
}

fn steps(scenario: &Scenario) -> f64 {
    scenario.general.duration * scenario.fastest_hz().max(1.0 / scenario.general.step)
}

/// Whether all the rounds of a budget or a search fit in memory, and would ever end.
pub fn check_question(name: &str, scenario: &Scenario, trials: u64, columns: usize) -> Result<(), Error> {
    check(name, trials as f64 * columns as f64, MOST_RESULTS / 10.0, "numbers from trials", "ask for fewer trials")?;
    let (amount, things) = (steps(scenario) * trials as f64, format!("steps of {trials} trials"));
    check(name, amount, MOST_STEPS, &things, "ask for fewer trials or a shorter `duration`")
}

/// Whether the trials would ever end.
pub fn check_steps(plan: &Plan, scenarios: &[Scenario], processes: u64) -> Result<(), Error> {
    let amount = scenarios.iter().map(steps).sum::<f64>() * plan.own_trials().div_ceil(processes) as f64;
    let help = "ask for fewer trials or a shorter `duration`, or share them out with `--shard` or `--slurm`";
    check(&plan.scenario, amount, MOST_STEPS, &format!("steps of {} trials", plan.runs()), help)
}

pub fn check_export(name: &str, scenario: &Scenario) -> Result<(), Error> {
    let (entities, rate_hz, duration) = (scenario.entities.len(), scenario.fastest_hz(), scenario.general.duration);
    let things = format!("samples to export, of {entities} entities at {rate_hz} Hz for {duration} s,");
    check(name, entities as f64 * rate_hz * duration, MOST_EXPORTED, &things, "shorten `duration`, or drop `--export`")
}
