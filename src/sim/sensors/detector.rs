//! A detector of points and square tags: it sees them with errors, and solves for poses as a real detector would.

use super::pixel_errors::PixelErrors;
use super::pose_outliers::PoseOutliers;
use super::sight::{Sight, View};
use crate::sim::readings::Reading;
use crate::sim::{BodyId, Capture, Method, Sensor, Signals};
use crate::vision::{Correspondence, Lens, PoseFit, Tag};
use crate::{choices, parameters, starts_from_default};

choices! {
    /// Which corners go into one pose.
    pub enum Solve { Object = "object", Tag = "tag", None = "none" }
}

parameters! {
    /// The keys that say how poses are found.
    pub struct Solver {
        /// One pose per `object` from all of its visible tags, one per `tag`, or `none`.
        solve: Solve = Solve::Object => live();
        /// Whether to refine the closed-form (IPPE) pose by minimising the reprojection error.
        refine: bool = true => live();
    }
}

type Settings = (PixelErrors, (Sight, (Solver, PoseOutliers)));

pub type FeatureDetector = Detector<false>;
/// Methods cannot see the truth, so one that is to be tried with true depths gets them from this sensor.
pub type DepthOracle = Detector<true>;

#[derive(Clone, Default)]
pub struct Detector<const ORACLE: bool> {
    /// The corners found on the present object, four to a tag.
    corners: Vec<Correspondence>,
    /// Those tags' indices.
    tags: Vec<usize>,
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
        (errors, (sight, solver)): &Settings,
        capture: &Capture,
        reading: &mut Reading,
        _: &mut Signals,
    ) {
        for object in capture.truth.solid_bodies() {
            if let Some(view) = View::new(sight, capture.truth, capture.body, object) {
                self.detect(errors, capture, &view, object, reading);
                if !self.tags.is_empty() {
                    self.solve(solver, capture, &view, object, reading);
                }
            }
        }
    }
}

impl<const ORACLE: bool> Detector<ORACLE> {
    fn detect(&mut self, errors: &PixelErrors, capture: &Capture, view: &View, object: BodyId, reading: &mut Reading) {
        let [noise, lasting] =
            [capture.noise, capture.lasting_noise].map(|noise| noise.at(capture.truth.body(object).noise));
        let first = reading.points.len();
        let stated = errors.stated(0.0);
        for point in 0..view.features.loose_points() {
            match view.point(point) {
                Ok(exact) => _ = reading.add_point(object, point, exact, stated),
                Err(reason) => reading.add_miss(object, point, reason),
            }
        }
        let first_corner = reading.points.len();
        self.tags.clear();
        for (index, tag) in view.features.tags.iter().enumerate() {
            match view.tag(tag) {
                Ok(pixels) => {
                    self.tags.push(index);
                    tag.corners
                        .iter()
                        .zip(pixels)
                        .for_each(|(point, exact)| _ = reading.add_point(object, *point, exact, stated));
                }
                Err(reason) => tag.corners.iter().for_each(|point| reading.add_miss(object, *point, reason)),
            }
        }

        let relative = (errors.blur_time > 0.0).then(|| view.relative_twist());
        for seen in &mut reading.points[first..] {
            let mut speed = 0.0;
            if let Some(relative) = &relative {
                speed = view.image_speed(seen.point, relative);
                seen.deviation = errors.stated(speed);
            }
            let draw = if errors.shared_noise { 0 } else { seen.point as u64 };
            seen.pixel = errors.corrupt(seen.pixel, speed, capture.time, noise.at(draw), lasting.at(seen.point as u64));
            seen.depth = ORACLE.then(|| view.in_camera(seen.point).z);
        }
        self.corners.clear();
        self.corners
            .extend(reading.points[first_corner..].iter().map(|seen| (view.features.points[seen.point], seen.pixel)));
    }

    fn solve(
        &self,
        (solver, outliers): &(Solver, PoseOutliers),
        capture: &Capture,
        view: &View,
        object: BodyId,
        reading: &mut Reading,
    ) {
        let (together, calibration) = match (solver.solve, capture.model.lens(capture.body)) {
            (Solve::Object, Some(lens)) => (self.tags.len(), lens),
            (Solve::Tag, Some(lens)) => (1, lens),
            _ => return,
        };
        // The corners are the last of the reading's points.
        let firsts = (reading.points.len() - self.corners.len()..).step_by(4 * together);
        for ((tags, corners), first) in self.tags.chunks(together).zip(self.corners.chunks(4 * together)).zip(firsts) {
            let deviations = reading.points[first..][..corners.len()].iter().map(|seen| seen.deviation);
            let stated = deviations.sum::<f64>() / corners.len() as f64;
            let noise = capture.noise.at(capture.truth.body(object).noise).at(tags[0] as u64);
            let tags = tags.iter().map(|tag| &view.features.tags[*tag]);
            if let Some(fit) = fit_tags(calibration, tags, corners, solver.refine)
                && let Some(covariance) = fit.covariance(stated)
            {
                reading.add_pose(object, outliers.corrupt(fit.camera_from_object, noise), covariance);
            }
        }
    }
}

/// Starts from whichever IPPE pose, of up to four of the tags, best explains all of the corners.
fn fit_tags<'a>(
    lens: &Lens,
    tags: impl Iterator<Item = &'a Tag>,
    corners: &[Correspondence],
    refine: bool,
) -> Option<PoseFit> {
    let spread_out = tags.zip(corners.as_chunks::<4>().0).step_by(corners.len().div_ceil(16));
    let candidates = spread_out.filter_map(|(tag, corners)| {
        let poses = lens.unranked_tag_poses(tag.size, &corners.map(|(_, pixel)| pixel))?;
        Some(poses.map(|camera_from_tag| camera_from_tag * tag.object_from_tag.inverse()))
    });
    let fit = PoseFit::best_of(lens, corners, candidates.flatten())?;
    Some(if refine { fit.refined(lens, corners) } else { fit })
}
