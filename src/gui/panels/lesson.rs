//! A lesson, one step at a time.

use egui::{Button, Frame, RichText, ScrollArea, Ui};

use super::Workbench;
use super::course::Course;

impl Workbench {
    /// Plays a step from its start. After its change, the run from before it is pinned.
    pub(super) fn open_step(&mut self, step: usize, changed: bool) {
        let (Some(course), session) = (&mut self.course, &mut self.session) else { return };
        (course.step, course.changed) = (step, changed);
        session.pin(false);
        session.switch_to(course.lesson.source(step, false, session.registry()));
        if changed {
            session.pin(true);
            session.switch_to(course.lesson.source(step, true, session.registry()));
        }
        self.plots.choose(&course.lesson.steps[step].get_ref().plots);
    }

    pub(super) fn show_lesson(&mut self, ui: &mut Ui) {
        let Some(Course { lesson, step: index, changed }) = &self.course else {
            ui.weak("Each lesson explains one idea, and has you change one thing at a time.");
            return self.list_lessons(ui);
        };
        let (step, count, mut next) = (lesson.steps[*index].get_ref(), lesson.steps.len(), None);
        ui.heading(&lesson.title);
        let close = ui.horizontal_wrapped(|ui| {
            if ui.add_enabled(*index > 0, Button::new("Back")).clicked() {
                next = Some((index - 1, false));
            }
            ui.weak(format!("Step {} of {count}", index + 1));
            if ui.add_enabled(index + 1 < count, Button::new("Next")).clicked() {
                next = Some((index + 1, false));
            }
            ui.button("All lessons").clicked()
        });
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 8.0;
            ui.separator();
            ui.label(RichText::new(&step.text).size(14.0));
            if !step.equation.is_empty() {
                let card = Frame::NONE.fill(ui.visuals().extreme_bg_color).inner_margin(8).corner_radius(4);
                card.show(ui, |ui| ui.label(RichText::new(&step.equation).monospace().size(14.0)));
            }
            if !step.change().is_empty() {
                ui.strong("Change");
                ui.monospace(step.change().join("\n"));
                if ui.add(Button::new(if *changed { "Take it back" } else { "Try it" }).selected(!changed)).clicked() {
                    next = Some((*index, !changed));
                }
            }
            ui.strong("Look for");
            ui.label(RichText::new(&step.look_for).size(14.0));
            if *changed {
                ui.weak(
                    "The run from before the change is pinned: dashed in the plots, and in brackets among the metrics.",
                );
            }
        });
        if let Some((step, changed)) = next {
            self.open_step(step, changed);
        } else if close.inner {
            self.course = None;
        }
    }
}
