//! What follows from a dialog or a menu: opening, saving and leaving.

use std::path::{Path, PathBuf};

use egui::{Id, Modal, Ui};

use super::Workbench;
use super::dialogs::{Browser, Dialog, Leaving, Purpose};
use crate::experiment::disk::write;
use crate::experiment::export::series_csv;
use crate::gui::Panel;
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
            Leaving::Open(name) => {
                self.session.open(&name);
                if self.session.error.is_none() {
                    (self.plots, self.parameters, self.course) = Default::default();
                    self.scene.viewpoint.reset();
                    self.raised.extend([Panel::SCENE, Panel::PARAMETERS]);
                }
            }
            Leaving::Lesson(name) => match Lesson::open(&name, self.session.registry()) {
                Ok(lesson) => self.start_lesson(lesson),
                Err(error) => self.session.error = Some(error.to_string()),
            },
        }
    }

    pub(super) fn browse(&mut self, purpose: Purpose) {
        let document = &self.session.source().document;
        let name = match &purpose {
            Purpose::Open | Purpose::Lesson => String::new(),
            Purpose::Save => format!("{}_edited.toml", document.name),
            Purpose::Picture => format!("{}.png", document.name),
            Purpose::Export(signal) => format!("{signal}.csv"),
        };
        let mut browser = Browser { purpose, folder: PathBuf::new(), entries: Vec::new(), name, then: None };
        browser
            .enter(Path::new(&document.opened_as).parent().filter(|folder| folder.is_dir()).unwrap_or(Path::new(".")));
        self.dialog = Some(Dialog::File(browser));
    }

    pub(super) fn show_dialog(&mut self, ui: &Ui) {
        let Some(mut dialog) = self.dialog.take() else { return };
        let modal = Modal::new(Id::new("dialog")).show(ui.ctx(), |ui| {
            ui.set_width(440.0);
            match &mut dialog {
                Dialog::Unsaved(leaving) => self.ask_about_edits(ui, leaving),
                Dialog::File(browser) => browser.show(ui).map(|path| self.use_file(browser, path)).is_some(),
            }
        });
        if !modal.inner && !modal.should_close() {
            self.dialog = Some(dialog);
        }
    }

    /// Returns whether it has been answered.
    fn ask_about_edits(&mut self, ui: &mut Ui, leaving: &Leaving) -> bool {
        ui.strong("Your edits are not saved.");
        let [save, discard, cancel] =
            ui.horizontal(|ui| ["Save as…", "Discard them", "Cancel"].map(|label| ui.button(label).clicked())).inner;
        if save {
            self.browse(Purpose::Save);
            if let Some(Dialog::File(browser)) = &mut self.dialog {
                browser.then = Some(leaving.clone());
            }
        } else if discard {
            self.go(leaving.clone());
        }
        save || discard || cancel
    }

    fn use_file(&mut self, browser: &Browser, path: PathBuf) {
        match &browser.purpose {
            Purpose::Open => self.leave(Leaving::Open(path.display().to_string())),
            Purpose::Lesson => self.leave(Leaving::Lesson(path.display().to_string())),
            Purpose::Picture => self.picture_wanted = Some(path),
            Purpose::Save => self.session.save(&path),
            Purpose::Export(name) => {
                self.session
                    .attempt(|session| write(&path, series_csv(session.simulation(), |signal| signal.name() == name)));
            }
        }
        if let Some(leaving) = browser.then.clone().filter(|_| self.session.error.is_none()) {
            self.go(leaving);
        }
    }
}
