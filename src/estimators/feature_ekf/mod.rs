//! The extended Kalman filter on image features, from any mix of eye-in-hand and eye-to-hand cameras.
//!
//! "A Systematic Approach to 3D Pose Estimation for Robotic Applications Based on a Multi-Camera Hybrid Visual System".
//! The output's Jacobian is the product of an image Jacobian (`features`) and a pose-representation Jacobian
//! (`orientation`). This file decides what each frame offers, and how the filter starts.

mod features;
mod filter;
mod gate;
mod orientation;

use features::{Evidence, Point, Predicted, Segment, select};
use filter::{Filter, Linearised};
use gate::screen;
use nalgebra::{Matrix3, Matrix6};
use orientation::Orientation;

use super::history::History;
use super::tally::Tally;
use crate::geometry::covariance::propagate;
use crate::geometry::{Pose, Twist, se3};
use crate::scenario::Error;
use crate::sim::{BodyId, Estimate, Estimator, Inputs, Method, Model, PointDetection, Setup, Signals};
use crate::vision::search_poses;
use crate::{choices, parameters};

/// The lead in cost, twice the log-likelihood, at which the other way of reading the first view is given up.
const DECISIVE: f64 = 40.0;

choices! {
    /// What is taken from a camera.
    pub enum Kinds { Points = "points", Segments = "segments", Both = "both" }
}

parameters! {
    /// The keys of `feature_ekf`.
    pub struct Settings {
        /// What to take from each camera, in the order of `cameras`. The last holds for any further ones.
        features: Vec<Kinds> = vec![Kinds::Points] => live();
        /// How the orientation is written. Roll, pitch and yaw are singular at a pitch of 90 degrees.
        orientation: Orientation = Orientation::Quaternion;
        /// Q: the density of the target's linear acceleration along the world's x, y and z.
        q_position: [f64; 3] = [1e-3; 3] => unit("m^2/s^3").range(0.0, 100.0).live();
        /// Q: the density of the target's angular acceleration.
        q_angular: f64 = 1e-3 => unit("rad^2/s^3").range(1e-14, 100.0).live();
        /// The variance of each component of the starting velocity.
        initial_variance: f64 = 1e-2 => range(1e-12, 1e4);
        /// The least pixel noise that it believes, whatever the detector states.
        least_noise_px: f64 = 0.05 => unit("px").range(1e-3, 100.0).live();
        /// The most features to use in a step, shared evenly among its frames; the most informative are chosen. 0 uses all.
        budget: usize = 0 => range(0.0, 1e4).live();
        /// The squared Mahalanobis distance beyond which a feature may be an outlier; 0 accepts all.
        gate: f64 = 30.0 => range(0.0, 1e4).live();
        /// After this many steps in a row with more outliers than not, it starts again from the next view.
        recover_after: usize = 4 => range(1.0, 1e4).live();
    }
}

impl Settings {
    /// Q's densities, in the axes of a target with this pose.
    fn densities(&self, pose: &Pose) -> Matrix6<f64> {
        let into_body = pose.rotation.inverse().to_rotation_matrix().into_inner();
        let linear = propagate(&into_body, &Matrix3::from_diagonal(&self.q_position.into()));
        nalgebra::stack![Matrix3::identity() * self.q_angular, 0; 0, linear]
    }
}

/// One point of one frame, assigned to a step.
#[derive(Clone, Copy)]
struct Sighting {
    /// The camera's position in the filter's list.
    camera: usize,
    lag: f64,
    world_from_camera: Pose,
    detection: PointDetection,
}

/// A small flat target looks nearly the same tilted either way, so both readings are followed until one wins.
#[derive(Default)]
struct Belief {
    /// The likelier first.
    filters: [Option<Filter>; 2],
    outlier_run: usize,
    /// Whether the filters are only coasting until a view allows a fresh start.
    lost: bool,
    /// How many starts in a row were from views that no pose fits.
    false_starts: usize,
    /// How the last frame moved the likelier filter.
    pull: Twist,
    cameras: Vec<CameraRecord>,
}

