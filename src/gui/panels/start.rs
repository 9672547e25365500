//! The start page: the lessons, and the scenarios as a gallery.

use egui::{ScrollArea, Ui};

use super::Workbench;
use super::dialogs::Leaving;
use super::gallery::{Card, LEAST_WIDTH};
use crate::lessons::{self, Lesson};
use crate::scenario::bundled_names;

impl Workbench {
    pub(super) fn list_lessons(&mut self, ui: &mut Ui) {
        let titled = |name| Some((name, Lesson::open(name, self.session.registry()).ok()?.title));
        let lessons = self
            .gallery
            .lessons
            .get_or_insert_with(|| lessons::bundled_names().into_iter().filter_map(titled).collect());
        let clicked: Vec<_> =
            lessons.iter().filter(|(_, title)| ui.button(title).clicked()).map(|(name, _)| *name).collect();
        clicked.into_iter().for_each(|name| self.leave(Leaving::Lesson(name.into())));
    }

    pub(super) fn show_start(&mut self, ui: &mut Ui) {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.heading("Your own cell");
            if ui.button("Start from an empty cell").clicked() {
                self.leave(Leaving::New);
            }
            ui.heading("Lessons");
            ui.horizontal_wrapped(|ui| self.list_lessons(ui));
            ui.heading("Scenarios");
            ui.weak("Or drop a scenario or a URDF file on the window.");
            let card = |name| Card::new(name, self.session.registry());
            let cards =
                self.gallery.cards.get_or_insert_with(|| bundled_names().into_iter().filter_map(card).collect());
            let (room, gap) = (ui.available_width() - 4.0, ui.spacing().item_spacing.x);
            let across = (room / LEAST_WIDTH).floor().max(1.0);
            let mut clicked = Vec::new();
            for row in cards.chunks(across as usize) {
                ui.horizontal(|ui| {
                    clicked.extend(row.iter().filter(|card| card.show(ui, room / across - gap)).map(|card| card.name))
                });
            }
            clicked.into_iter().for_each(|name| self.leave(Leaving::Open(name.into())));
        });
    }
}
