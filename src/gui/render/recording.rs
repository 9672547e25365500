//! Plays a run one frame at a time, however long each takes to draw, and writes the window as an animation.

use std::path::PathBuf;

use bevy::prelude::*;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};

use super::animation::{Animation, PERIOD};
use super::shared::Shared;
use crate::experiment::disk::write;

/// A dialog takes this many frames to fade.
const FADING: u32 = 6;

#[derive(Resource)]
pub struct Recording {
    path: PathBuf,
    until: f64,
    /// Whether the window closes when it is done.
    closes: bool,
    /// The frames to let pass before the first picture.
    wait: u32,
    is_taking: bool,
    is_last: bool,
    animation: Option<Animation>,
}

impl Recording {
    pub fn new(path: PathBuf, until: f64, closes: bool) -> Self {
        Self { path, until, closes, wait: FADING, is_taking: false, is_last: false, animation: None }
    }

    /// A window that is resized ends the animation.
    fn add(&mut self, image: &Image) -> Result<(), Box<dyn std::error::Error>> {
        let picture = image.clone().try_into_dynamic()?.to_rgb8();
        let mut animation = match self.animation.take() {
            Some(animation) => animation,
            None => Animation::new(picture.width().try_into()?, picture.height().try_into()?)?,
        };
        if animation.takes(&picture) {
            animation.add(&picture)?
        } else {
            self.is_last = true
        }
        if self.is_last {
            return Ok(write(&self.path, animation.finish()?)?);
        }
        self.animation = Some(animation);
        Ok(())
    }
}

/// Moves the run on, before the bodies are placed, and asks for this frame's picture.
pub fn roll(
    mut commands: Commands,
    shared: Res<Shared>,
    recording: Option<ResMut<Recording>>,
    keys: Res<ButtonInput<KeyCode>>,
) {
    let mut workbench = shared.workbench();
    let Some(mut recording) = recording else {
        let wanted = workbench.animation_wanted.take();
        return wanted
            .into_iter()
            .for_each(|path| commands.insert_resource(Recording::new(path, f64::INFINITY, false)));
    };
    recording.wait = recording.wait.saturating_sub(1);
    if keys.just_pressed(KeyCode::Escape) && recording.wait == 0 {
        recording.until = 0.0;
    }
    if recording.wait > 0 || std::mem::replace(&mut recording.is_taking, true) {
        return;
    }
    // The time moves only here, but the window should look as it does when it plays.
    workbench.session.playing = true;
    let step = PERIOD * workbench.session.speed;
    if recording.animation.is_some() {
        workbench.play_frame(step, PERIOD);
    }
    let simulation = workbench.session.simulation();
    recording.is_last = simulation.finished() || simulation.time() + step / 2.0 > recording.until;
    commands.spawn(Screenshot::primary_window()).observe(keep);
}

fn keep(
    captured: On<ScreenshotCaptured>,
    mut commands: Commands,
    mut recording: ResMut<Recording>,
    shared: Res<Shared>,
    mut exit: MessageWriter<AppExit>,
) {
    let outcome = recording.add(&captured.image).map_err(|cause| format!("the animation is lost: {cause}"));
    recording.is_taking = false;
    if outcome.is_ok() && !recording.is_last {
        return;
    }
    commands.remove_resource::<Recording>();
    let session = &mut shared.workbench().session;
    (session.playing, session.notice) =
        (false, outcome.is_ok().then(|| format!("Saved {}.", recording.path.display())));
    session.error = outcome.clone().err();
    if recording.closes {
        shared.outcome.get_or_init(|| outcome);
        exit.write(AppExit::Success);
    }
}
