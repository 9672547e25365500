//! Opening the window.

use super::render::Capture;
use super::{Panel, display, panels, render, session};
use crate::lessons::Lesson;
use crate::scenario::Configuration;
use crate::sim::{Findings, Registry, Score};

/// What to open.
pub struct Options {
    pub source: Configuration,
    pub seed: u64,
    /// Which of that seed's trials to show.
    pub trial: u64,
    /// A lesson to start in place of the source.
    pub lesson: Option<Lesson>,
    /// The panels to bring to the front.
    pub panels: Vec<Panel>,
    /// In points.
    pub size: [u32; 2],
    /// Simulated seconds per second.
    pub speed: f64,
    /// Writes the window at or from this simulated time, and closes it.
    pub screenshot: Option<(Capture, f64)>,
}

pub(super) fn workbench(registry: Registry, options: &Options) -> Result<panels::Workbench, String> {
    let session = session::Session::new(registry, options.source.clone(), options.seed, options.trial);
    let mut workbench = panels::Workbench::new(session.map_err(|error| error.to_string())?);
    workbench.session.speed = options.speed;
    options.lesson.iter().for_each(|lesson| workbench.start_lesson(lesson.clone()));
    options.panels.iter().for_each(|panel| workbench.bring_up(*panel));
    Ok(workbench)
}

/// Shows the window until it is closed, and returns the scores and findings at that moment.
pub fn run(registry: Registry, options: Options) -> Result<(Vec<Score>, Findings), String> {
    let mut workbench = workbench(registry, &options)?;
    if let Some((_, time)) = &options.screenshot {
        workbench.pause_at(*time);
        options.panels.iter().for_each(|panel| workbench.fill(*panel));
    }
    display::explaining_panics(|| render::show(workbench, options.size, options.screenshot.map(|(capture, _)| capture)))
}
