//! The rendered camera's stand-in: it draws each tag's fate and errors from a regression on the real detector.

use super::tag_camera::{self, Settings, Sighting, TagCamera};
use super::tag_poses::TagPoses;
use crate::sim::readings::Reading;
use crate::sim::{Capture, Method, Noise, Sensor, Signals};
use crate::starts_from_default;
use crate::vision::Pixel;

/// The aliasing is drawn afresh for each such step of the tag across the image, in pixels.
const ALIASING_STEP: f64 = 0.25;
/// The lasting error is forgotten once the tag has rolled by this angle, or its width or its aspect has changed by this
/// share.
const LASTING_STEP: f64 = 0.15;

#[derive(Clone, Default)]
pub struct DetectorModel(TagPoses<true>);

impl Method for DetectorModel {
    const NAME: &str = "detector_model";
    const HELP: &str =
        "What `image` would find, from a model fitted to it and with no picture drawn. It is far quicker.";
    type Settings = Settings;
    starts_from_default!();
}

impl Sensor for DetectorModel {
    const METRICS: &[&str] = tag_camera::METRICS;

    fn sense(&mut self, settings: &Settings, capture: &Capture, reading: &mut Reading, _: &mut Signals) {
        let Some(view) = TagCamera::new(settings, capture) else { return };
        view.read(&mut self.0, reading, |object, tag, sighting| {
            let own = |noise: Noise| noise.at(tag as u64);
            corners(sighting, own(capture.noise_for(object)), own(capture.lasting_noise_for(object)))
                .filter(|_| view.blocker(sighting.card).is_none())
        });
    }
}

/// `noise` belongs to this tag in this frame, and `lasting` to this tag in every frame.
fn corners(Sighting { appearance: tag, response, .. }: &Sighting, noise: Noise, lasting: Noise) -> Option<[Pixel; 4]> {
    let response = response.filter(|response| noise.named("found").uniform() < response.chance)?;
    let place = tag.corners[0].map(|at| (at / ALIASING_STEP).floor() as i64 as u64);
    let look = (tag.inwards[0].y.atan2(tag.inwards[0].x) + tag.width.ln() + tag.aspect.ln()) / LASTING_STEP;
    let parts = [
        (noise.named("jitter").normals::<9>(), response.jitter),
        (lasting.named("aliasing").at(place.x).at(place.y).normals(), response.aliasing),
        (lasting.named("look").wandering(look), response.lasting),
    ];
    let mut insets = [[response.bias; 2]; 4];
    for (normals, [shared, own]) in parts {
        let mean = normals.fixed_rows::<8>(0).mean();
        for (inset, normal) in insets.as_flattened_mut().iter_mut().zip(&normals) {
            *inset += shared.sqrt() * normals[8] + own.sqrt() * (normal - mean);
        }
    }
    Some(tag.inset_by(&insets))
}
