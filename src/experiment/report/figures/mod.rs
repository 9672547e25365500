//! The report's figures. None knows any particular method or metric.

mod means;
mod over_time;
mod swept;

use indexmap::{IndexMap, IndexSet};

use super::axis::Axis;
use super::svg::{Chart, Figure, colour};
use crate::experiment::plan::{Case, Plan, is_method};
use crate::experiment::record::Record;
use crate::experiment::statistics::quantile;
use crate::experiment::units::{display, heading};
use crate::experiment::{Results, Row};

/// The most cases that get figures of their own. They are spread evenly through the study.
pub const MOST_CASES: usize = 8;
/// The span beyond which an axis is logarithmic.
pub const WIDE: f64 = 30.0;

pub struct Figures<'a> {
    plan: &'a Plan,
    record: &'a Record,
    results: &'a Results,
    /// Each has one colour in every figure.
    subjects: IndexSet<&'a str>,
}

pub fn group<K: std::hash::Hash + Eq, T>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> IndexMap<K, Vec<T>> {
    let mut groups: IndexMap<K, Vec<T>> = IndexMap::new();
    items.into_iter().for_each(|item| groups.entry(key(&item)).or_default().push(item));
    groups
}

/// An axis for the means and intervals of one metric's rows. An interval that passes zero when no trial does is left to
/// run off the axis, which can then be logarithmic.
fn axis_of_means(rows: &[&Row], log_ratio: f64) -> Axis {
    let (first, factor) = (rows[0], display(&rows[0].unit).0);
    let is_positive = rows.iter().all(|row| row.summary.min.is_none_or(|lowest| lowest > 0.0));
    let levels = rows.iter().flat_map(|row| row.summary.ci95.into_iter().flatten().chain(row.summary.mean));
    let levels = levels.filter(|level| !is_positive || *level > 0.0).map(|level| level * factor);
    Axis::over(heading(&first.metric, &first.unit), levels, log_ratio)
}

impl<'a> Figures<'a> {
    pub fn new(plan: &'a Plan, record: &'a Record, results: &'a Results) -> Self {
        let (methods, others): (Vec<_>, Vec<_>) = results.rows.iter().partition(|row| row.kind == "estimator");
        Self {
            plan,
            record,
            results,
            subjects: methods.into_iter().chain(others).map(|row| row.subject.as_str()).collect(),
        }
    }

    /// A subject's colour, and dashes for when the colours run out.
    fn pen(&self, subject: &str) -> (&'static str, usize) {
        let series = self.subjects.get_index_of(subject).unwrap_or(0);
        (colour(series), series / 8)
    }

    /// A case in words; nothing if it is the only one, and plain.
    fn title(&self, case: &Case) -> String {
        Some(self.plan.describe(&case.variant, &case.parameters)).filter(|title| title != "default").unwrap_or_default()
    }

    fn shown_cases(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.plan.cases.len()).step_by(self.plan.cases.len().div_ceil(MOST_CASES))
    }

    /// The rows of each kind and metric, methods first, without those that are the same everywhere.
    pub fn metrics(&self) -> Vec<Vec<&'a Row>> {
        let mut metrics: Vec<_> = group(&self.results.rows, |row| (&row.kind, &row.metric)).into_values().collect();
        metrics.retain(|rows| rows.iter().any(|row| row.summary.max != rows[0].summary.min));
        metrics.sort_by_key(|rows| !is_method(&rows[0].kind));
        metrics
    }

    /// Box plots: one group for each case, and one box in it for each subject.
    pub fn distributions(&self) -> Vec<Figure> {
        let figure = |rows: Vec<&Row>| {
            let (first, subjects) = (rows[0], rows.iter().map(|row| &row.subject).collect::<IndexSet<_>>());
            let mut boxes = Vec::new();
            for (place, case) in self.shown_cases().enumerate() {
                for (column, values) in self.plan.cases[case].columns.iter().zip(&self.record.values[case]) {
                    let mut values: Vec<_> = values
                        .iter()
                        .filter(|value| value.is_finite())
                        .map(|value| value * display(&first.unit).0)
                        .collect();
                    if (&column.kind, &column.metric) == (&first.kind, &first.metric) && !values.is_empty() {
                        values.sort_by(f64::total_cmp);
                        boxes.push((
                            place,
                            &column.subject,
                            [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| quantile(&values, share)),
                        ));
                    }
                }
            }
            let swept: Vec<_> = self.plan.cases[0].parameters.keys().cloned().collect();
            let has_variants =
                self.plan.cases.iter().any(|case| case.variant != self.plan.cases[0].variant) || swept.is_empty();
            let name = |case: usize| {
                self.plan.cases[case].cells().skip(usize::from(!has_variants)).collect::<Vec<_>>().join(", ")
            };
            let across = has_variants.then(|| "variant".into()).into_iter();
            let across =
                across.chain(swept.iter().map(|path| self.plan.label(path).heading())).collect::<Vec<_>>().join(", ");
            let y =
                Axis::over(heading(&first.metric, &first.unit), boxes.iter().flat_map(|(.., levels)| *levels), WIDE);
            let mut chart = Chart::new(
                format!("{}s", first.kind),
                Axis::of_names(across, &self.shown_cases().map(name).collect::<Vec<_>>()),
                y,
            );
            let slot = 0.8 / subjects.len() as f64;
            for (place, subject, [lowest, lower, median, upper, highest]) in boxes {
                let (x, colour) = (
                    place as f64 - 0.4 + slot * (subjects.get_index_of(subject).unwrap_or(0) as f64 + 0.5),
                    self.pen(subject).0,
                );
                let sides = [x - 0.4 * slot, x + 0.4 * slot];
                chart.line(colour, 0, [(x, lowest), (x, highest)]);
                chart.band(colour, 0.85, &sides.map(|x| (x, [lower, upper])));
                chart.line("black", 0, sides.map(|x| (x, median)));
            }
            subjects.iter().for_each(|subject| chart.key(self.pen(subject).0, 0, subject));
            Figure { name: format!("{}_{}", first.kind, first.metric), svg: chart.finish() }
        };
        self.metrics().into_iter().map(figure).collect()
    }
}
