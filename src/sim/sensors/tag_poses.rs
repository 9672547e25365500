//! Poses from the corners of tags, solved as a real detector would.

use super::pose_outliers::PoseOutliers;
use crate::sim::readings::Reading;
use crate::sim::{BodyId, Capture};
use crate::vision::{Correspondence, Lens, PoseFit, Tag};
use crate::{choices, parameters};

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

/// The tags that were found on one object. If `WEIGHTED`, each corner counts in a pose by its stated deviation.
#[derive(Clone, Default)]
pub struct TagPoses<const WEIGHTED: bool> {
    /// Their indices. Their corners are the last of the reading's points, in this order.
    pub tags: Vec<usize>,
    corners: Vec<(Correspondence, f64)>,
}

impl<const WEIGHTED: bool> TagPoses<WEIGHTED> {
    /// Adds the object's poses to the reading.
    pub fn solve(
        &mut self,
        (solver, outliers): &(Solver, PoseOutliers),
        capture: &Capture,
        object: BodyId,
        reading: &mut Reading,
    ) {
        let (together, calibration) = match (solver.solve, capture.model.lens(capture.body)) {
            _ if self.tags.is_empty() => return,
            (Solve::Object, Some(lens)) => (self.tags.len(), lens),
            (Solve::Tag, Some(lens)) => (1, lens),
            _ => return,
        };
        let (features, first_corner) = (capture.truth.features(object), reading.points.len() - 4 * self.tags.len());
        let firsts = (first_corner..).step_by(4 * together);
        for (tags, first) in self.tags.chunks(together).zip(firsts) {
            let points = &reading.points[first..][..4 * tags.len()];
            let stated = points.iter().map(|seen| seen.deviation).sum::<f64>() / points.len() as f64;
            let weight = |deviation: f64| if WEIGHTED { (stated / deviation).powi(2) } else { 1.0 };
            self.corners.clear();
            self.corners
                .extend(points.iter().map(|seen| ((features.points[seen.point], seen.pixel), weight(seen.deviation))));
            let noise = capture.noise_for(object).at(tags[0] as u64);
            let tags = tags.iter().map(|tag| &features.tags[*tag]);
            if let Some(fit) = fit_tags(calibration, tags, &self.corners, solver.refine)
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
    corners: &[(Correspondence, f64)],
    refine: bool,
) -> Option<PoseFit> {
    let spread_out = tags.zip(corners.as_chunks::<4>().0).step_by(corners.len().div_ceil(16));
    let candidates = spread_out.filter_map(|(tag, corners)| {
        let poses = lens.unranked_tag_poses(tag.size, &corners.map(|((_, pixel), _)| pixel))?;
        Some(poses.map(|camera_from_tag| camera_from_tag * tag.object_from_tag.inverse()))
    });
    let fit = PoseFit::best_of(lens, corners, candidates.flatten())?;
    Some(if refine { fit.refined(lens, corners) } else { fit })
}
