//! A detector of square tags: it sees their corners with noise, and solves for the pose as a real detector would.

use super::{Reading, Unseen};
use crate::geometry::Pose;
use crate::sim::{BodyId, Capture, Method, Sensor, Signals};
use crate::vision::{Correspondence, Lens, Pixel, PoseFit, Tag, square_poses};
use crate::{choices, parameters, starts_from_default};

/// No detector states less than this, so that covariances stay invertible without noise.
const LEAST_STATED_NOISE_PX: f64 = 1e-3;

choices! {
    /// Which corners go into one pose.
    pub enum Solve { Object = "object", Tag = "tag", None = "none" }
}

parameters! {
    /// The keys of `tags`.
    pub struct Settings {
        /// The standard deviation of each pixel coordinate: about 0.2 for AprilTag and 1 for ArUco.
        noise_px: f64 = 0.2 => unit("px").range(0.0, 100.0).live();
        /// The shortest side that a tag may have in the image.
        min_tag_px: f64 = 10.0 => unit("px").range(0.0, 1e4).live();
        /// The largest angle between a surface's normal and the line of sight.
        max_view_angle_deg: f64 = 75.0 => unit("deg").range(0.0, 90.0).live();
        /// One pose per `object` from all of its visible tags, one per `tag`, or `none`.
        solve: Solve = Solve::Object => live();
        /// Whether to refine the closed-form (IPPE) pose by minimising the reprojection error.
        refine: bool = true => live();
    }
}

#[derive(Clone, Default)]
pub struct TagDetector {
    /// The corners found on the present object, four to a tag.
    corners: Vec<Correspondence>,
    /// The indices of their tags.
    tags: Vec<usize>,
}

impl Method for TagDetector {
    const NAME: &str = "tags";
    const HELP: &str = "The corners of the tags in view, with pixel noise, and the poses solved from them.";
    type Settings = Settings;
    starts_from_default!();
}

impl Sensor for TagDetector {
    fn sense(&mut self, settings: &Settings, capture: &Capture, reading: &mut Reading, _: &mut Signals) {
        let truth = capture.truth;
        let (Some(lens), Some(calibration)) = (truth.lens(capture.body), capture.model.lens(capture.body)) else {
            return;
        };
        let stated = settings.noise_px.max(LEAST_STATED_NOISE_PX);
        for object in truth.bodies().filter(|body| !truth.features(*body).tags.is_empty()) {
            let features = truth.features(object);
            let view = View {
                capture,
                lens,
                object,
                camera_from_object: truth.pose(capture.body).inv_mul(&truth.pose(object)),
            };
            let noise = capture.noise.at(truth.body(object).noise);
            self.corners.clear();
            self.tags.clear();
            for (index, tag) in features.tags.iter().enumerate() {
                match view.corners(settings, tag) {
                    Err(reason) => tag.corners.iter().for_each(|point| reading.add_miss(object, *point, reason)),
                    Ok(pixels) => {
                        self.tags.push(index);
                        for (point, exact) in tag.corners.into_iter().zip(pixels) {
                            let pixel = exact + noise.at(point as u64).normals::<2>() * settings.noise_px;
                            reading.add_point(object, point, pixel, stated);
                            self.corners.push((features.points[point], pixel));
                        }
                    }
                }
            }
            let together = match settings.solve {
                Solve::Object => self.tags.len().max(1),
                Solve::Tag => 1,
                Solve::None => continue,
            };
            for (tags, corners) in self.tags.chunks(together).zip(self.corners.chunks(4 * together)) {
                let tags = tags.iter().map(|tag| &features.tags[*tag]);
                if let Some(fit) = solve(calibration, tags, corners, settings.refine)
                    && let Some(covariance) = fit.covariance(stated)
                {
                    reading.add_pose(object, fit.camera_from_object, covariance);
                }
            }
        }
    }
}

/// Starts from whichever of the tags' IPPE poses best explains all of the corners.
fn solve<'a>(
    lens: &Lens,
    tags: impl Iterator<Item = &'a Tag>,
    corners: &[Correspondence],
    refine: bool,
) -> Option<PoseFit> {
    let candidates = tags.zip(corners.as_chunks::<4>().0).filter_map(|(tag, corners)| {
        let poses = square_poses(tag.size, &corners.map(|(_, pixel)| lens.normalise(&pixel)))?;
        Some(poses.map(|camera_from_tag| camera_from_tag * tag.object_from_tag.inverse()))
    });
    let fit = PoseFit::best_of(lens, corners, candidates.flatten())?;
    Some(if refine { fit.refined(lens, corners) } else { fit })
}

/// One object before one camera.
struct View<'a> {
    capture: &'a Capture<'a>,
    lens: &'a Lens,
    object: BodyId,
    camera_from_object: Pose,
}

impl View<'_> {
    /// The exact corners. A tag is found only if all four can be seen.
    fn corners(&self, settings: &Settings, tag: &Tag) -> Result<[Pixel; 4], Unseen> {
        let truth = self.capture.truth;
        let camera_from_tag = self.camera_from_object * tag.object_from_tag;
        let (normal, centre) = (camera_from_tag * nalgebra::Vector3::z(), camera_from_tag.translation.vector);
        if -normal.dot(&centre) <= centre.norm() * settings.max_view_angle_deg.to_radians().cos() {
            return Err(Unseen::FacingAway);
        }
        let points = tag.corners.map(|point| truth.features(self.object).points[point]);
        let mut pixels = [Pixel::zeros(); 4];
        for (pixel, point) in pixels.iter_mut().zip(&points) {
            let projected = self.lens.project(&(self.camera_from_object * point));
            *pixel = projected.filter(|pixel| self.lens.contains(pixel)).ok_or(Unseen::OutsideImage)?;
        }
        if (0..4).any(|side| (pixels[side] - pixels[(side + 1) % 4]).norm() < settings.min_tag_px) {
            return Err(Unseen::TooSmall);
        }
        let blocker =
            points.iter().find_map(|point| truth.blocker(self.capture.body, &(truth.pose(self.object) * point)));
        blocker.map_or(Ok(pixels), |body| Err(Unseen::Occluded(body)))
    }
}
