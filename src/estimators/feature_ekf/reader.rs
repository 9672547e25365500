//! What each frame offers: its features as evidence, or poses to start from.

use super::features::{Evidence, Point, Predicted, Segment};
use super::filter::{Filter, Linearised};
use super::settings::Settings;
use crate::geometry::Pose;
use crate::sim::{BodyId, EdgeDetection, Model, PointDetection, Setup};
use crate::vision::edges::{across_edge, crossing};
use crate::vision::{Features, Lens, Pixel, search_poses};

#[derive(Clone, Copy)]
pub enum Detection {
    Point(PointDetection),
    Edge(EdgeDetection),
}

/// One point or edge of one frame, assigned to a step.
#[derive(Clone, Copy)]
pub struct Sighting {
    /// The camera's position in the filter's list.
    pub camera: usize,
    pub lag: f64,
    pub world_from_camera: Pose,
    pub detection: Detection,
}

fn points_of(frame: &[Sighting]) -> impl Iterator<Item = &PointDetection> {
    frame.iter().filter_map(|seen| if let Detection::Point(point) = &seen.detection { Some(point) } else { None })
}

fn edges_of(frame: &[Sighting]) -> impl Iterator<Item = &EdgeDetection> {
    frame.iter().filter_map(|seen| if let Detection::Edge(edge) = &seen.detection { Some(edge) } else { None })
}

/// Where two of the edges that end at a point cross, and how far off that may be.
fn corner(lens: &Lens, features: &Features, frame: &[Sighting], point: usize) -> Option<(Pixel, f64)> {
    let meeting =
        || edges_of(frame).filter(|edge| features.segments.get(edge.segment).is_some_and(|ends| ends.contains(&point)));
    let mut pairs =
        meeting().enumerate().flat_map(|(nth, first)| meeting().take(nth).map(move |second| [first, second]));
    pairs.find_map(|edges| {
        let pixel = crossing(lens, edges.map(|edge| edge.pixels))?;
        // A line's error grows with the distance from the two points that it was measured at.
        let errors = edges.map(|EdgeDetection { pixels: [a, b], deviation, .. }| {
            deviation * (pixel - a).norm().hypot((pixel - b).norm()) / (a - b).norm()
        });
        Some((pixel, errors[0].hypot(errors[1])))
    })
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
        let kinds = settings.kinds(camera)?;
        self.points.fill(None);
        for detection in points_of(frame) {
            let point = features.points.get(detection.point)?;
            self.points[detection.point] = lens.project(&(camera_from_object * point)).map(|expected| Predicted {
                measured: detection.pixel,
                variance: detection.deviation.max(settings.least_noise_px).powi(2),
                expected,
                jacobian: lens.pose_jacobian(&camera_from_object, point),
            });
        }
        // Features that share a point share its noise. Its variance is multiplied by their number, so that it counts
        // once.
        let Self { points, uses, evidence, .. } = self;
        let segments = || {
            features
                .segments
                .iter()
                .filter(|ends| kinds.has_segments() && ends.iter().all(|end| points[*end].is_some()))
        };
        uses.fill(f64::from(kinds.has_points()));
        segments().flatten().for_each(|end| uses[*end] += 1.0);
        let shared =
            |index: usize| points[index].map(|point| Predicted { variance: point.variance * uses[index], ..point });
        evidence.extend(
            (0..points.len())
                .filter(|_| kinds.has_points())
                .filter_map(|index| Evidence::of::<Point, _, _>([shared(index)?])),
        );
        evidence.extend(
            segments().filter_map(|[first, second]| Evidence::of::<Segment, _, _>([shared(*first)?, shared(*second)?])),
        );
        evidence.extend(edges_of(frame).filter(|_| kinds.has_edges()).filter_map(|edge| {
            // A tag's corners are found from its sides, so with them the sides have nothing more to say.
            let is_spent =
                |end: &usize| kinds.has_points() && *end >= features.loose_points() && points[*end].is_some();
            let ends = features.segments.get(edge.segment).filter(|ends| !ends.iter().all(is_spent))?;
            let [first, second] = edge.pixels.map(|pixel| {
                let (miss, jacobian) =
                    across_edge(lens, &camera_from_object, ends.map(|end| features.points[end]), &pixel)?;
                Some(Evidence::of_scalar(miss, jacobian, edge.deviation.max(settings.least_noise_px)))
            });
            Some([first?, second?].iter().sum::<Evidence>())
        }));
        Some(())
    }

    /// The filters that the frame alone suggests. The first one's cost is the frame's misfit.
    pub fn start(&self, settings: &Settings, model: &Model, frame: &[Sighting]) -> Option<[Option<Filter>; 2]> {
        let (lens, features) = (model.lens(self.cameras[frame[0].camera])?, model.features(self.target));
        let mut seen: Vec<_> =
            points_of(frame).filter_map(|seen| Some((*features.points.get(seen.point)?, seen.pixel))).collect();
        let mut deviation = points_of(frame).next().map_or(0.0, |seen| seen.deviation).max(settings.least_noise_px);
        if seen.len() < 4 {
            for point in (0..features.points.len()).filter(|point| points_of(frame).all(|seen| seen.point != *point)) {
                let Some((pixel, error)) = corner(lens, features, frame, point) else { continue };
                seen.push((features.points[point], pixel));
                deviation = deviation.max(error);
            }
        }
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
