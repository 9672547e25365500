//! The Bevy application. It draws the solid bodies into a picture, and runs the panels that show it.
//!
//! This is a world of its own: the simulation's entities are in the session, and are only read from here.

mod animation;
mod bodies;
mod convert;
mod meshes;
mod pictures;
mod recording;
mod screenshot;
mod shared;
mod stage;

use std::sync::{Arc, Mutex};

use bevy::app::PanicHandlerPlugin;
use bevy::asset::AssetEventSystems;
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::error_handler::{RenderErrorHandler, RenderErrorPolicy};
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::render::settings::{WgpuSettings, WgpuSettingsPriority};
use bevy::window::{WindowCloseRequested, WindowResizeConstraints};
use bevy::winit::WinitPlugin;
use bevy_egui::{
    EguiContexts, EguiGlobalSettings, EguiPlugin, EguiPostUpdateSet, EguiPrimaryContextPass, EguiTextureHandle, egui,
};

pub use self::screenshot::Capture;
use self::shared::Shared;
use super::panels::{Leaving, Pictures, Workbench};
use crate::sim::{Findings, Score};

/// Runs the window until it closes, or until it has been written to `screenshot`.
pub fn show(
    workbench: Workbench,
    [width, height]: [u32; 2],
    screenshot: Option<Capture>,
) -> Result<(Vec<Score>, Findings), String> {
    let shared = Shared { workbench: Arc::new(Mutex::new(workbench)), outcome: Arc::default() };
    let window = Window {
        title: "servolab".into(),
        resolution: (width, height).into(),
        resize_constraints: WindowResizeConstraints { min_width: 960.0, min_height: 540.0, ..default() },
        ..default()
    };
    // The scene is small. Bindless textures and indirect draws would gain nothing, and are slow in software.
    let render_creation = WgpuSettings { priority: WgpuSettingsPriority::WebGPU, ..default() }.into();
    let render = RenderPlugin { render_creation, synchronous_pipeline_compilation: screenshot.is_some(), ..default() };
    let plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: Some(window), close_when_requested: false, ..default() })
        .set(render)
        .set(WinitPlugin { run_on_any_thread: true })
        .disable::<PanicHandlerPlugin>()
        .disable::<PipelinedRenderingPlugin>();

    let mut app = App::new();
    app.add_plugins((plugins, EguiPlugin::default()))
        .insert_resource(EguiGlobalSettings { auto_create_primary_context: false, ..default() })
        .insert_resource(shared.clone())
        .insert_resource(RenderErrorHandler(|error, world, _| {
            world
                .resource::<Shared>()
                .outcome
                .get_or_init(|| Err(format!("the window cannot draw: {}", error.description)));
            world.write_message(AppExit::error());
            RenderErrorPolicy::StopRendering
        }))
        // Otherwise a texture that egui has just made reaches the GPU a frame late, and is missing until then.
        .configure_sets(PostUpdate, EguiPostUpdateSet::PostProcessOutput.before(AssetEventSystems))
        .add_systems(Startup, (stage::spawn, pictures::spawn))
        .add_systems(
            Update,
            (
                advance,
                recording::roll,
                bodies::respawn,
                bodies::place,
                stage::follow,
                pictures::aim,
                screenshot::take_if_wanted,
                close,
            )
                .chain(),
        )
        .add_systems(EguiPrimaryContextPass, show_panels);
    if let Some(capture) = &screenshot {
        screenshot::install(&mut app, capture.clone());
    }
    let exit = app.run();

    match shared.outcome.get() {
        Some(outcome) => outcome.clone()?,
        None if screenshot.is_some() => return Err("the window closed before its picture was taken".into()),
        None if exit == AppExit::error() => return Err("the window lost its display".into()),
        None => {}
    }
    let workbench = shared.workbench();
    let simulation = workbench.session.simulation();
    simulation.error().map_or(Ok(()), |error| Err(error.to_string()))?;
    Ok((simulation.scores(), simulation.findings()))
}

fn advance(shared: Res<Shared>, time: Res<Time>, recording: Option<Res<recording::Recording>>) {
    shared.workbench().advance(if recording.is_some() { 0.0 } else { time.delta_secs_f64() });
}

fn close(shared: Res<Shared>, mut requests: MessageReader<WindowCloseRequested>, mut exit: MessageWriter<AppExit>) {
    let mut workbench = shared.workbench();
    requests.read().for_each(|_| workbench.leave(Leaving::Quit));
    if workbench.wants_to_quit {
        exit.write(AppExit::Success);
    }
}

fn show_panels(mut contexts: EguiContexts, shared: Res<Shared>, targets: Res<pictures::Targets>) {
    let [scene, cameras @ ..] =
        targets.0.each_ref().map(|image| contexts.add_image(EguiTextureHandle::Weak(image.id())));
    let Ok(context) = contexts.ctx_mut() else { return };
    let whole = egui::UiBuilder::new().layer_id(egui::LayerId::background()).max_rect(context.viewport_rect());
    shared.workbench().show(&mut egui::Ui::new(context.clone(), "window".into(), whole), &Pictures { scene, cameras });
}
