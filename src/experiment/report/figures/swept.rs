//! Figures of a metric against the swept values.

use indexmap::{IndexMap, IndexSet};

use super::{Figures, MOST_CASES, WIDE, axis_of_means, group};
use crate::experiment::Row;
use crate::experiment::plan::typed;
use crate::experiment::report::axis::Axis;
use crate::experiment::report::heat::{colours, css, heat};
use crate::experiment::report::svg::{Chart, Figure};
use crate::experiment::units::{display, heading, significant};

const MOST_MAPS: usize = 48;

impl<'a> Figures<'a> {
    /// The values of one swept path, in the order of the study.
    fn swept(&self, path: &str) -> Vec<String> {
        self.plan.cases.iter().map(|case| typed(&case.parameters[path])).collect::<IndexSet<_>>().into_iter().collect()
    }

    /// Rows of one metric that share their variant and every swept value after the first `free`.
    fn slices(&self, rows: &[&'a Row], free: usize) -> IndexMap<String, Vec<&'a Row>> {
        group(rows.iter().copied(), |row| {
            self.plan.describe(&row.variant, &row.parameters.clone().into_iter().skip(free).collect())
        })
    }

    /// Each metric's mean against the first swept path.
    pub fn sweeps(&self, metrics: &[Vec<&'a Row>]) -> Vec<Figure> {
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
        for rows in metrics {
            let (first, factor) = (rows[0], display(&rows[0].unit).0);
            // The figures of one metric share their scale.
            let (up, slices) = (axis_of_means(rows, WIDE), self.slices(rows, 1));
            let is_alone = slices.len() == 1;
            for (slice, (title, rows)) in slices.into_iter().enumerate().take(MOST_CASES) {
                let across = if is_numeric {
                    Axis::over(self.plan.label(path).heading(), rows.iter().map(|row| x(row)), WIDE)
                } else {
                    Axis::of_names(self.plan.label(path).heading(), &names)
                };
                let title = if title == "default" && is_alone { format!("{}s", first.kind) } else { title };
                let mut chart = Chart::new(title, across, up.clone());
                for (subject, mut rows) in group(rows, |row| &row.subject) {
                    let (colour, style) = self.pen(subject);
                    rows.sort_by(|a, b| x(a).total_cmp(&x(b)));
                    let means: Vec<_> =
                        rows.iter().filter_map(|row| Some((x(row), row.summary.mean? * factor))).collect();
                    means.iter().for_each(|(x, y)| chart.dot(colour, *x, *y));
                    chart.line(colour, style, means.into_iter().filter(|_| is_numeric));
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
    pub fn heat_maps(&self, metrics: &[Vec<&'a Row>]) -> Vec<Figure> {
        let [across, up, ..] = self.plan.cases[0].parameters.keys().collect::<Vec<_>>()[..] else { return Vec::new() };
        let (columns, lines) = (self.swept(across), self.swept(up));
        let map = |title: String, rows: Vec<&Row>, colours: Axis| {
            let factor = display(&rows[0].unit).0;
            let axis = |path: &str, names| Axis::of_names(self.plan.label(path).heading(), names);
            let mut chart = Chart::new(title, axis(across, &columns), axis(up, &lines));
            for row in &rows {
                let place = |names: &[String], path: &str| {
                    names.iter().position(|name| *name == typed(&row.parameters[path])).unwrap_or(0) as f64
                };
                let (x, y) = (place(&columns, across), place(&lines, up));
                let share = row.summary.mean.map(|mean| colours.share(mean * factor));
                chart.band(
                    &share.map_or("#dddddd".into(), |share| css(heat(share))),
                    1.0,
                    &[x - 0.5, x + 0.5].map(|x| (x, [y - 0.5, y + 0.5])),
                );
                let ink = if share > Some(0.6) { "white" } else { "black" };
                if columns.len() <= 8 && lines.len() <= 16 {
                    let text = row.summary.mean.map_or("failed".into(), |mean| {
                        significant(mean * factor, 3) + if row.summary.failed > 0 { "*" } else { "" }
                    });
                    chart.note(ink, x, y, &text);
                } else if row.summary.failed > 0 {
                    chart.note(ink, x, y, "*");
                }
            }
            chart.colour_bar(colours);
            chart.finish()
        };
        let mut figures = Vec::new();
        for (subject, rows) in metrics.iter().flat_map(|rows| group(rows.iter().copied(), |row| &row.subject)) {
            // The maps of one subject's metric share their colours.
            let (Row { kind, metric, unit, .. }, slices) = (rows[0], self.slices(&rows, 2));
            let colours =
                colours(heading(metric, unit), rows.iter().filter_map(|row| Some(row.summary.mean? * display(unit).0)));
            let is_alone = slices.len() == 1;
            for (slice, (context, rows)) in slices.into_iter().enumerate().take(MOST_MAPS - figures.len()) {
                let title =
                    if context == "default" && is_alone { subject.clone() } else { format!("{subject}, {context}") };
                let name = format!("{kind}_{subject}_{metric}_{slice}");
                figures.push(Figure { name, svg: map(title, rows, colours.clone()) });
            }
        }
        figures
    }
}
