//! `servolab budget` and `servolab optimise`.

use std::path::PathBuf;

use clap::Args;

use super::arguments::{Batch, assignment};
use super::failure::Failure;
use super::output;
use super::table::table;
use crate::Registry;
use crate::experiment::design::optimise::Search;
use crate::experiment::design::{Answer, Asked, Listener, Question};
use crate::experiment::folder::FolderError;
use crate::experiment::report;
use crate::scenario::limits::MOST_TRIALS;

#[derive(Args)]
pub struct Common {
    /// A bundled name or a file
    scenario: String,
    /// The estimator, controller, camera or robot, as NAME or KIND.NAME
    #[arg(long, value_name = "S")]
    subject: String,
    /// One of the metrics that `run` prints for it
    #[arg(long, value_name = "M")]
    metric: String,
    /// A variant; `a+b` applies a, then b
    #[arg(long, value_name = "V")]
    variant: Option<String>,
    /// Set a parameter, after the variant
    #[arg(long, value_name = "PATH=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    #[command(flatten)]
    batch: Batch,
    /// Keep the trials and a report in this folder; the same command carries on from it
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

#[derive(Args)]
pub struct Budget {
    #[command(flatten)]
    common: Common,
    /// The number of trials without each source [default: the scenario's, and at least 20]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(2..=MOST_TRIALS))]
    trials: Option<u64>,
    /// Take more of the metric for better, as is known already of `success` and `availability`
    #[arg(long, alias = "maximize")]
    maximise: bool,
}

#[derive(Args)]
pub struct Optimise {
    #[command(flatten)]
    common: Common,
    /// A number to search over, from LOW to HIGH, or log:LOW:HIGH
    #[arg(long, value_name = "PATH=LOW:HIGH", required = true, value_parser = assignment)]
    vary: Vec<(String, String)>,
    /// Look for the highest mean, and not the lowest
    #[arg(long, alias = "maximize")]
    maximise: bool,
    /// A limit on another mean, in SI units: 'success>=0.95' or 'side.availability>=0.9'
    #[arg(long, value_name = "LIMIT")]
    require: Vec<String>,
    /// Write the winner as a scenario
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// How many points to try, 20 or more [default: 12, and 50 for each key]
    #[arg(long, value_name = "N")]
    candidates: Option<usize>,
    /// The number of trials of each [default: 6, or 12 with a rate]
    #[arg(long, value_name = "N")]
    trials: Option<u64>,
    /// The number of fresh trials that judge the winner and the start [default: 100]
    #[arg(long, value_name = "N")]
    fresh_trials: Option<u64>,
}

/// With no `search`, a budget.
pub fn answer(
    registry: &Registry,
    asked: &Asked,
    search: Option<&Search>,
    listener: Listener,
) -> Result<Answer, FolderError> {
    let question = Question::open(registry, asked)?;
    let (answer, folder) = match search {
        Some(search) => question.optimise(search, asked.trials, listener).map(|(own, at)| (Answer::Optimise(own), at)),
        None => question.budget(asked.trials, listener).map(|(own, at)| (Answer::Budget(own), at)),
    }?;
    report::keep(answer, folder)
}

/// An answer for a terminal, in millimetres and degrees.
pub fn describe(answer: &Answer) -> String {
    let lines = |lines: Vec<String>| table(&lines.into_iter().map(|line| vec![line]).collect::<Vec<_>>());
    let tables = answer.tables().into_iter().map(|own| table(&own.rows) + &lines(vec![own.caption]));
    let notes = answer.notes().iter().map(|note| format!("- {note}")).collect();
    let parts = [lines(vec![answer.method()]), lines(answer.summary())].into_iter().chain(tables).chain([lines(notes)]);
    parts.collect::<Vec<_>>().join("\n")
}

fn ask(
    registry: &Registry,
    common: Common,
    trials: Option<u64>,
    maximise: bool,
    search: Option<&Search>,
) -> Result<(), Failure> {
    let Common { scenario, subject, metric, variant, set, batch: Batch { seed, jobs, json }, out } = common;
    let asked =
        Asked { scenario, variant, set, subject, metric, maximise, trials, seed, jobs: jobs.map(usize::from), out };
    let mut bar = None;
    let mut progress = |done, total| {
        let begin = || {
            output::note(format_args!("at most {total} trials"));
            output::Progress::new(total)
        };
        bar.get_or_insert_with(begin).reach(done);
        Ok(())
    };
    let warn = |warnings: Vec<String>| {
        output::warn(&warnings);
        Ok(())
    };
    let answer = answer(registry, &asked, search, Listener { warn: &warn, progress: &mut progress })?;
    drop(bar);
    if json { output::print_json(&answer) } else { output::print(&describe(&answer)) }
}

pub fn budget(registry: &Registry, Budget { common, trials, maximise }: Budget) -> Result<(), Failure> {
    ask(registry, common, trials, maximise, None)
}

pub fn optimise(registry: &Registry, arguments: Optimise) -> Result<(), Failure> {
    let Optimise { common, vary, maximise, require, save, candidates, trials, fresh_trials } = arguments;
    ask(registry, common, trials, maximise, Some(&Search { vary, require, candidates, fresh_trials, save }))
}
