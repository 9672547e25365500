//! The Bevy cameras that draw the panels' pictures: the scene's first, then those of the simulation's cameras.

use std::f64::consts::PI;

use bevy::camera::RenderTarget;
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::light::ShadowFilteringMethod;
use bevy::light::cluster::ClusterConfig;
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureFormat};
use bevy::render::renderer::RenderAdapterInfo;
use bevy::render::view::NoIndirectDrawing;

use super::convert::{colour, transform};
use super::screenshot::Request;
use super::shared::Shared;
use super::stage::is_software;
use crate::geometry::Pose;
use crate::gui::panels::{CAMERA_VIEWS, FIELD_OF_VIEW, SKY};

#[derive(Resource)]
pub struct Targets(pub [Handle<Image>; 1 + CAMERA_VIEWS]);

/// The index of a camera's target.
#[derive(Component)]
pub struct Eye(usize);

pub fn spawn(
    mut commands: Commands,
    mut images: ResMut<Assets<Image>>,
    adapter: Res<RenderAdapterInfo>,
    screenshot: Option<Res<Request>>,
) {
    let software = is_software(&adapter);
    let targets = std::array::from_fn(|index| {
        let image = images.add(Image::new_target_texture(64, 64, TextureFormat::Rgba8UnormSrgb, None));
        commands.spawn((
            (Eye(index), Camera3d::default(), RenderTarget::from(image.clone())),
            Camera { order: -1 - index as isize, is_active: false, clear_color: colour(SKY).into(), ..default() },
            Projection::from(PerspectiveProjection { near: 0.01, ..default() }),
            (Tonemapping::None, DebandDither::Disabled, ClusterConfig::Single, NoIndirectDrawing),
            if software { Msaa::Off } else { Msaa::Sample4 },
            if software && screenshot.is_none() {
                ShadowFilteringMethod::Hardware2x2
            } else {
                ShadowFilteringMethod::Gaussian
            },
            DistanceFog { color: colour(SKY), ..default() },
            AmbientLight { brightness: 330.0, ..default() },
        ));
        image
    });
    commands.insert_resource(Targets(targets));
}

/// Gives each eye the pose and the size that its panel wants, and switches off those that no panel shows.
pub fn aim(
    shared: Res<Shared>,
    (targets, mut images): (Res<Targets>, ResMut<Assets<Image>>),
    mut eyes: Query<(&Eye, &mut Camera, &mut Transform, &mut Projection)>,
    screenshot: Option<Res<Request>>,
) {
    let workbench = shared.workbench();
    // An optical frame looks along z with y down, and Bevy's eye along -z with y up.
    let camera_from_eye = Pose::rotation(nalgebra::Vector3::x() * PI);
    for (Eye(index), mut camera, mut pose, mut projection) in &mut eyes {
        let view = match index.checked_sub(1) {
            None => {
                workbench.scene.pixels.map(|pixels| (workbench.scene.viewpoint.world_from_eye(), FIELD_OF_VIEW, pixels))
            }
            Some(nth) => workbench.shots.get(nth).and_then(|shot| {
                let body = workbench.session.simulation().bodies().get(shot.body)?;
                Some((body.world_from_link[0] * camera_from_eye, shot.field_of_view, shot.pixels))
            }),
        };
        camera.is_active = view.is_some();
        let Some((world_from_eye, field_of_view, pixels)) = view else { continue };
        *pose = transform(&world_from_eye);
        if let Projection::Perspective(perspective) = &mut *projection {
            perspective.fov = field_of_view as f32;
        }
        let pixels = pixels * screenshot.as_ref().map_or(1.0, |request| request.scale());
        let size = UVec2::new(pixels.x.round() as u32, pixels.y.round() as u32).max(UVec2::ONE);
        if images.get(&targets.0[*index]).is_some_and(|image| image.size() != size)
            && let Some(mut image) = images.get_mut(&targets.0[*index])
        {
            image.resize(Extent3d { width: size.x, height: size.y, depth_or_array_layers: 1 });
        }
    }
}