/// By hand, because the derived `clone_from` would allocate in every step.
impl Clone for Belief {
    fn clone(&self) -> Self {
        Self { cameras: self.cameras.clone(), ..*self }
    }

    fn clone_from(&mut self, source: &Self) {
        let mut cameras = std::mem::take(&mut self.cameras);
        cameras.clone_from(&source.cameras);
        *self = Self { cameras, ..*source };
    }
}

#[derive(Clone, Copy, Default)]
struct CameraRecord {
    tally: Tally,
    /// Its frames in a row with every feature beyond the gate.
    doubted_run: usize,
}

/// What turns a frame into evidence.
#[derive(Clone)]
struct Reader {
    target: BodyId,
    cameras: Vec<BodyId>,
    points: Vec<Option<Predicted>>,
    /// How many features each point is part of.
    uses: Vec<f64>,
    evidence: Vec<Evidence>,
}

#[derive(Clone)]
pub struct FeatureEkf {
    belief: Belief,
    history: History<Belief, Sighting>,
    reader: Reader,
}

impl Method for FeatureEkf {
    const NAME: &str = "feature_ekf";
    const HELP: &str = "One EKF on the points and segments of all its cameras, using whatever is visible.";
    type Settings = Settings;

    fn new(_: &Settings, setup: &Setup) -> Result<Self, Error> {
        let target = super::marked_target(setup)?;
        let count = setup.model().features(target).points.len();
        let reader = Reader {
            target,
            cameras: setup.sensors().into(),
            points: vec![None; count],
            uses: vec![0.0; count],
            evidence: Vec::new(),
        };
        let belief = Belief { cameras: vec![CameraRecord::default(); setup.sensors().len()], ..Belief::default() };
        Ok(Self { belief, history: History::new(setup), reader })
    }
}

