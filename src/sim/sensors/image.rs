//! A camera that renders its picture, and runs a real detector on it.

use std::sync::Arc;

use rand::RngExt;

use super::edges::{EdgeFinder, Edges, Site};
use super::image_size;
use super::sight::{Sight, View};
use super::tag_camera::{self, TagCamera};
use super::tag_poses::TagPoses;
use crate::imaging::{Camera, Shot, Solid, Surface};
use crate::scenario::{Entity, Error, Value};
use crate::sim::bodies::{HOUSING, surface};
use crate::sim::readings::Reading;
use crate::sim::{Capture, Frame, Method, Sensor, Setup, Signals};
use crate::vision::edges::{Line, SEARCH, find_edgel};

/// The least change of grey level, from one pixel to the next, that is an edge: in deviations of the picture's noise.
const EDGE_CONTRAST: f64 = 3.0;
/// In pixels: what the points along an edge are expected to scatter by, and the error that all of them share.
const EDGEL_SCATTER: f64 = 0.3;
const EDGE_BIAS: f64 = 0.15;

type Settings = (tag_camera::Settings, Edges);

#[derive(Clone)]
pub struct ImageCamera {
    /// Every shape of every body, with the link that it is fixed to.
    surfaces: Arc<[(Frame, Vec<Arc<Surface>>)]>,
    camera: Option<Arc<Camera>>,
    poses: TagPoses<true>,
    edges: EdgeFinder,
}

impl ImageCamera {
    /// Whether an entity has this sensor.
    pub fn is(entity: &Entity) -> bool {
        entity.values.value("sensor").and_then(Value::text) == Some(Self::NAME)
    }

    /// Looks for each edge that is in view near where it truly is, as a tracker does that has not lost it.
    fn detect_edges(&mut self, edges: &Edges, shot: &Shot, capture: &Capture, reading: &mut Reading) {
        let (sight, contrast) = (Sight::default(), EDGE_CONTRAST * shot.imager.grey_noise().max(1.0));
        for object in capture.truth.solid_bodies() {
            let Some(view) = View::new(&sight, capture.truth, capture.body, object) else { continue };
            self.edges.survey(edges, &view);
            let places = self.edges.sites.iter().map(|site| site.pixel);
            let Some((picture, origin)) = shot.around(places, SEARCH as f64 + 4.0) else { continue };
            let find = |site: &Site| {
                let noise = capture.noise.named("search").at(site.segment as u64).at(site.index as u64);
                let guess = site.pixel + site.normal * (2.0 * noise.uniform() - 1.0);
                Some(find_edgel(&picture, shot.imager.gamma, guess - origin, site.normal, contrast)? + origin)
            };
            let stated = |line: &Line| (line.scatter * line.gain).hypot(EDGE_BIAS);
            self.edges.measure((view.lens, object), EDGEL_SCATTER, find, stated, reading);
        }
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
            edges: EdgeFinder::default(),
        })
    }
}

impl Sensor for ImageCamera {
    const METRICS: &[&str] = tag_camera::METRICS;

    fn sense(
        &mut self,
        (settings @ (imager, _), edges): &Settings,
        capture: &Capture,
        reading: &mut Reading,
        _: &mut Signals,
    ) {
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
        if edges.edges {
            self.detect_edges(edges, &shot, capture, reading);
        }
        reading.shot = Some(shot.into());
    }
}
