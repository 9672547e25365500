//! A camera that renders its picture, and runs a real detector on it.

use std::sync::Arc;

use rand::RngExt;

use super::image_size;
use super::tag_camera::{self, Settings, TagCamera};
use super::tag_poses::TagPoses;
use crate::imaging::{Camera, Shot, Solid, Surface};
use crate::scenario::{Entity, Error, Value};
use crate::sim::bodies::{HOUSING, surface};
use crate::sim::readings::Reading;
use crate::sim::{Capture, Frame, Method, Sensor, Setup, Signals};

#[derive(Clone)]
pub struct ImageCamera {
    /// Every shape of every body, with the link that it is fixed to.
    surfaces: Arc<[(Frame, Vec<Arc<Surface>>)]>,
    camera: Option<Arc<Camera>>,
    poses: TagPoses<true>,
}

impl ImageCamera {
    /// Whether an entity has this sensor.
    pub fn is(entity: &Entity) -> bool {
        entity.values.value("sensor").and_then(Value::text) == Some(Self::NAME)
    }
}

impl Method for ImageCamera {
    const NAME: &str = "image";
    const HELP: &str = "Renders the picture, finds the tags in it with a real detector, and solves for their poses.";
    type Settings = Settings;

    fn new(_: &Settings, setup: &Setup) -> Result<Self, Error> {
        image_size::check(setup, "a picture")?;
        let model = setup.model();
        let links = model.bodies().flat_map(|body| {
            model.robot(body).links.iter().enumerate().map(move |(index, link)| {
                (
                    Frame { body, link: index },
                    link.appearance().iter().filter_map(surface).map(Arc::new).collect::<Vec<_>>(),
                )
            })
        });
        Ok(Self {
            surfaces: links.filter(|(_, surfaces)| !surfaces.is_empty()).collect(),
            camera: None,
            poses: TagPoses::default(),
        })
    }
}

impl Sensor for ImageCamera {
    const METRICS: &[&str] = tag_camera::METRICS;

    fn sense(&mut self, settings @ (imager, _): &Settings, capture: &Capture, reading: &mut Reading, _: &mut Signals) {
        let Some(view) = TagCamera::new(settings, capture) else { return };
        let (truth, carrier) = (capture.truth, capture.truth.body(capture.body).parent.map(|frame| frame.body));
        self.camera.take_if(|camera| camera.lens != *view.lens || camera.gamma != imager.gamma);
        let links = self.surfaces.iter().filter(|(frame, _)| truth.body(frame.body).enabled);
        let solids = links.flat_map(|(frame, surfaces)| {
            let (motion, housing) = (view.motion(*frame), if carrier == Some(frame.body) { HOUSING } else { 0.0 });
            surfaces.iter().map(move |surface| Solid { surface: surface.clone(), motion, housing })
        });
        let (mut cards, mut first_cards) = (Vec::new(), Vec::new());
        for object in truth.solid_bodies() {
            first_cards.resize(object.0 + 1, cards.len());
            cards.extend(view.cards(object));
        }
        let shot = Shot {
            camera: self.camera.get_or_insert_with(|| Camera::new(view.lens, imager.gamma).into()).clone(),
            imager: imager.clone(),
            towards_lamp: view.towards_lamp,
            solids: solids.collect(),
            cards,
            seed: capture.noise.named("pixels").generator().random(),
        };
        let found = shot.detect();
        view.read(&mut self.poses, reading, |object, tag, _| found[first_cards[object.0] + tag]);
        reading.shot = Some(shot.into());
    }
}
