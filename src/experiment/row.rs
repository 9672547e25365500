//! One row of results, and rows as a table for people.

use indexmap::IndexSet;
use serde::Serialize;

use super::Summary;
use super::plan::{Case, Column, Swept, label};
use super::units::{display, significant};

/// One metric of one entity in one variant, over all trials.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The variant.
    pub variant: String,
    pub(crate) parameters: Swept,
    /// `estimator`, `controller`, `camera`, `sensor`, `robot` or `object`.
    pub kind: String,
    /// The entity's name.
    pub subject: String,
    /// The metric's name.
    pub metric: String,
    /// The metric's SI unit.
    pub unit: String,
    /// Its statistics.
    #[serde(flatten)]
    pub summary: Summary,
    #[serde(skip)]
    pub(crate) is_rate: bool,
}

impl Row {
    pub(super) fn new(case: &Case, column: &Column, values: &[f64]) -> Self {
        let Column { kind, subject, metric, unit, is_rate, .. } = column.clone();
        let (variant, parameters) = (case.variant.clone(), case.parameters.clone());
        let summary = if is_rate { Summary::of_rate(values) } else { Summary::of(values) };
        Self { variant, parameters, kind, subject, metric, unit, summary, is_rate }
    }

    /// Its variant and swept values, for people.
    pub(crate) fn label(&self) -> String {
        label(&self.variant, &self.parameters)
    }
}

pub fn cell(Row { summary, unit, is_rate, .. }: &Row) -> String {
    let factor = display(unit).0;
    let mean = summary.mean.map_or("-".into(), |mean| significant(mean * factor, 3));
    let interval = match summary.ci95 {
        Some([low, high]) if *is_rate => format!(" ({low:.2} to {high:.2})"),
        Some([low, high]) if high > low => format!(" ± {}", significant((high - low) / 2.0 * factor, 2)),
        _ => String::new(),
    };
    let failed = if summary.failed > 0 { format!(" ({} failed)", summary.failed) } else { String::new() };
    format!("{mean}{interval}{failed}")
}

/// Rows of one kind as a table with its headings: a column for each metric, and a line for each case and subject.
///
/// `heading` is handed a metric and its SI unit. With `case`, the first column names each line's case.
pub fn grid(
    kind: &str,
    rows: &[&Row],
    heading: fn(&str, &str) -> String,
    case: Option<&dyn Fn(&Row) -> String>,
) -> Vec<Vec<String>> {
    let metrics: IndexSet<_> = rows.iter().map(|row| (&row.metric, &row.unit)).collect();
    let headings = metrics.iter().map(|(metric, unit)| heading(metric, unit));
    let mut lines = vec![case.map(|_| "case".into()).into_iter().chain([kind.into()]).chain(headings).collect()];
    for own in rows.chunk_by(|a, b| (&a.variant, &a.parameters, &a.subject) == (&b.variant, &b.parameters, &b.subject))
    {
        let values = metrics
            .iter()
            .map(|(metric, _)| own.iter().find(|row| row.metric == **metric).map_or_else(String::new, |row| cell(row)));
        lines.push(case.map(|case| case(own[0])).into_iter().chain([own[0].subject.clone()]).chain(values).collect());
    }
    lines
}
