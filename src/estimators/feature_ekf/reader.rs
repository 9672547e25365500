//! What each frame offers: its features as evidence, or poses to start from.

use super::features::{Evidence, Point, Predicted, Segment};
use super::filter::{Filter, Linearised};
use super::settings::{Kinds, Settings};
use crate::geometry::Pose;
use crate::sim::{BodyId, Model, PointDetection, Setup};
use crate::vision::search_poses;

/// One point of one frame, assigned to a step.
#[derive(Clone, Copy)]
pub struct Sighting {
    /// The camera's position in the filter's list.
    pub camera: usize,
    pub lag: f64,
    pub world_from_camera: Pose,
    pub detection: PointDetection,
}

/// What turns a frame into evidence.
#[derive(Clone)]
pub struct Reader {
    pub target: BodyId,
    cameras: Vec<BodyId>,
    points: Vec<Option<Predicted>>,
    /// How many features each point is part of.
    uses: Vec<f64>,
    pub evidence: Vec<Evidence>,
}

impl Reader {
    pub fn new(setup: &Setup, target: BodyId) -> Self {
        let (cameras, count) = (setup.sensors().into(), setup.model().features(target).points.len());
        Self { target, cameras, points: vec![None; count], uses: vec![0.0; count], evidence: Vec::new() }
    }

    /// Fills `evidence` with each feature of the frame.
    pub fn read(&mut self, settings: &Settings, model: &Model, frame: &[Sighting], at: &Linearised) -> Option<()> {
        self.evidence.clear();
        let (Sighting { camera, world_from_camera, .. }, features) = (frame[0], model.features(self.target));
        let (lens, camera_from_object) = (model.lens(self.cameras[camera])?, world_from_camera.inv_mul(&at.pose));
        let kinds = *settings.features.get(camera).or(settings.features.last())?;
        self.points.fill(None);
        for Sighting { detection, .. } in frame {
            let point = features.points.get(detection.point)?;
            self.points[detection.point] = lens.project(&(camera_from_object * point)).map(|expected| Predicted {
                measured: detection.pixel,
                variance: detection.deviation.max(settings.least_noise_px).powi(2),
                expected,
                jacobian: lens.pose_jacobian(&camera_from_object, point),
            });
        }
        // Features that share a point share its noise. Its variance is multiplied by their number, so that it counts once.
        let Self { points, uses, evidence, .. } = self;
        let segments = || {
            features
                .segments
                .iter()
                .filter(|ends| kinds != Kinds::Points && ends.iter().all(|end| points[*end].is_some()))
        };
        uses.fill(f64::from(kinds != Kinds::Segments));
        segments().flatten().for_each(|end| uses[*end] += 1.0);
        let shared =
            |index: usize| points[index].map(|point| Predicted { variance: point.variance * uses[index], ..point });
        evidence.extend(
            (0..points.len())
                .filter(|_| kinds != Kinds::Segments)
                .filter_map(|index| Evidence::of::<Point, _, _>([shared(index)?])),
        );
        evidence.extend(
            segments().filter_map(|[first, second]| Evidence::of::<Segment, _, _>([shared(*first)?, shared(*second)?])),
        );
        Some(())
    }

    /// The filters that the frame alone suggests. The first one's cost is the frame's misfit.
    pub fn start(&self, settings: &Settings, model: &Model, frame: &[Sighting]) -> Option<[Option<Filter>; 2]> {
        let (lens, points) = (model.lens(self.cameras[frame[0].camera])?, &model.features(self.target).points);
        let seen: Vec<_> =
            frame.iter().filter_map(|seen| Some((*points.get(seen.detection.point)?, seen.detection.pixel))).collect();
        let deviation = frame[0].detection.deviation.max(settings.least_noise_px);
        let mut filters = search_poses(lens, &seen).into_iter().filter_map(|fit| {
            // Twice the linearised deviation, since a single view is where the linearisation is worst.
            let covariance = fit.covariance(2.0 * deviation)?;
            let pose = frame[0].world_from_camera * fit.camera_from_object;
            Filter::new(
                settings.orientation,
                &pose,
                &covariance,
                settings.initial_variance,
                fit.cost / deviation.powi(2),
            )
        });
        Some([Some(filters.next()?), filters.next()])
    }
}
