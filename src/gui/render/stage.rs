//! The lights and the floor.

use bevy::asset::RenderAssetUsages;
use bevy::camera::visibility::RenderLayers;
use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::image::{ImageAddressMode, ImageSampler, ImageSamplerDescriptor};
use bevy::light::{CascadeShadowConfig, CascadeShadowConfigBuilder, DirectionalLightShadowMap, NotShadowCaster};
use bevy::math::Affine2;
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};
use bevy::render::renderer::RenderAdapterInfo;
use bevy_egui::PrimaryEguiContext;

use super::screenshot::Request;
use super::shared::Shared;

/// The floor's side, in metres. It moves with the view in whole metres, and fades out before its edge.
const FLOOR: f32 = 200.0;

#[derive(Component)]
pub struct Floor;

pub fn is_software(adapter: &RenderAdapterInfo) -> bool {
    // Bevy does not export wgpu's `DeviceType`.
    format!("{:?}", adapter.device_type) == "Cpu"
}

pub fn spawn(
    mut commands: Commands,
    (mut images, mut meshes): (ResMut<Assets<Image>>, ResMut<Assets<Mesh>>),
    mut materials: ResMut<Assets<StandardMaterial>>,
    adapter: Res<RenderAdapterInfo>,
    screenshot: Option<Res<Request>>,
) {
    let hurried = is_software(&adapter) && screenshot.is_none();
    commands.spawn((Camera2d, PrimaryEguiContext, RenderLayers::none(), Msaa::Off, Tonemapping::None));

    commands.insert_resource(DirectionalLightShadowMap { size: if hurried { 1024 } else { 2048 } });
    let from = |x, y, z| Transform::from_xyz(x, y, z).looking_at(Vec3::ZERO, Vec3::Z);
    let sun =
        DirectionalLight { illuminance: 2300.0, shadow_maps_enabled: true, shadow_depth_bias: 0.005, ..default() };
    commands.spawn((sun, from(-0.4, -0.8, 1.4)));
    commands.spawn((DirectionalLight { illuminance: 700.0, ..default() }, from(1.0, 0.3, 0.4)));

    let material = StandardMaterial {
        base_color_texture: Some(images.add(grid(if hurried { 1 } else { 4 }))),
        uv_transform: Affine2::from_scale(Vec2::splat(FLOOR)),
        perceptual_roughness: 1.0,
        reflectance: 0.0,
        ..default()
    };
    let floor = meshes.add(Plane3d::new(Vec3::Z, Vec2::splat(FLOOR / 2.0)).mesh().subdivisions(39));
    commands.spawn((Floor, Mesh3d(floor), MeshMaterial3d(materials.add(material)), NotShadowCaster));
}

/// One square metre of floor, ruled every 10 cm, with the mipmaps that keep distant lines smooth.
fn grid(anisotropy: u16) -> Image {
    const SIDE: usize = 512;
    const GROUND: [f32; 3] = [66.0, 73.0, 85.0];
    let ruled = |texel: usize| match texel {
        0 | 1 | 511 => 34.0_f32,
        _ if texel * 10 % SIDE < 10 => 22.0,
        _ => 0.0,
    };
    let mut level: Vec<_> = (0..SIDE * SIDE).map(|index| ruled(index % SIDE).max(ruled(index / SIDE))).collect();
    let mut bytes = Vec::new();
    for side in (0..=SIDE.ilog2()).map(|halvings| SIDE >> halvings) {
        bytes.extend(level.iter().flat_map(|line| GROUND.map(|ground| (ground + line) as u8).into_iter().chain([255])));
        let corners = (0..side * side / 4).map(|index| index / (side / 2) * 2 * side + index % (side / 2) * 2);
        level = corners.map(|at| (level[at] + level[at + 1] + level[at + side] + level[at + side + 1]) / 4.0).collect();
    }
    let size = Extent3d { width: SIDE as u32, height: SIDE as u32, depth_or_array_layers: 1 };
    let mut image =
        Image::new_uninit(size, TextureDimension::D2, TextureFormat::Rgba8UnormSrgb, RenderAssetUsages::RENDER_WORLD);
    image.data = Some(bytes);
    image.texture_descriptor.mip_level_count = SIDE.ilog2() + 1;
    image.sampler = ImageSampler::Descriptor(ImageSamplerDescriptor {
        address_mode_u: ImageAddressMode::Repeat,
        address_mode_v: ImageAddressMode::Repeat,
        anisotropy_clamp: anisotropy,
        ..ImageSamplerDescriptor::linear()
    });
    image
}

/// Moves the floor, the fog and the shadows with the viewpoint.
pub fn follow(
    shared: Res<Shared>,
    mut fogs: Query<&mut DistanceFog>,
    mut floor: Single<&mut Transform, With<Floor>>,
    mut shadows: Query<&mut CascadeShadowConfig>,
) {
    let workbench = shared.workbench();
    let viewpoint = &workbench.scene.viewpoint;
    let (focus, distance) = (viewpoint.focus().cast::<f32>(), viewpoint.distance() as f32);
    for mut fog in &mut fogs {
        fog.falloff = FogFalloff::Linear { start: distance * 1.2, end: distance * 2.6 + 2.0 };
    }
    // Just below its level, so that what lies flat on the floor does not flicker.
    floor.translation = Vec3::new(focus.x.round(), focus.y.round(), viewpoint.floor() as f32 - 5e-4);
    for mut cascade in &mut shadows {
        let (minimum_distance, maximum_distance) = (0.2 * distance, 1.5 * distance + 0.5);
        *cascade =
            CascadeShadowConfigBuilder { num_cascades: 1, minimum_distance, maximum_distance, ..default() }.build();
    }
}
