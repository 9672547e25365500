//! Many trials of the present set-up, and how one metric is distributed over them.

use egui::{ComboBox, Ui};
use egui_plot::{Plot, Points};
use indexmap::IndexSet;

use super::question::{controls, warn_if};
use super::theme::Legend;
use crate::experiment::units::words;
use crate::experiment::{Summary, units};
use crate::gui::session::{Batch, Session};
use crate::scenario::Kind;

/// How near a click must be to a trial's dot, in points.
const REACH: f32 = 10.0;

pub struct Trials {
    count: u64,
    /// The kind of subject and the metric, once the user has picked them.
    chosen: Option<(String, String)>,
}

impl Default for Trials {
    fn default() -> Self {
        Self { count: 100, chosen: None }
    }
}

impl Trials {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, legend: &mut Legend) {
        if controls(ui, session.batch.as_mut().map(|batch| &mut batch.job), &mut self.count, "Run") {
            session.start_batch(self.count);
        }
        warn_if(ui, session.batch_is_stale());
        let Some(batch) = &session.batch else {
            ui.weak("One run is one draw of the noise. Run many to see what is usual, and what is the worst.");
            return;
        };
        if let Some(trial) = self.distributions(ui, batch, legend) {
            session.watch(trial);
        }
    }

    /// Returns the trial that was clicked.
    fn distributions(&mut self, ui: &mut Ui, batch: &Batch, legend: &mut Legend) -> Option<u64> {
        let mut metrics: IndexSet<_> =
            batch.columns.iter().map(|column| (column.kind.clone(), column.metric.clone())).collect();
        metrics.sort_by_key(|(kind, _)| !["estimator", "controller"].contains(&kind.as_str()));
        let chosen = self.chosen.clone().filter(|chosen| metrics.contains(chosen)).or(metrics.first().cloned())?;
        let name = |(kind, metric): &(String, String)| format!("{} of {kind}s", words(metric));
        ComboBox::from_id_salt("metric").selected_text(name(&chosen)).height(400.0).show_ui(ui, |ui| {
            metrics
                .iter()
                .for_each(|metric| _ = ui.selectable_value(&mut self.chosen, Some(metric.clone()), name(metric)));
        });
        let columns = batch
            .columns
            .iter()
            .enumerate()
            .filter(|(_, column)| (&column.kind, &column.metric) == (&chosen.0, &chosen.1));
        let (mut curves, mut unit) = (Vec::new(), "");
        for (index, column) in columns {
            let factor;
            (factor, unit) = units::display(&column.unit);
            let values: Vec<_> = batch.job.parts.iter().map(|trial| trial[index] * factor).collect();
            let summary = if column.is_rate { Summary::of_rate(&values) } else { Summary::of(&values) };
            let number = |value: f64| units::significant(value, 3);
            let mean = summary.mean.map_or("no value".into(), |mean| format!("mean {} {unit}", number(mean)));
            let interval =
                summary.ci95.map_or(String::new(), |[low, high]| format!(" ({} to {})", number(low), number(high)));
            let failed = if summary.failed > 0 { format!(", {} failed", summary.failed) } else { String::new() };
            let kind = Kind::ALL.into_iter().find(|kind| kind.name() == column.kind)?;
            ui.horizontal(|ui| {
                legend.switch(ui, kind, &column.subject);
                ui.label(format!("{mean}{interval}{failed}"));
            });
            if !legend.is_shown(kind, &column.subject) {
                continue;
            }

            let mut sorted: Vec<_> = (0..).zip(values).filter(|(_, value): &(u64, f64)| value.is_finite()).collect();
            sorted.sort_by(|a, b| a.1.total_cmp(&b.1));
            let share = |rank: usize| 100.0 * (rank + 1) as f64 / batch.job.parts.len() as f64;
            let dots: Vec<_> =
                sorted.iter().enumerate().map(|(rank, (trial, value))| (*trial, [*value, share(rank)])).collect();
            curves.push((&column.subject, dots));
        }
        ui.small("In brackets, 95 % intervals. Each dot is a trial: click it to watch.");
        let axis = if unit.is_empty() { words(&chosen.1) } else { format!("{} ({unit})", words(&chosen.1)) };
        let plot = Plot::new(&chosen)
            .x_axis_label(axis)
            .y_axis_label("trials at or below (%)")
            .include_y(0.0)
            .include_y(100.0);
        let shown = plot.y_axis_min_width(28.0).show(ui, |plot| {
            for (subject, dots) in &curves {
                let points: Vec<_> = dots.iter().map(|(_, dot)| *dot).collect();
                plot.points(Points::new(*subject, points).radius(2.2).color(legend.colour(subject)));
            }
        });
        let pointer = shown.response.interact_pointer_pos().filter(|_| shown.response.clicked())?;
        let distance = |dot: &[f64; 2]| shown.transform.position_from_point(&(*dot).into()).distance(pointer);
        let near = curves.iter().flat_map(|(_, dots)| dots).filter(|(_, dot)| distance(dot) < REACH);
        near.min_by(|a, b| distance(&a.1).total_cmp(&distance(&b.1))).map(|(trial, _)| *trial)
    }
}
