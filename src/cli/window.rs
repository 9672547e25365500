//! `servolab gui`, and `servolab` with no command.

use super::arguments::{Batch, Run, View, Window, borrowed};
use super::failure::Failure;
use super::{output, run};
use crate::experiment::disk::check_target;
use crate::formats::file::has_extension;
use crate::gui::Panel;
use crate::lessons::Lesson;
use crate::scenario::{Document, Error, Origin};
use crate::{Registry, Study};

const DEFAULT_SCENARIO: &str = "rough_calibration";

/// With `may_run_headless`, a missing display is not a failure unless a picture was asked for.
pub fn open(registry: Registry, mut window: Window, may_run_headless: bool) -> Result<(), Failure> {
    let scenario = window.scenario.clone().unwrap_or(DEFAULT_SCENARIO.into());
    let document = if window.new { registry.empty_cell() } else { registry.open(&scenario) }?;
    let warnings = Study::new(&registry, &document, &[&window.variant], &borrowed(&window.set))?.warnings();
    // Bad input is refused as such, whether or not there is a display.
    window.lesson.iter().try_for_each(|name| Lesson::open(name, &registry).map(drop))?;
    check(&window.view)?;
    let needs_window = window.view.is_captured() || window.lesson.is_some() || window.new;
    if !may_run_headless && window.scenario.is_none() && !needs_window {
        window.view.panel.insert(0, Panel::START.0.into());
    }
    let may_run_headless = may_run_headless && !needs_window;
    let reason = match if window.benchmark { Ok(()) } else { display_available() } {
        Ok(()) => {
            output::warn(&warnings);
            match show(registry.clone(), document, window.clone()) {
                Err(Failure::Stopped(reason)) if may_run_headless && reason.starts_with(CANNOT_OPEN) => reason,
                outcome => return outcome,
            }
        }
        Err(reason) if may_run_headless => format!("No display for the window ({reason})."),
        Err(reason) => {
            return Err(Failure::Stopped(format!("no display for the window ({reason}); `servolab run` needs none")));
        }
    };
    output::note(format_args!("{reason}\nRunning {scenario} headless instead."));
    let batch = Batch { seed: Some(window.seed), jobs: None, json: window.json };
    run::run(&registry, &Run { scenario, batch, variant: vec![window.variant], set: window.set, ..Run::default() })
}

fn check(view: &View) -> Result<(), Error> {
    for (path, what, extension) in [(&view.screenshot, "a screenshot", "png"), (&view.record, "an animation", "gif")] {
        let Some(path) = path else { continue };
        if !has_extension(path, &[extension]) {
            return Err(
                Origin::named(path.display().to_string()).error(format!("{what}'s name must end in .{extension}"))
            );
        }
        check_target(path)?;
    }
    match view.until.filter(|until| *until <= view.at.unwrap_or(0.0)) {
        Some(_) => Err(Origin::named("--until")
            .error("the animation would end before it starts")
            .help("raise it, or lower --at")),
        None => Ok(()),
    }
}

/// Opens a scenario that has already been checked.
pub fn watch(registry: Registry, document: Document, window: Window) -> Result<(), Failure> {
    check(&window.view)?;
    display_available().map_err(|reason| Failure::Stopped(format!("no display for the window ({reason})")))?;
    show(registry, document, window)
}

#[cfg(feature = "gui")]
use crate::gui::{CANNOT_OPEN, Capture, display_available};

#[cfg(feature = "gui")]
fn show(registry: Registry, document: Document, window: Window) -> Result<(), Failure> {
    let Window { seed, trial, variant, set, view, json, lesson, benchmark, .. } = window;
    let View { screenshot, record, at, until, speed, panel, size } = view;
    let picture = screenshot.map(|path| (Capture { path, until: None }, at.unwrap_or(f64::INFINITY)));
    let animation = record.map(|path| (Capture { path, until: until.or(Some(f64::INFINITY)) }, at.unwrap_or(0.0)));
    let mut study = Study::new(&registry, &document, &[&variant], &borrowed(&set))?;
    study.seed = seed;
    let options = crate::gui::Options {
        source: crate::scenario::Configuration { document, variant, settings: set, set_in: None },
        seed,
        trial,
        lesson: lesson.map(|name| Lesson::open(&name, &registry)).transpose()?,
        panels: panel.iter().filter_map(|name| Panel::named(name, &registry)).collect(),
        size: size.unwrap_or([1280, 720]),
        speed: speed.unwrap_or(1.0),
        screenshot: picture.or(animation),
    };
    if benchmark {
        return output::print(&crate::gui::benchmark(registry.clone(), &options).map_err(Failure::Stopped)?);
    }
    let (scores, findings) = crate::gui::run(registry.clone(), options).map_err(Failure::Stopped)?;
    if json { output::print_json(&study.results_of(&scores, findings)?) } else { Ok(()) }
}

#[cfg(not(feature = "gui"))]
const CANNOT_OPEN: &str = "this build has no `gui` feature";

#[cfg(not(feature = "gui"))]
fn display_available() -> Result<(), String> {
    Err(CANNOT_OPEN.into())
}

#[cfg(not(feature = "gui"))]
fn show(_: Registry, _: Document, _: Window) -> Result<(), Failure> {
    display_available().map_err(Failure::Stopped)
}
