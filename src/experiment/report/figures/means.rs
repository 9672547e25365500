//! A figure of one metric's means, with their intervals.

use super::{Figures, WIDE, axis_of_means, group};
use crate::experiment::Row;
use crate::experiment::report::svg::{Chart, Figure};
use crate::experiment::units::display;

const MOST_LINES: usize = 24;

impl Figures<'_> {
    /// A line for each case, with a dot in it for each subject. With one case, a line for each subject.
    pub fn means(&self, rows: &[&Row]) -> Figure {
        let (first, has_cases) = (rows[0], self.plan.cases.len() > 1);
        let name = |row: &&Row| {
            if has_cases { self.plan.describe(&row.variant, &row.parameters) } else { row.subject.clone() }
        };
        let mut lines = group(rows.iter().copied(), name);
        lines.truncate(MOST_LINES);
        let factor = display(&first.unit).0;
        let shown: Vec<&Row> = lines.values().flatten().copied().collect();
        let across = axis_of_means(&shown, if first.is_rate { f64::INFINITY } else { WIDE / 3.0 });
        let (names, fullest): (Vec<_>, _) = (lines.keys().cloned().collect(), lines.values().map(Vec::len).max());
        let height = (12.0 + 7.0 * fullest.unwrap_or(0) as f64).clamp(26.0, 80.0);
        let title = if fullest == Some(1) && has_cases { first.subject.clone() } else { format!("{}s", first.kind) };
        let mut chart = Chart::of_rows(title, across, &names, height);
        for (line, rows) in lines.values().enumerate() {
            for (nth, row) in rows.iter().enumerate() {
                let (y, colour) =
                    (line as f64 + 0.8 * ((nth as f64 + 0.5) / rows.len() as f64 - 0.5), self.pen(&row.subject).0);
                row.summary.ci95.iter().for_each(|ends| chart.line(colour, 0, ends.map(|end| (end * factor, y))));
                row.summary.mean.iter().for_each(|mean| chart.dot(colour, mean * factor, y));
            }
        }
        if fullest > Some(1) {
            group(shown, |row| &row.subject).keys().for_each(|subject| chart.key(self.pen(subject).0, 0, subject));
        }
        Figure { name: format!("{}_{}", first.kind, first.metric), svg: chart.finish() }
    }
}
