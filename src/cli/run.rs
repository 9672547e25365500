//! `servolab run`.

use indexmap::{IndexMap, IndexSet};

use super::arguments::{Batch, Run, borrowed};
use super::table::table;
use super::{Failure, output};
use crate::experiment::units::{display, significant};
use crate::experiment::{Results, Row};
use crate::{Registry, Study};

impl Batch {
    pub fn configure(&self, study: &mut Study) {
        study.seed = self.seed;
        study.jobs = self.jobs.map_or(study.jobs, usize::from);
        output::warn(study.warnings());
    }
}

pub fn run(registry: &Registry, arguments: &Run) -> Result<(), Failure> {
    let variants: Vec<_> = arguments.variant.iter().map(String::as_str).collect();
    let mut study = Study::new(registry, &registry.open(&arguments.scenario)?, &variants, &borrowed(&arguments.set))?;
    study.trials = arguments.trials.unwrap_or(study.trials);
    arguments.batch.configure(&mut study);
    let bar = output::progress_bar(study.total_trials());
    let results = study.run(|| bar.inc(1));
    bar.finish_and_clear();
    if arguments.batch.json { output::print_json(&results?) } else { output::print(&describe(&results?)) }
}

/// For each variant, one table for each kind of subject, with a column for each metric.
pub fn describe(results: &Results) -> String {
    let mut groups: IndexMap<_, IndexMap<_, Vec<&Row>>> = IndexMap::new();
    for row in &results.rows {
        groups.entry(&row.variant).or_default().entry(row.kind).or_default().push(row);
    }
    let Results { scenario, trials, seed, .. } = results;
    let mut text = match trials {
        1 => format!("{scenario}: 1 trial, seed {seed}\n"),
        _ => format!("{scenario}: {trials} trials, seed {seed}; mean ± half of its 95 % confidence interval\n"),
    };
    if groups.is_empty() {
        text += "Nothing is measured: add a camera, an estimator or a controller.\n";
    }
    for (variant, kinds) in groups {
        text += &format!("\nvariant {variant}\n");
        for (kind, rows) in kinds {
            let metrics: IndexSet<_> = rows.iter().map(|row| (row.metric, display(row.unit).1)).collect();
            let subjects: IndexSet<_> = rows.iter().map(|row| &row.subject).collect();
            let heading = |(metric, unit): &(&str, &str)| {
                if unit.is_empty() { (*metric).into() } else { format!("{metric} ({unit})") }
            };
            let mut cells = vec![std::iter::once(kind.into()).chain(metrics.iter().map(heading)).collect()];
            for subject in subjects {
                let find = |metric| rows.iter().find(|row| row.subject == *subject && row.metric == metric);
                let values = metrics.iter().map(|(metric, _)| find(*metric).map_or_else(String::new, |row| cell(row)));
                cells.push(std::iter::once(subject.clone()).chain(values).collect());
            }
            text += &format!("\n{}", table(&cells));
        }
    }
    text
}

fn cell(Row { summary, unit, .. }: &Row) -> String {
    let factor = display(unit).0;
    let mean = summary.mean.map_or("-".into(), |mean| significant(mean * factor, 3));
    let interval =
        summary.ci95.map_or(String::new(), |[low, high]| format!(" ± {}", significant((high - low) / 2.0 * factor, 2)));
    let failed = if summary.failed > 0 { format!(" ({} failed)", summary.failed) } else { String::new() };
    format!("{mean}{interval}{failed}")
}
