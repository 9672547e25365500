//! The Add menu, and copying and pasting an entity.

use egui::{Event, Key, Ui};

use super::Workbench;
use super::dialogs::Purpose;
use crate::formats::robot;
use crate::gui::Panel;
use crate::gui::session::Recipe;
use crate::scenario::{Kind, Name};

impl Workbench {
    pub(super) fn add_menu(&mut self, ui: &mut Ui) {
        let mut chosen = None;
        let mut offer = |ui: &mut Ui, label: &str, help: &str, recipe: Recipe| {
            let button = ui.button(label);
            if if help.is_empty() { button } else { button.on_hover_text(help) }.clicked() {
                chosen = Some(recipe);
            }
        };
        ui.menu_button("Robot", |ui| {
            if ui.button("From a URDF or xacro file…").clicked() {
                self.browse(Purpose::Robot);
            }
            robot::bundled_names().for_each(|name| offer(ui, name, "", Recipe::Robot(name.into())));
        });
        ui.menu_button("Object", |ui| {
            offer(ui, "Cube with tags", "", Recipe::Cube);
            offer(ui, "Board of tags", "", Recipe::Board);
            offer(ui, "Obstacle", "A box between the last camera and its target", Recipe::Obstacle);
            if ui.button("From a mesh file…").clicked() {
                self.browse(Purpose::Mesh);
            }
        });
        let has_robot = self.session.simulation().bodies().iter().any(|body| body.kind == Kind::Robot);
        ui.menu_button("Camera", |ui| {
            offer(ui, "On a tripod", "", Recipe::FixedCamera);
            ui.add_enabled_ui(has_robot, |ui| offer(ui, "On the robot's hand", "", Recipe::HandCamera));
        });
        ui.add_enabled_ui(has_robot, |ui| {
            offer(ui, "Force sensor", "At the wrist of the first robot, which gets dynamics", Recipe::ForceSensor)
        });
        ui.separator();
        for (title, kind) in [("Estimator", Kind::Estimator), ("Controller", Kind::Controller), ("Step", Kind::Step)] {
            ui.menu_button(title, |ui| {
                for method in
                    self.session.document().schema.section(kind).selectors.iter().flat_map(|one| &one.alternatives)
                {
                    offer(ui, method.name, method.help, Recipe::Method(kind, method.name));
                }
            });
        }
        let help = "The robot waits a second, then brings its tool to 20 cm above the first estimator's target";
        ui.add_enabled_ui(has_robot, |ui| offer(ui, "Task: reach over the object", help, Recipe::Task));
        chosen.iter().for_each(|recipe| self.follow(recipe));
    }

    pub(super) fn follow(&mut self, recipe: &Recipe) {
        let added = self.session.follow(recipe);
        self.select(added);
    }

    pub(super) fn select(&mut self, entity: Option<Name>) {
        if entity.is_some() {
            self.parameters.choose(entity);
            self.raised.extend([Panel::PARAMETERS, Panel::SCENE]);
        }
    }

    pub(super) fn selected(&self) -> Option<Name> {
        self.parameters.selected(&self.session)
    }

    pub(super) fn duplicate(&mut self) {
        let copy = self.selected().and_then(|entity| self.session.duplicate(&entity));
        self.select(copy);
    }

    /// Outside a text, the clipboard holds an entity as its table in a scenario.
    pub(super) fn use_clipboard(&mut self, ui: &Ui) {
        let has_text =
            ui.ctx().with_plugin(|labels: &mut egui::text_selection::LabelSelectionState| labels.has_selection());
        if ui.ctx().egui_wants_keyboard_input() || has_text == Some(true) || self.dialog.is_some() {
            return;
        }
        // bevy_egui hands over what is pasted as if it had been typed.
        let is_paste = |event: &Event| matches!(event, Event::Key { key: Key::V, pressed: true, modifiers, .. } if modifiers.command);
        let is_pasting = ui.input(|input| input.events.iter().any(is_paste));
        for event in ui.input(|input| input.events.clone()) {
            match event {
                Event::Copy => {
                    let text = self.selected().and_then(|entity| self.session.document().table_text(&entity));
                    text.into_iter().for_each(|text| ui.ctx().copy_text(text));
                }
                Event::Text(text) if is_pasting => {
                    let pasted = self.session.add(&text);
                    self.select(pasted);
                }
                _ => {}
            }
        }
    }
}
