//! Each task's steps, over the 3D view: those done, the present one, and why it failed.

use egui::{Label, Ui};

use super::theme::{ALARM, FAINT, SEEN, backed};
use crate::experiment::units::words;
use crate::scenario::Kind;
use crate::sim::Simulation;

/// Of a longer task, the steps around the present one are shown.
const MOST_SHOWN: usize = 12;

pub fn show(ui: &mut Ui, simulation: &Simulation) {
    let controllers = simulation.scenario().entities.iter().filter(|entity| entity.kind == Kind::Controller);
    ui.spacing_mut().item_spacing.y = 1.0;
    for (name, progress) in controllers.filter_map(|own| Some((&own.name, simulation.progress(&own.name)?))) {
        let (done, count) = (progress.done, progress.steps.len());
        let heading = progress
            .step()
            .map_or(format!("{name}: all steps done"), |_| format!("{name}: step {} of {count}", done + 1));
        ui.add(Label::new(backed(&heading).strong()).selectable(false));
        let first = done.saturating_sub(MOST_SHOWN / 2).min(count.saturating_sub(MOST_SHOWN));
        for (index, step) in progress.steps.iter().map(|step| words(step)).enumerate().skip(first).take(MOST_SHOWN) {
            let text = match &progress.failure {
                _ if index < done => backed(&format!("✔ {step}")).color(FAINT),
                _ if index > done => backed(&format!("○ {step}")).color(FAINT),
                Some(cause) => backed(&format!("✖ {step}: {}", cause.replace('`', ""))).color(ALARM),
                None => backed(&format!("▶ {step}")).color(SEEN),
            };
            ui.add(Label::new(text).selectable(false));
        }
    }
}
