//! A rendering camera's newest picture, as a texture.

use std::sync::Arc;

use egui::{Color32, ColorImage, Context, Id, TextureHandle, TextureId, TextureOptions};

use crate::imaging::Shot;
use crate::sim::Reading;

/// The picture is made again only for a new frame. A lost frame is black.
pub fn texture(context: &Context, camera: usize, reading: Option<&Reading>) -> TextureId {
    let (id, shot) = (Id::new(("photograph", camera)), reading.and_then(|reading| reading.shot.clone()));
    let kept = context.data(|data| data.get_temp::<(Option<Arc<Shot>>, TextureHandle)>(id));
    if let Some((_, texture)) =
        kept.filter(|(known, _)| known.as_ref().map(Arc::as_ptr) == shot.as_ref().map(Arc::as_ptr))
    {
        return texture.id();
    }
    let mut picture = shot.as_deref().map(Shot::picture);
    // The panel is narrower than this, and a texture's side has a limit.
    let most = context.input(|input| input.max_texture_side).min(2048);
    while let Some(large) = picture.as_ref().filter(|picture| picture.width().max(picture.height()) > most) {
        picture = Some(large.halved());
    }
    let image = match picture.filter(|picture| !picture.pixels().is_empty()) {
        Some(picture) => ColorImage::from_gray([picture.width(), picture.height()], picture.pixels()),
        None => ColorImage::filled([1, 1], Color32::BLACK),
    };
    let texture = context.load_texture("photograph", image, TextureOptions::LINEAR);
    context.data_mut(|data| data.insert_temp(id, (shot, texture.clone())));
    texture.id()
}
