//! A detector of points and square tags: it sees them with errors, and solves for poses as a real detector would.

use super::edges::{EdgeFinder, Edges, Site};
use super::pixel_errors::PixelErrors;
use super::pose_outliers::PoseOutliers;
use super::sight::{Sight, View};
use super::tag_poses::{Solver, TagPoses};
use crate::sim::readings::Reading;
use crate::sim::{BodyId, Capture, Method, Sensor, Signals};
use crate::starts_from_default;

type Settings = (PixelErrors, (Sight, (Edges, (Solver, PoseOutliers))));

pub type FeatureDetector = Detector<false>;
/// Methods cannot see the truth, so one that is to be tried with true depths gets them from this sensor.
pub type DepthOracle = Detector<true>;

#[derive(Clone, Default)]
pub struct Detector<const ORACLE: bool> {
    poses: TagPoses<false>,
    edges: EdgeFinder,
}

impl<const ORACLE: bool> Method for Detector<ORACLE> {
    const NAME: &'static str = if ORACLE { "depth_oracle" } else { "features" };
    const HELP: &'static str = if ORACLE {
        "The same as `features`, and each point's true depth as well."
    } else {
        "The points and tag corners in view, with their errors, and the poses solved from the tags."
    };
    type Settings = Settings;
    starts_from_default!();
}

impl<const ORACLE: bool> Sensor for Detector<ORACLE> {
    const METRICS: &'static [&'static str] =
        &["availability", "dropped", "outside_image", "facing_away", "too_small", "occluded"];

    fn sense(
        &mut self,
        (errors, (sight, (edges, solver))): &Settings,
        capture: &Capture,
        reading: &mut Reading,
        _: &mut Signals,
    ) {
        for object in capture.truth.solid_bodies() {
            if let Some(view) = View::new(sight, capture.truth, capture.body, object) {
                self.detect(errors, capture, &view, object, reading);
                self.poses.solve(solver, capture, object, reading);
                if edges.edges {
                    self.edges.survey(edges, &view);
                    self.detect_edges(errors, capture, &view, object, reading);
                }
            }
        }
    }
}

impl<const ORACLE: bool> Detector<ORACLE> {
    /// Each point along an edge has a corner's errors, drawn for itself. Their drift is one for the whole edge.
    fn detect_edges(
        &mut self,
        errors: &PixelErrors,
        capture: &Capture,
        view: &View,
        object: BodyId,
        reading: &mut Reading,
    ) {
        let (noise, lasting) = (capture.noise_for(object), capture.lasting_noise_for(object));
        let relative = (errors.blur_time > 0.0).then(|| view.relative_twist());
        let speeds =
            relative.iter().flat_map(|twist| (0..view.features.points.len()).map(|at| view.image_speed(at, twist)));
        let speed = speeds.sum::<f64>() / view.features.points.len() as f64;
        let find = |site: &Site| {
            let [own, lasting] = [noise, lasting].map(|noise| noise.named("edge").at(site.segment as u64));
            let noise = if errors.shared_noise { noise.at(0) } else { own.at(site.index as u64) };
            Some(errors.corrupt(site.pixel, speed, capture.time, noise, lasting))
        };
        let deviation = errors.stated(speed);
        self.edges.measure((view.lens, object), deviation, find, |line| deviation * line.gain, reading);
    }

    fn detect(&mut self, errors: &PixelErrors, capture: &Capture, view: &View, object: BodyId, reading: &mut Reading) {
        let (noise, lasting) = (capture.noise_for(object), capture.lasting_noise_for(object));
        let first = reading.points.len();
        let stated = errors.stated(0.0);
        for point in 0..view.features.loose_points() {
            match view.point(point) {
                Ok(exact) => _ = reading.add_point(object, point, exact, stated),
                Err(reason) => reading.add_miss(object, point, reason),
            }
        }
        self.poses.tags.clear();
        for (index, tag) in view.features.tags.iter().enumerate() {
            match view.tag(tag) {
                Ok(pixels) => {
                    self.poses.tags.push(index);
                    tag.corners
                        .iter()
                        .zip(pixels)
                        .for_each(|(point, exact)| _ = reading.add_point(object, *point, exact, stated));
                }
                Err(reason) => tag.corners.iter().for_each(|point| reading.add_miss(object, *point, reason)),
            }
        }

        let relative = (errors.blur_time > 0.0).then(|| view.relative_twist());
        for four in reading.points[first..].chunks_mut(4) {
            let draw =
                |place: usize| if errors.shared_noise { 0 } else { four[place.min(four.len() - 1)].point as u64 };
            let noises = [0, 1, 2, 3].map(|place| noise.at(draw(place)));
            for ((seen, jitter), noise) in four.iter_mut().zip(errors.jitter(noises)).zip(noises) {
                let mut speed = 0.0;
                if let Some(relative) = &relative {
                    speed = view.image_speed(seen.point, relative);
                    seen.deviation = errors.stated(speed);
                }
                let lasting = lasting.at(seen.point as u64);
                seen.pixel = errors.beyond_jitter(seen.pixel + jitter, speed, capture.time, noise, lasting);
                seen.depth = ORACLE.then(|| view.in_camera(seen.point).z);
            }
        }
    }
}