impl Reader {
    /// Fills `evidence` with each feature of the frame.
    fn read(&mut self, settings: &Settings, model: &Model, frame: &[Sighting], at: &Linearised) -> Option<()> {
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
    fn start(&self, settings: &Settings, model: &Model, frame: &[Sighting]) -> Option<[Option<Filter>; 2]> {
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

impl Belief {
    fn restart(&mut self, filters: [Option<Filter>; 2]) {
        (self.filters, self.outlier_run, self.lost) = (filters, 0, false);
        self.cameras.iter_mut().for_each(|camera| camera.doubted_run = 0);
    }

    fn step(
        &mut self,
        settings: &Settings,
        inputs: &Inputs,
        sightings: &[Sighting],
        reader: &mut Reader,
        signals: &mut Signals,
    ) {
        let frames = || sightings.chunk_by(|a, b| (a.camera, a.lag) == (b.camera, b.lag));
        self.filters
            .iter_mut()
            .flatten()
            .for_each(|filter| filter.predict(inputs.dt, &settings.q_position.into(), settings.q_angular));
        let mut spent = None;
        if (self.lost || self.filters[0].is_none())
            && let Some(fullest) = frames().max_by_key(|frame| frame.len())
            && let Some(filters) = reader.start(settings, inputs.model, fullest)
        {
            // An outlier in the first view can make the wrong tilt of a flat target decisive, so it tries a few more.
            let is_spoilt = filters[0].is_some_and(|best| best.cost > settings.gate + 2.0 * fullest.len() as f64);
            let tries_again = settings.gate > 0.0 && is_spoilt && self.false_starts < settings.recover_after;
            self.restart(filters);
            (self.lost, self.false_starts) = (tries_again, if tries_again { self.false_starts + 1 } else { 0 });
            spent = Some(fullest.as_ptr());
        }

        let (count, mut used, mut rejected, mut is_astray) = (frames().count(), 0, 0, true);
        for (rank, filter) in self.filters.iter_mut().flatten().enumerate() {
            for (place, frame) in frames().enumerate().filter(|(_, frame)| Some(frame.as_ptr()) != spent) {
                let (at, camera) = (filter.at(frame[0].lag), &mut self.cameras[frame[0].camera]);
                reader.read(settings, inputs.model, frame, &at);
                if settings.budget > 0 {
                    select(&mut reader.evidence, (settings.budget + place) / count, &at.covariance);
                }
                let (offered, is_biased) = (reader.evidence.len(), camera.doubted_run >= settings.recover_after);
                let beyond = screen(&mut reader.evidence, &at.covariance, settings.gate, is_biased);
                let (kept, mut evidence): (_, Evidence) = (reader.evidence.len(), reader.evidence.iter().sum());
                if frame[0].lag != 0.0 {
                    // The step's own velocity noise had not yet acted when the frame was captured.
                    evidence = evidence.blurred(&(settings.densities(&at.pose) * (inputs.dt * frame[0].lag.powi(2))));
                }
                filter.update(&at, &evidence);
                filter.cost += settings.gate * (offered - kept) as f64;
                if rank == 0 {
                    (used, rejected) = (used + kept, rejected + offered - kept);
                    camera.tally.add(offered, offered - kept);
                    camera.doubted_run = if beyond == offered { camera.doubted_run + 1 } else { 0 };
                    // A filter that lags is pulled one way, frame after frame. Cameras that disagree pull it to and fro.
                    let pull = se3::minus(&filter.at(frame[0].lag).pose, &at.pose);
                    is_astray &= 2 * beyond > offered && evidence.vector.dot(&self.pull) > 0.0;
                    self.pull = pull;
                }
            }
        }
        signals.vector("features_used_and_rejected", "", &[used as f64, rejected as f64]);
        if !sightings.is_empty() && spent.is_none() {
            self.outlier_run = if is_astray || rejected > used || used == 0 { self.outlier_run + 1 } else { 0 };
            self.lost = self.outlier_run >= settings.recover_after;
        }
        if let [Some(first), Some(second)] = self.filters {
            let [best, other] = if second.cost < first.cost { [second, first] } else { [first, second] };
            self.filters =
                [Some(best), Some(other).filter(|other| other.cost - best.cost < DECISIVE && !best.agrees_with(other))];
        }
    }
}

impl Estimator for FeatureEkf {
    const METRICS: &[&str] =
        &["position_error", "rotation_error", "nees", "reprojection_error", "position_bound", "time_lost"];
    const TUNING: &[&str] = &["q_position", "q_angular"];

    fn step(&mut self, settings: &Settings, inputs: &Inputs, signals: &mut Signals) -> Option<Estimate> {
        if self.history.was_interrupted(inputs) {
            self.belief.restart([None; 2]);
        }
        self.history.open(inputs, &self.belief);
        for (camera, reading) in inputs.readings() {
            let seen = reading.points.iter().filter(|detection| detection.object == self.reader.target);
            let world_from_camera = reading.world_from_sensor;
            self.history.file(inputs, reading.time, |lag| {
                seen.map(move |detection| Sighting { camera, lag, world_from_camera, detection: *detection })
            });
        }
        self.history.replay(&mut self.belief, |belief, sightings| {
            belief.step(settings, inputs, sightings, &mut self.reader, signals)
        });
        signals.scalar("too_late", "", self.history.too_late as f64);
        let estimate = self.belief.filters[0].as_ref().map(Filter::estimate);
        if let Some(covariance) = estimate.as_ref().filter(|_| signals.wanted()).and_then(Estimate::pose_covariance) {
            signals.matrix("pose_covariance", "", 6, covariance.as_slice());
        }
        estimate
    }

    fn rejected_share(&self, sensor: usize) -> f64 {
        self.belief.cameras[sensor].tally.rejected_share()
    }
}
