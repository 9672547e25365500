//! What covers the window until it is answered: choosing a file, and leaving unsaved edits.

use std::path::{Path, PathBuf};

use egui::{Key, ScrollArea, TextEdit, Ui};

use crate::formats::file::has_extension;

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
    pub purpose: Purpose,
    pub folder: PathBuf,
    /// The folder's subfolders and then its files, each with whether it is a file.
    pub entries: Vec<(bool, String)>,
    /// A name in the folder, or any path.
    pub name: String,
    /// What to go on with once the file is saved.
    pub then: Option<Leaving>,
}

impl Browser {
    pub fn enter(&mut self, folder: &Path) {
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
    pub fn show(&mut self, ui: &mut Ui) -> Option<PathBuf> {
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
