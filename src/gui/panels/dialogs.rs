//! What covers the window until it is answered: choosing a file, and leaving unsaved edits.

use std::path::Path;

use egui::Align2;
use egui_file_dialog::{FileDialog, Filter};

use crate::formats::file::has_extension;

/// Something that drops the present edits.
#[derive(Clone)]
pub enum Leaving {
    Quit,
    New,
    Open(String),
    Variant(String),
    Lesson(String),
}

/// What a file is chosen for.
pub enum Purpose {
    Open,
    Lesson,
    Robot,
    Mesh,
    /// With what to go on with once it is saved.
    Save(Option<Leaving>),
    Picture,
    Animation,
    /// The data of the signals with this name.
    Export(String),
}

impl Purpose {
    /// The dialog's title, and the kinds of file that it takes.
    fn title_and_extensions(&self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Open => ("Open a scenario or a robot", &["toml", "urdf", "xacro"]),
            Self::Lesson => ("Open a lesson", &["toml"]),
            Self::Robot => ("Add a robot", &["urdf", "xacro"]),
            Self::Mesh => ("Add an object", &["stl", "obj", "dae", "gltf", "glb", "ply"]),
            Self::Save(_) => ("Save the scenario", &["toml"]),
            Self::Picture => ("Save a picture", &["png"]),
            Self::Animation => ("Record from now to the end, or until Esc", &["gif"]),
            Self::Export(_) => ("Save the plot's data", &["csv"]),
        }
    }

    /// An open dialog in `folder`. One that saves suggests a name from the scenario's.
    pub fn dialog(&self, folder: &Path, scenario: &str) -> FileDialog {
        let (title, extensions) = self.title_and_extensions();
        let kinds = extensions.iter().map(|extension| format!(".{extension}")).collect::<Vec<_>>().join(" ");
        let dialog = FileDialog::new().title(title).initial_directory(folder.into()).default_size([700.0, 380.0]);
        let mut dialog = dialog.anchor(Align2::CENTER_CENTER, [0.0; 2]).load_via_thread(false);
        let stem = match self {
            Self::Export(signal) => signal,
            Self::Save(_) | Self::Picture | Self::Animation => scenario,
            Self::Open | Self::Lesson | Self::Robot | Self::Mesh => {
                let filter = Filter::new(|path: &Path| has_extension(path, extensions));
                dialog = dialog.add_file_filter(&kinds, filter).default_file_filter(&kinds);
                dialog.pick_file();
                return dialog;
            }
        };
        dialog = dialog.default_file_name(&format!("{stem}.{}", extensions[0]));
        dialog.save_file();
        dialog
    }

    /// The file to use for the one that was picked. `None` if the name lacks its extension, and with that is another
    /// file's, which the dialog has not asked about replacing.
    pub fn completed(&self, picked: &Path) -> Option<std::path::PathBuf> {
        let extensions = self.title_and_extensions().1;
        let is_read = matches!(self, Self::Open | Self::Lesson | Self::Robot | Self::Mesh);
        if is_read || has_extension(picked, extensions) {
            return Some(picked.into());
        }
        Some(picked.with_added_extension(extensions[0])).filter(|path| !path.exists())
    }
}

pub enum Dialog {
    Unsaved(Leaving),
    File(Purpose, Box<FileDialog>),
}
