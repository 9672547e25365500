//! The top row: the menus with their shortcuts, and what is being run.

use egui::{Align, Button, ComboBox, DragValue, Key, KeyboardShortcut, Layout, Modifiers, Ui};

use super::Workbench;
use super::dialogs::{Leaving, Purpose};
use crate::scenario::bundled_names;

const NEW: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND, Key::N);
const DUPLICATE: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND, Key::D);
const REMOVE: KeyboardShortcut = KeyboardShortcut::new(Modifiers::NONE, Key::Delete);
const OPEN: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND, Key::O);
const SAVE: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND, Key::S);
const UNDO: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND, Key::Z);
const REDO: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND, Key::Y);

const TEXT_SIZES: [(&str, f32); 3] = [("Normal text", 1.0), ("Large text", 1.25), ("Projector text", 1.5)];

/// What a menu item does.
type Action = fn(&mut Workbench);

fn pick<'a>(ui: &mut Ui, label: &str, present: &str, names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    ui.weak(label);
    let mut picked = None;
    ComboBox::from_id_salt(label).selected_text(present).height(500.0).show_ui(ui, |ui| {
        for name in names {
            if ui.selectable_label(name == present, name).clicked() {
                picked = Some(name.into());
            }
        }
    });
    picked
}

impl Workbench {
    pub(super) fn show_menus(&mut self, ui: &mut Ui) {
        if let Some(path) =
            ui.input(|input| input.raw.dropped_files.first().map(|file| file.path().display().to_string()))
        {
            self.leave(Leaving::Open(path));
        }
        self.use_clipboard(ui);
        let ([can_undo, can_redo], has_selection) = (self.session.can_undo_and_redo(), self.selected().is_some());
        ui.horizontal_wrapped(|ui| {
            self.menu(
                ui,
                "File",
                &[
                    ("New cell", Some(NEW), true, |bench| bench.leave(Leaving::New)),
                    ("Open…", Some(OPEN), true, |bench| bench.browse(Purpose::Open)),
                    ("Open a lesson…", None, true, |bench| bench.browse(Purpose::Lesson)),
                    ("Save", Some(SAVE), true, |bench| bench.save(None)),
                    ("Save as…", None, true, |bench| bench.browse(Purpose::Save(None))),
                    ("Save a picture…", None, true, |bench| bench.browse(Purpose::Picture)),
                    ("Record an animation…", None, true, |bench| bench.browse(Purpose::Animation)),
                    ("Quit", None, true, |bench| bench.leave(Leaving::Quit)),
                ],
            );
            self.menu(
                ui,
                "Edit",
                &[
                    ("Undo", Some(UNDO), can_undo, |bench| bench.session.undo()),
                    ("Redo", Some(REDO), can_redo, |bench| bench.session.redo()),
                    ("Discard edits", None, self.session.is_edited(), |bench| bench.session.discard_edits()),
                    ("Duplicate", Some(DUPLICATE), has_selection, Self::duplicate),
                    ("Remove", Some(REMOVE), has_selection, |bench| {
                        bench.selected().iter().for_each(|entity| bench.session.remove(entity))
                    }),
                ],
            );
            ui.menu_button("Add", |ui| self.add_menu(ui));
            ui.menu_button("View", |ui| self.view_menu(ui));
            ui.separator();
            self.choose_scenario(ui);
            ui.separator();
            self.choose_noise(ui);
            let warnings = self.session.simulation().warnings();
            if !warnings.is_empty() {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    let count = ui.colored_label(ui.visuals().warn_fg_color, format!("⚠ {}", warnings.len()));
                    count.on_hover_text(warnings.join("\n"));
                });
            }
        });
    }

    /// Each item has a label, a shortcut, whether it can be used, and an action.
    fn menu(&mut self, ui: &mut Ui, title: &str, items: &[(&str, Option<KeyboardShortcut>, bool, Action)]) {
        let is_typing = ui.ctx().egui_wants_keyboard_input() || self.dialog.is_some();
        for (_, shortcut, enabled, action) in items {
            if *enabled
                && !is_typing
                && shortcut.is_some_and(|keys| ui.input_mut(|input| input.consume_shortcut(&keys)))
            {
                action(self);
            }
        }
        ui.menu_button(title, |ui| {
            for (label, shortcut, enabled, action) in items {
                let keys = shortcut.map_or(String::new(), |keys| ui.ctx().format_shortcut(&keys));
                if ui.add_enabled(*enabled, Button::new(*label).shortcut_text(keys)).clicked() {
                    action(self);
                }
            }
        });
    }

    fn view_menu(&mut self, ui: &mut Ui) {
        ui.checkbox(&mut self.legend.light, "Light theme");
        for (label, factor) in TEXT_SIZES {
            if ui.radio(ui.ctx().zoom_factor() == factor, label).clicked() {
                ui.ctx().set_zoom_factor(factor);
            }
        }
        if ui.button("Reset the layout").clicked() {
            (self.dock, self.fitted_to) = Default::default();
        }
    }

    fn choose_scenario(&mut self, ui: &mut Ui) {
        if let Some(name) = pick(ui, "Scenario", &self.session.source().document.name, bundled_names()) {
            self.leave(Leaving::Open(name));
        }
        let source = self.session.source();
        if let Some(name) =
            pick(ui, "Variant", &source.variant, std::iter::once("default").chain(source.document.variants()))
        {
            self.leave(Leaving::Variant(name));
        }
    }

    fn choose_noise(&mut self, ui: &mut Ui) {
        let session = &mut self.session;
        ui.weak("Seed");
        let mut seed = session.seed();
        if ui.add(DragValue::new(&mut seed).speed(0.1).update_while_editing(false)).changed() {
            session.restart(seed);
        }
        if ui.button("New seed").on_hover_text("Play from the start with other noise").clicked() {
            session.restart(seed.wrapping_add(1));
        }
        if session.trial() != 0 {
            ui.weak(format!("trial {}", session.trial()));
        }
        ui.separator();
        let is_pinned = session.pinned().is_some();
        let pin = ui.button(if is_pinned { "Unpin" } else { "Pin this run" });
        if pin.on_hover_text("A pinned run goes on beside your changes, on the same noise").clicked() {
            session.pin(!is_pinned);
        }
    }
}
