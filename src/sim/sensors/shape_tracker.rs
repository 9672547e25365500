//! A tracker that fits a link's own shape to the image. It needs no marker, and copes with part of the link hidden.

use nalgebra::{Point3, Vector3};

use super::pose_outliers::PoseOutliers;
use super::stated_pose_noise::StatedPoseNoise;
use crate::geometry::{se3, so3};
use crate::parameters;
use crate::scenario::{Error, Kind};
use crate::sim::readings::Reading;
use crate::sim::{BodyId, Capture, Frame, Method, Sensor, Setup, Signals};

/// The link is sampled by this many rays across, and as many down.
const RAYS: u32 = 9;

parameters! {
    /// The keys of `shape_tracker`.
    pub struct Settings {
        /// The objects whose poses it gives. Each marks a frame on the link that it is `on`, whose shape is what is
        /// tracked.
        tracks: Vec<String> = Vec::new() => refers_to(&[Kind::Object]);
        /// The share of the link that has to be in view.
        min_visible: f64 = 0.5 => range(0.0, 1.0).live();
        /// The standard deviation of each component of the rotation, with all of the link in view.
        rotation_noise: f64 = 0.01 => unit("rad").range(1e-7, 1.0).live().stated_by("stated_rotation_noise");
        /// The same for the position.
        position_noise: f64 = 0.001 => unit("m").range(1e-7, 10.0).live().stated_by("stated_position_noise");
    }
}

#[derive(Clone)]
pub struct ShapeTracker(Vec<BodyId>);

impl Method for ShapeTracker {
    const NAME: &str = "shape_tracker";
    const HELP: &str = "The pose of a link from its shape, with noise and outliers, while enough of it is in view.";
    type Settings = (Settings, (StatedPoseNoise, PoseOutliers));

    fn new((settings, _): &Self::Settings, setup: &Setup) -> Result<Self, Error> {
        if settings.tracks.is_empty() {
            return Err(setup
                .error("tracks", "it tracks nothing")
                .help("name an object that is `on` the link in `tracks`"));
        }
        Ok(Self(settings.tracks.iter().filter_map(|name| setup.model().find(Kind::Object, name)).collect()))
    }
}

/// The share of the link's outline that is in the image with nothing in front of it.
fn share_in_view(capture: &Capture, link: Frame) -> Option<f64> {
    let (truth, body) = (capture.truth, capture.truth.body(link.body));
    let (camera, lens) = (truth.pose(capture.body), truth.lens(capture.body)?);
    let (centre, radius) = body.solids.bounds(link.link)?;
    let (eye, centre) = (Point3::from(camera.translation.vector), truth.pose(link) * centre);
    let facing = so3::looking_along(&(centre - eye))?;
    let (mut outline, mut visible) = (0.0, 0.0);
    for (across, down) in (0..RAYS).flat_map(|across| (0..RAYS).map(move |down| (across, down))) {
        let offset = |index: u32| ((f64::from(index) + 0.5) / f64::from(RAYS) * 2.0 - 1.0) * radius;
        let direction = (centre + facing * Vector3::new(offset(across), offset(down), 0.0) - eye).normalize();
        let Some(distance) = body.solids.distance_to(link.link, &body.world_from_link, &eye, &direction) else {
            continue;
        };
        let point = eye + direction * distance;
        let in_image = lens.project(&camera.inverse_transform_point(&point)).is_some_and(|pixel| lens.contains(&pixel));
        (outline, visible) =
            (outline + 1.0, visible + f64::from(in_image && truth.blocker(capture.body, &point).is_none()));
    }
    (outline > 0.0).then(|| visible / outline)
}

impl Sensor for ShapeTracker {
    fn sense(
        &mut self,
        (settings, (stated, outliers)): &Self::Settings,
        capture: &Capture,
        reading: &mut Reading,
        signals: &mut Signals,
    ) {
        let truth = capture.truth;
        for object in self.0.iter().copied().filter(|object| truth.body(*object).enabled) {
            let share = share_in_view(capture, truth.body(object).parent.unwrap_or(object.into())).unwrap_or(0.0);
            if signals.wanted() {
                signals.scalar(&format!("{}_in_view", capture.model.name(object)), "", share);
            }
            if share > 0.0 && share >= settings.min_visible {
                let deviations =
                    se3::twist(Vector3::repeat(settings.rotation_noise), Vector3::repeat(settings.position_noise))
                        / share.sqrt();
                let noise = capture.noise_for(object);
                let pose = se3::plus(
                    &truth.pose(capture.body).inv_mul(&truth.pose(object)),
                    &noise.normals::<6>().component_mul(&deviations),
                );
                reading.add_pose(
                    object,
                    outliers.corrupt(pose, noise),
                    stated.covariance(settings.rotation_noise, settings.position_noise, share.sqrt()),
                );
            }
        }
    }
}
