//! `servolab reproduce`.

use super::arguments::Reproduce;
use super::failure::Failure;
use super::output;
use super::table::table;
use crate::Registry;
use crate::experiment::reproduce::{Check, Status, plan};
use crate::experiment::units::shown;
use crate::scenario::{Expectation, bundled_names};

pub fn reproduce(registry: &Registry, arguments: &Reproduce) -> Result<(), Failure> {
    let mut plans = Vec::new();
    for name in arguments.scenario.as_deref().map_or_else(|| bundled_names().to_vec(), |name| vec![name]) {
        let document = registry.open(name)?;
        if document.expectations.is_empty() {
            output::warn(&[format!("`{name}` has no `[[expectations]]` to judge")]);
        }
        output::warn(&document.expectations.iter().filter_map(Expectation::warning).collect::<Vec<_>>());
        plans.extend(plan(registry, &document)?);
    }
    plans.iter_mut().for_each(|group| arguments.batch.configure(&mut group.study));
    let mut progress = output::Progress::new(plans.iter().map(|group| group.study.total_trials()).sum());
    let mut checks = Vec::new();
    for group in &plans {
        checks.extend(group.judge(&mut || progress.advance())?);
    }
    drop(progress);
    if arguments.batch.json {
        output::print_json(
            &serde_json::json!({ "format": 1, "seed": arguments.batch.seed.unwrap_or(0), "checks": checks }),
        )?;
    } else if arguments.markdown {
        output::print(&markdown(&checks, arguments.batch.seed.unwrap_or(0)))?;
    } else {
        output::print(&describe(&checks))?;
    }
    match count(&checks, Status::Fails) {
        0 => Ok(()),
        failed => Err(Failure::Stopped(format!("{failed} of {} checks fail", checks.len()))),
    }
}

fn count(checks: &[Check], status: Status) -> usize {
    checks.iter().filter(|check| check.status == status).count()
}

fn expected(check: &Check) -> String {
    check.ours.map_or(check.accepted.clone(), |ours| format!("{}; ours {}", check.accepted, shown(ours, &check.unit)))
}

fn measured(check: &Check) -> String {
    let value = check.measured.map_or("-".into(), |value| shown(value, &check.unit));
    if check.failed_trials > 0 {
        format!("{value} ({} of {} failed)", check.failed_trials, check.trials)
    } else {
        value
    }
}

fn markdown(checks: &[Check], seed: u64) -> String {
    let mut text = format!(
        "# Results\n\nWritten by `servolab reproduce --markdown`, with seed {seed}. `servolab run SCENARIO` gives every other \
         metric, with intervals. [Expectations](scenarios.md#expectations) says how a claim is judged.\n\n`rough_calibration` and the [tasks](tasks.md) have [calibration tolerances](self-calibration.md). The other bundled \
         scenarios are ideal worlds, with just the errors that their papers study. A numpy prototype is this project's own earlier implementation: it shares no code with this one, but it does share its reading of the paper.\n\n| Scenario | Claim | Expected | Status | Measured | Source |\n|---|---|---|---|---|---|\n"
    );
    let plain = |c: char| match c {
        '|' | '\\' | '[' | '<' | '*' | '`' | '&' => format!("\\{c}"),
        _ if c.is_control() => " ".into(),
        _ => c.to_string(),
    };
    for check in checks {
        let source = check.reason.iter().fold(check.source.clone(), |source, reason| format!("{source}. {reason}"));
        let status = check.status.word();
        let cells = [&check.scenario, &check.claim, &expected(check), &status, &measured(check), &source];
        text += &format!("| {} |\n", cells.map(|cell| cell.chars().map(plain).collect::<String>()).join(" | "));
    }
    text
}

fn describe(checks: &[Check]) -> String {
    let mut text = String::new();
    for checks in checks.chunk_by(|a, b| a.scenario == b.scenario) {
        // Sources and reasons are long and repeat, so each is a numbered note.
        let mut notes = indexmap::IndexSet::new();
        let mut rows = vec![["status", "claim", "expected", "measured", "notes"].map(String::from).to_vec()];
        for check in checks {
            let cited = std::iter::once(&check.source).chain(&check.reason).filter(|note| !note.is_empty());
            let marks = cited.map(|note| format!("[{}]", notes.insert_full(note).0 + 1)).collect();
            rows.push(vec![check.status.word(), check.claim.clone(), expected(check), measured(check), marks]);
        }
        let notes: String = notes.iter().zip(1..).map(|(note, number)| format!("[{number}] {note}\n")).collect();
        text += &format!("{}\n{}{notes}\n", checks[0].scenario, table(&rows));
    }
    let [holds, differs, fails] = [Status::Holds, Status::Differs, Status::Fails].map(|status| count(checks, status));
    text + &format!("{holds} hold, {differs} differ for a stated reason, {fails} fail")
}
