//! What covers the window until it is answered: choosing a file, and leaving unsaved edits.

use std::path::{Path, PathBuf};

use bevy_egui::egui::{Id, Key, Modal, ScrollArea, TextEdit, Ui};

use super::Workbench;
use crate::experiment::disk::has_extension;
use crate::experiment::export::series_csv;
use crate::gui::session::write;
use crate::lesson::Lesson;
use crate::panel::Panel;

/// Something that drops the present edits.
#[derive(Clone)]
pub enum Leaving {
    Quit,
    Open(String),
    Variant(String),
    Lesson(String),
}

/// What a file is chosen for.
pub enum Purpose {
    Open,
    Lesson,
    Save,
    Picture,
    /// The data of the signals with this name.
    Export(String),
}

impl Purpose {
    /// The word on its button, and the kinds of file that it takes.
    fn verb_and_extensions(&self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Open => ("Open", &["toml", "urdf", "xacro"]),
            Self::Lesson => ("Open", &["toml"]),
            Self::Save => ("Save", &["toml"]),
            Self::Picture => ("Save", &["png"]),
            Self::Export(_) => ("Save", &["csv"]),
        }
    }

    fn writes(&self) -> bool {
        !matches!(self, Self::Open | Self::Lesson)
    }
}

pub enum Dialog {
    Unsaved(Leaving),
    File(Browser),
}

pub struct Browser {
    purpose: Purpose,
    folder: PathBuf,
    /// The folder's subfolders and then its files, each with whether it is a file.
    entries: Vec<(bool, String)>,
    /// A name in the folder, or any path.
    name: String,
    /// What to go on with once the file is saved.
    then: Option<Leaving>,
}

impl Browser {
    fn enter(&mut self, folder: &Path) {
        // On Windows `absolute` resolves `..`, and `canonicalize` gives paths that people and other programs cannot read.
        let resolved = if cfg!(windows) { std::path::absolute(folder) } else { folder.canonicalize() };
        self.folder = resolved.unwrap_or(folder.into());
        let names = std::fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let extensions = self.purpose.verb_and_extensions().1;
        let is_wanted = |path: &PathBuf| path.is_dir() || has_extension(path, extensions);
        let entries =
            names.filter(is_wanted).filter_map(|path| Some((!path.is_dir(), path.file_name()?.to_str()?.to_owned())));
        self.entries = entries.filter(|(_, name)| !name.starts_with('.')).chain([(false, "..".into())]).collect();
        self.entries.sort();
    }

    /// Returns the path once it is chosen.
    fn show(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        ui.strong(self.folder.display().to_string());
        let mut chosen = false;
        ScrollArea::vertical().max_height(240.0).auto_shrink(false).show(ui, |ui| {
            for (is_file, name) in self.entries.clone() {
                let entry =
                    ui.selectable_label(name == self.name, if is_file { name.clone() } else { format!("🗀 {name}") });
                chosen |= is_file && entry.double_clicked() && !self.purpose.writes();
                match (entry.clicked(), is_file) {
                    (true, true) => self.name = name,
                    (true, false) => self.enter(&self.folder.join(name)),
                    _ => {}
                }
            }
        });
        let field =
            ui.add(TextEdit::singleline(&mut self.name).hint_text("a name, or any path").desired_width(f32::INFINITY));
        let (verb, extensions) = self.purpose.verb_and_extensions();
        let mut path = self.folder.join(self.name.trim().trim_matches('"'));
        if self.purpose.writes() && !path.is_dir() && !has_extension(&path, extensions) {
            path.add_extension(extensions[0]);
        }
        // Only the button replaces a file, so that Enter cannot do it unseen.
        let replaces = self.purpose.writes() && path.is_file();
        chosen |= field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) && !replaces;
        ui.horizontal(|ui| {
            chosen |= ui.button(if replaces { "Replace the file" } else { verb }).clicked();
            if ui.button("Cancel").clicked() {
                ui.close();
            }
        });
        if chosen && path.is_dir() {
            self.name.clear();
            self.enter(&path);
            return None;
        }
        chosen.then_some(path)
    }
}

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
                    self.raised.extend([Panel::Scene, Panel::Parameters]);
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
                    .attempt(|session| write(&path, &series_csv(session.simulation(), |signal| signal.name() == name)));
            }
        }
        if let Some(leaving) = browser.then.clone().filter(|_| self.session.error.is_none()) {
            self.go(leaving);
        }
    }
}
