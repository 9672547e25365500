//! Writes the whole window to a file, once everything in it has been drawn.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use bevy::prelude::*;
use bevy::render::render_resource::PipelineCache;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use bevy::render::{Render, RenderApp, RenderSystems};
use bevy_egui::{EguiInput, EguiPreUpdateSet};

use super::recording::Recording;
use super::shared::Shared;

/// Bevy skips what has no pipeline yet, and a new mesh or a panel's size takes a few frames to reach the screen.
const SETTLED_FRAMES: u32 = 6;

/// What to write before the window closes.
#[derive(Clone)]
pub struct Capture {
    pub path: PathBuf,
    /// For an animation, the simulated time at which it ends.
    pub until: Option<f64>,
}

#[derive(Resource, Clone)]
pub struct Request {
    capture: Capture,
    has_begun: bool,
    /// How many frames in a row have needed no new pipeline.
    quiet_frames: Arc<AtomicU32>,
}

impl Request {
    /// The scene's resolution, in window pixels: coarse while nobody looks, then doubled, which smooths its edges.
    pub fn scale(&self) -> f32 {
        if !self.has_begun && self.quiet_frames.load(Ordering::Relaxed) + 2 < SETTLED_FRAMES { 0.25 } else { 2.0 }
    }
}

fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> String {
    format!("cannot write the screenshot `{}`: {cause}", path.display())
}

pub fn install(app: &mut App, capture: Capture) {
    let request = Request { capture, has_begun: false, quiet_frames: Arc::default() };
    if let Some(render) = app.get_sub_app_mut(RenderApp) {
        render.insert_resource(request.clone()).add_systems(Render, count_quiet_frames.in_set(RenderSystems::Cleanup));
    }
    let ignore_input = ignore_input.after(EguiPreUpdateSet::ProcessInput).before(EguiPreUpdateSet::BeginPass);
    app.insert_resource(request).add_systems(PreUpdate, ignore_input).add_systems(Update, take_when_settled);
}

/// A pointer that happens to rest on the window must not add a tooltip to the picture, nor a click change the run.
fn ignore_input(mut inputs: Query<&mut EguiInput>) {
    inputs.iter_mut().for_each(|mut input| input.events.clear());
}

fn count_quiet_frames(request: Res<Request>, cache: Res<PipelineCache>, mut known: Local<usize>) {
    let count = cache.pipelines().count();
    if std::mem::replace(&mut *known, count) == count && cache.waiting_pipelines().next().is_none() {
        request.quiet_frames.fetch_add(1, Ordering::Relaxed);
    } else {
        request.quiet_frames.store(0, Ordering::Relaxed);
    }
}

fn take_when_settled(mut commands: Commands, mut request: ResMut<Request>) {
    if !request.has_begun && request.quiet_frames.load(Ordering::Relaxed) >= SETTLED_FRAMES {
        request.has_begun = true;
        match request.capture.until {
            Some(until) => commands.insert_resource(Recording::new(request.capture.path.clone(), until, true)),
            None => _ = commands.spawn(Screenshot::primary_window()).observe(write),
        }
    }
}

fn write(
    captured: On<ScreenshotCaptured>,
    request: Res<Request>,
    shared: Res<Shared>,
    mut exit: MessageWriter<AppExit>,
) {
    shared.outcome.get_or_init(|| save(&captured.image, &request.capture.path));
    exit.write(AppExit::Success);
}

fn save(image: &Image, path: &Path) -> Result<(), String> {
    let image = image.clone().try_into_dynamic().map_err(|error| cannot_write(path, error))?;
    image.to_rgb8().save(path).map_err(|error| cannot_write(path, error))
}

/// Takes the picture that the user asked for, once the dialog has faded.
pub fn take_if_wanted(mut commands: Commands, shared: Res<Shared>, mut waited: Local<u32>) {
    let wanted = &mut shared.workbench().picture_wanted;
    *waited = if wanted.is_some() { *waited + 1 } else { 0 };
    if let Some(path) = wanted.take_if(|_| *waited > SETTLED_FRAMES) {
        commands.spawn(Screenshot::primary_window()).observe(
            move |captured: On<ScreenshotCaptured>, shared: Res<Shared>| {
                shared.workbench().session.error = save(&captured.image, &path).err();
            },
        );
    }
}
