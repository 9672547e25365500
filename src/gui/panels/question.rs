//! What the panels that run many trials share: the choice of a metric, and the controls of a job.

use egui::{ComboBox, DragValue, ProgressBar, Ui};

use super::toolbar::show_failure;
use crate::experiment::plan::is_method;
use crate::experiment::units::words;
use crate::gui::session::Job;
use crate::scenario::Kind;
use crate::sim::{Score, Simulation};

/// The subject and the metric, once the user has picked them.
#[derive(Default)]
pub struct Choice(Option<(Kind, String, &'static str)>);

/// A task's success first, then the methods' other metrics.
fn scores(simulation: &Simulation) -> Vec<Score> {
    let mut scores = simulation.scores();
    scores.sort_by_key(|score| (!is_method(score.kind.name()), !(score.is_rate && score.higher_is_better)));
    scores
}

fn key(score: &Score) -> Option<(Kind, String, &'static str)> {
    Some((score.kind, score.subject.clone(), score.metric))
}

impl Choice {
    /// `None` if nothing is measured.
    pub fn chosen(&self, simulation: &Simulation) -> Option<Score> {
        let scores = scores(simulation);
        scores.iter().find(|score| key(score) == self.0).or(scores.first()).cloned()
    }

    pub fn show(&mut self, ui: &mut Ui, simulation: &Simulation) -> Option<Score> {
        let Some(chosen) = self.chosen(simulation) else {
            ui.weak("Nothing is measured: add a camera, an estimator or a controller.");
            return None;
        };
        let name = |score: &Score| format!("{} of {}", words(score.metric), score.subject);
        let menu = ComboBox::from_id_salt("question").width(ui.available_width()).height(400.0).truncate();
        menu.selected_text(name(&chosen)).show_ui(ui, |ui| {
            scores(simulation).iter().for_each(|score| _ = ui.selectable_value(&mut self.0, key(score), name(score)));
        });
        Some(chosen)
    }
}

/// The button that starts a job, or its progress while it runs. Returns whether the button was clicked.
pub fn controls<T: Send + 'static>(ui: &mut Ui, job: Option<&mut Job<T>>, trials: &mut u64, button: &str) -> bool {
    let failure = job.as_ref().and_then(|job| job.failure.clone());
    let row = ui.horizontal(|ui| match job.filter(|job| job.is_running()) {
        Some(job) => {
            if ui.button("Cancel").clicked() {
                job.cancel();
            }
            let [done, total] = job.progress;
            ui.add(ProgressBar::new(done as f32 / total as f32).text(format!("{done} of {total}")));
            false
        }
        None => {
            ui.add(DragValue::new(trials).range(2..=5000).suffix(" trials"));
            ui.button(button).clicked()
        }
    });
    failure.iter().for_each(|failure| show_failure(ui, failure));
    row.inner
}

pub fn warn_if(ui: &mut Ui, is_stale: bool) {
    if is_stale {
        ui.colored_label(ui.visuals().warn_fg_color, "This is from before your latest change.");
    }
}
