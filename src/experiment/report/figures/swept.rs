//! Figures of a metric against the swept values.

use indexmap::{IndexMap, IndexSet};

use super::{Figure, Figures, MOST_CASES, WIDE, group, quantity};
use crate::experiment::Row;
use crate::experiment::plan::{label, typed};
use crate::experiment::report::svg::{Axis, Chart};
use crate::experiment::units::{display, significant};

const MOST_MAPS: usize = 48;

/// From pale yellow through teal to dark blue, darker as it rises, so that it reads in grey too.
fn heat(share: f64) -> String {
    let stops = [[255.0, 255.0, 217.0], [65.0, 182.0, 196.0], [8.0, 29.0, 88.0]];
    let (from, along) = if share < 0.5 { (0, 2.0 * share) } else { (1, 2.0 * share - 1.0) };
    let [red, green, blue] =
        [0, 1, 2].map(|part| (stops[from][part] + (stops[from + 1][part] - stops[from][part]) * along) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

impl<'a> Figures<'a> {
    /// The values of one swept path, in the order of the study.
    fn swept(&self, path: &str) -> Vec<String> {
        self.plan.cases.iter().map(|case| typed(&case.parameters[path])).collect::<IndexSet<_>>().into_iter().collect()
    }

    /// Rows of one metric that share their variant and every swept value after the first `free`.
    fn slices(&self, rows: &[&'a Row], free: usize) -> IndexMap<String, Vec<&'a Row>> {
        group(rows.iter().copied(), |row| label(&row.variant, &row.parameters.clone().into_iter().skip(free).collect()))
    }

    /// Each metric's mean against the first swept path.
    pub fn sweeps(&self) -> Vec<Figure> {
        let Some(path) = self.plan.cases[0].parameters.keys().next() else { return Vec::new() };
        let (names, is_numeric) =
            (self.swept(path), self.plan.cases.iter().all(|case| case.parameters[path].is_number()));
        let x = |row: &Row| {
            let value = &row.parameters[path];
            value
                .as_f64()
                .filter(|_| is_numeric)
                .unwrap_or_else(|| names.iter().position(|name| *name == typed(value)).unwrap_or(0) as f64)
        };
        let mut figures = Vec::new();
        for rows in self.metrics() {
            let (first, factor) = (rows[0], display(&rows[0].unit).0);
            for (slice, (title, rows)) in self.slices(&rows, 1).into_iter().enumerate().take(MOST_CASES) {
                let across = if is_numeric {
                    Axis::over(path.clone(), rows.iter().map(|row| x(row)), WIDE)
                } else {
                    Axis::of_names(path.clone(), &names)
                };
                let levels = rows.iter().flat_map(|row| row.summary.ci95.into_iter().flatten().chain(row.summary.mean));
                let is_positive = rows.iter().all(|row| row.summary.min.is_none_or(|lowest| lowest > 0.0));
                let levels = levels.filter(|level| !is_positive || *level > 0.0).map(|level| level * factor);
                let title = if title == "default" { format!("{}s", first.kind) } else { title };
                let mut chart =
                    Chart::new(title, across, Axis::over(quantity(&first.metric, &first.unit), levels, WIDE));
                for (subject, mut rows) in group(rows, |row| &row.subject) {
                    let (colour, style) = self.pen(subject);
                    rows.sort_by(|a, b| x(a).total_cmp(&x(b)));
                    let means: Vec<_> =
                        rows.iter().filter_map(|row| Some((x(row), row.summary.mean? * factor))).collect();
                    means.iter().for_each(|(x, y)| chart.dot(colour, *x, *y));
                    chart.line(colour, style, means);
                    for (x, ends) in rows.iter().filter_map(|row| Some((x(row), row.summary.ci95?))) {
                        chart.line(colour, 0, ends.map(|end| (x, end * factor)));
                    }
                    let failed: u64 = rows.iter().map(|row| row.summary.failed).sum();
                    chart.key(
                        colour,
                        style,
                        &if failed > 0 { format!("{subject} ({failed} failed)") } else { subject.clone() },
                    );
                }
                figures.push(Figure { name: format!("{}_{}_{slice}", first.kind, first.metric), svg: chart.finish() });
            }
        }
        figures
    }

    /// Each subject's mean over the first two swept paths.
    pub fn heat_maps(&self) -> Vec<Figure> {
        let [across, up, ..] = self.plan.cases[0].parameters.keys().collect::<Vec<_>>()[..] else { return Vec::new() };
        let (columns, lines) = (self.swept(across), self.swept(up));
        let map = |title: String, rows: Vec<&Row>| {
            let factor = display(&rows[0].unit).0;
            let means = || rows.iter().filter_map(|row| row.summary.mean);
            let (lowest, highest) = (means().fold(f64::INFINITY, f64::min), means().fold(f64::NEG_INFINITY, f64::max));
            let mut chart =
                Chart::new(title, Axis::of_names(across.clone(), &columns), Axis::of_names(up.clone(), &lines));
            for row in &rows {
                let place = |names: &[String], path: &str| {
                    names.iter().position(|name| *name == typed(&row.parameters[path])).unwrap_or(0) as f64
                };
                let (x, y) = (place(&columns, across), place(&lines, up));
                let share = row.summary.mean.map(|mean| (mean - lowest) / (highest - lowest).max(f64::MIN_POSITIVE));
                chart.band(
                    &share.map_or("#dddddd".into(), heat),
                    1.0,
                    &[x - 0.5, x + 0.5].map(|x| (x, [y - 0.5, y + 0.5])),
                );
                if columns.len() <= 8 && lines.len() <= 16 {
                    let text = row.summary.mean.map_or("failed".into(), |mean| {
                        significant(mean * factor, 3) + if row.summary.failed > 0 { "*" } else { "" }
                    });
                    chart.note(if share > Some(0.6) { "white" } else { "black" }, x, y, &text);
                }
            }
            for share in [1.0, 0.75, 0.5, 0.25, 0.0].into_iter().filter(|_| lowest.is_finite()) {
                chart.key(&heat(share), 0, &significant((lowest + (highest - lowest) * share) * factor, 3));
            }
            chart.finish()
        };
        let slices = self.metrics().into_iter().flat_map(|rows| self.slices(&rows, 2).into_iter().enumerate());
        let maps = slices.flat_map(|(slice, (context, rows))| {
            group(rows, |row| &row.subject).into_values().map(move |rows| (slice, context.clone(), rows))
        });
        let figure = |(slice, context, rows): (usize, String, Vec<&Row>)| {
            let Row { kind, subject, metric, unit, .. } = rows[0];
            let title = format!(
                "{subject}: {}{}",
                quantity(metric, unit),
                if context == "default" { String::new() } else { format!(", {context}") }
            );
            Figure { name: format!("{kind}_{subject}_{metric}_{slice}"), svg: map(title, rows) }
        };
        maps.take(MOST_MAPS).map(figure).collect()
    }
}
