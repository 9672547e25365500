//! What follows from a dialog or a menu: opening, saving and leaving.

use std::path::{Path, PathBuf};

use egui::{Id, Modal, Ui};
use egui_file_dialog::DialogState;

use super::Workbench;
use super::dialogs::{Dialog, Leaving, Purpose};
use crate::experiment::disk::write;
use crate::experiment::export::series_csv;
use crate::gui::Panel;
use crate::gui::session::Recipe;
use crate::lessons::Lesson;

impl Workbench {
    /// Asks first if that would lose edits.
    pub fn leave(&mut self, leaving: Leaving) {
        if self.session.has_unsaved_edits() { self.dialog = Some(Dialog::Unsaved(leaving)) } else { self.go(leaving) }
    }

    fn go(&mut self, leaving: Leaving) {
        match leaving {
            Leaving::Quit => self.wants_to_quit = true,
            Leaving::Variant(name) => self.session.choose_variant(&name),
            Leaving::New => {
                self.session.open_empty();
                self.look_afresh();
            }
            Leaving::Open(name) => {
                self.session.open(&name);
                self.look_afresh();
            }
            Leaving::Lesson(name) => match Lesson::open(&name, self.session.registry()) {
                Ok(lesson) => self.start_lesson(lesson),
                Err(error) => self.session.error = Some(error.to_string()),
            },
        }
    }

    fn look_afresh(&mut self) {
        if self.session.error.is_none() {
            (self.plots, self.parameters, self.course) = Default::default();
            self.scene.viewpoint.reset();
            self.raised.extend([Panel::SCENE, Panel::PARAMETERS]);
        }
    }

    /// Asks for a name only if the scenario has no file yet.
    pub(super) fn save(&mut self, then: Option<Leaving>) {
        match self.session.file() {
            Some(file) => self.use_file(Purpose::Save(then), file),
            None => self.browse(Purpose::Save(then)),
        }
    }

    pub(super) fn browse(&mut self, purpose: Purpose) {
        let (document, file) = (&self.session.source().document, self.session.file());
        let folder = file.iter().chain(&document.files).find_map(|file| file.parent().filter(|folder| folder.is_dir()));
        let dialog = purpose.dialog(folder.unwrap_or(Path::new(".")), &document.name);
        self.dialog = Some(Dialog::File(purpose, dialog.into()));
    }

    pub(super) fn show_dialog(&mut self, ui: &Ui) {
        match self.dialog.take() {
            Some(Dialog::Unsaved(leaving)) => {
                let modal = Modal::new(Id::new("dialog")).show(ui.ctx(), |ui| self.ask_about_edits(ui, &leaving));
                if !modal.inner && !modal.should_close() {
                    self.dialog = Some(Dialog::Unsaved(leaving));
                }
            }
            Some(Dialog::File(purpose, mut dialog)) => match dialog.update(ui.ctx()).state().clone() {
                DialogState::Open => self.dialog = Some(Dialog::File(purpose, dialog)),
                DialogState::Picked(picked) => match purpose.completed(&picked) {
                    Some(path) => self.use_file(purpose, path),
                    None => {
                        let help = "is there already with its extension: give the whole name to replace it";
                        self.session.error = Some(format!("`{}` {help}", picked.display()));
                    }
                },
                _ => {}
            },
            None => {}
        }
    }

    /// Returns whether it has been answered.
    fn ask_about_edits(&mut self, ui: &mut Ui, leaving: &Leaving) -> bool {
        ui.strong("Your edits are not saved.");
        let [save, discard, cancel] =
            ui.horizontal(|ui| ["Save them", "Discard them", "Cancel"].map(|label| ui.button(label).clicked())).inner;
        if save {
            self.save(Some(leaving.clone()));
        } else if discard {
            self.go(leaving.clone());
        }
        save || discard || cancel
    }

    fn use_file(&mut self, purpose: Purpose, path: PathBuf) {
        let name = path.display().to_string();
        match purpose {
            Purpose::Open => self.leave(Leaving::Open(name)),
            Purpose::Lesson => self.leave(Leaving::Lesson(name)),
            Purpose::Robot => self.follow(&Recipe::Robot(name)),
            Purpose::Mesh => self.follow(&Recipe::Mesh(name)),
            Purpose::Picture => self.picture_wanted = Some(path),
            Purpose::Animation => self.animation_wanted = Some(path),
            Purpose::Save(then) => {
                self.session.save(&path);
                if let Some(leaving) = then.filter(|_| self.session.error.is_none()) {
                    self.go(leaving);
                }
            }
            Purpose::Export(name) => {
                self.session
                    .attempt(|session| write(&path, series_csv(session.simulation(), |signal| signal.name() == name)));
            }
        }
    }
}
