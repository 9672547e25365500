//! The window. It steps one [`Simulation`](crate::Simulation), reads it, and edits its parameters by path.
//!
//! - `session` is the run and the edits made to it. It knows nothing of drawing.
//! - `panels` are egui functions over a session. They know nothing of Bevy.
//! - `render` is the Bevy application: the window itself, the solid bodies, and screenshots.

mod display;
mod panels;
mod render;
mod session;

use std::path::PathBuf;

pub use display::{CANNOT_OPEN, display_available};

use crate::scenario::Document;
use crate::sim::{Registry, Score};

/// What to open.
pub struct Options {
    /// The scenario, with no variant applied.
    pub document: Document,
    /// The variant to apply.
    pub variant: String,
    /// Paths and values, applied after the variant.
    pub settings: Vec<(String, String)>,
    /// The seed of the noise.
    pub seed: u64,
    /// Which of that seed's trials to show.
    pub trial: u64,
    /// Writes the window to this file at this simulated time, and closes it.
    pub screenshot: Option<(PathBuf, f64)>,
}

/// Shows the window until it is closed, and returns the scores at that moment.
pub fn run(registry: Registry, options: Options) -> Result<Vec<Score>, String> {
    let Options { document, variant, settings, seed, trial, screenshot } = options;
    let source = session::Source { document, variant, settings };
    let session = session::Session::new(registry, source, seed, trial).map_err(|error| error.to_string())?;
    let mut workbench = panels::Workbench::new(session);
    if let Some((path, time)) = &screenshot {
        render::check_picture_path(path)?;
        workbench.pause_at(*time);
    }
    display::explaining_panics(|| render::show(workbench, screenshot.map(|(path, _)| path)))
}
