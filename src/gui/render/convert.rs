//! Poses and colours in Bevy's types.

use bevy::prelude::*;
use bevy_egui::egui;

use crate::geometry::Pose;

/// Bevy does not mind which way is up, so the simulation's coordinates are used as they are.
pub fn transform(pose: &Pose) -> Transform {
    let pose = pose.cast::<f32>();
    Transform::from_translation(Vec3::from_array(pose.translation.vector.into()))
        .with_rotation(Quat::from_array(pose.rotation.coords.into()))
}

pub fn colour(colour: egui::Color32) -> Color {
    Color::srgb_u8(colour.r(), colour.g(), colour.b())
}
