//! Online registration of a camera against markers on the robot.
//!
//! Dantam, Ben Amor, Christensen and Stilman, "Online Camera Registration for Robot Manipulation". Each marker in a
//! frame gives a candidate for the camera's pose (eq. 2); their median rejects outliers, and a filter removes noise.

mod adaptive;
mod filter;
mod offsets;

use adaptive::AdaptiveFilter;
pub use filter::{RegistrationFilter, Tuning};
use nalgebra::{Matrix6, Point3, UnitQuaternion, Vector3};
use offsets::{Sample, identify};

use crate::geometry::{Pose, average};
use crate::scenario::{Error, Kind};
use crate::sim::{BodyId, Estimate, Estimator, Inputs, Method, Model, Reading, Setup, Signals};
use crate::{choices, parameters};

/// For the adaptive filter a spike is this many times the noise, and lasts for this many frames at most.
const SPIKE: f64 = 4.0;
const MOST_SPIKES: usize = 2;

choices! {
    /// How one frame's candidates become one.
    pub enum Combine { Median = "median", Mean = "mean", Huber = "huber", First = "first" }
}

parameters! {
    /// The keys of `registration`.
    pub struct Settings {
        /// The objects on the robot to register against. By default, all that are on a robot and that a camera
        /// measures.
        markers: Option<Vec<String>> = None => refers_to(&[Kind::Object]);
        /// The `median` of the markers' candidates, their `mean`, their `huber` centre, or only the `first` one's.
        combine: Combine = Combine::Median => live();
        /// Huber's threshold on rotations.
        huber_deg: f64 = 1.0 => unit("deg").range(1e-4, 180.0).live();
        /// Huber's threshold on positions.
        huber_distance: f64 = 0.002 => unit("m").range(1e-7, 10.0).live();
        /// Whether the dual-quaternion EKF follows.
        filter: bool = true;
        /// Whether our own filter takes its place, which measures the noise and finds out for itself how the camera
        /// moves. It needs no `spike_deg`, R or Q.
        adaptive: bool = false;
        /// The filter passes over a frame that is turned further than this from both the last frame and its own
        /// estimate. That happens when most of a frame's markers are wrong at once.
        spike_deg: f64 = 3.0 => unit("deg").range(0.0, 180.0).live();
        /// How long it gathers frames, with the cameras still, to identify the markers' offsets. 0 trusts their stated
        /// places.
        identify_for: f64 = 3.0 => unit("s").range(0.0, 600.0);
        /// Stops updating, which leaves a fixed calibration.
        frozen: bool = false => live();
    }
}

#[derive(Clone)]
pub struct Registration {
    /// The position, among the cameras that it listens to, of the one that it registers.
    slot: usize,
    cameras: usize,
    markers: Vec<BodyId>,
    offsets: Vec<Pose>,
    /// What has been gathered, until the offsets are identified.
    samples: Option<Vec<Sample>>,
    first_seen: Option<f64>,
    last_measured: Pose,
    /// Each visible marker's pose in the base and in the camera.
    pairs: Vec<(Pose, Pose)>,
    candidates: Vec<Pose>,
    filter: Option<RegistrationFilter>,
    adaptive: Option<AdaptiveFilter>,
    /// How many frames in a row the adaptive filter has not taken the rotation of.
    spikes: usize,
}

impl Method for Registration {
    const NAME: &str = "registration";
    const HELP: &str = "The pose of its `target`, a camera, from markers on the robot. All of its `cameras` help to identify their offsets.";
    const READS_INPUTS: bool = false;
    type Settings = (Settings, Tuning);

    fn new((settings, tuning): &Self::Settings, setup: &Setup) -> Result<Self, Error> {
        let (model, target) = (setup.model(), setup.target()?);
        let slot = setup.sensors().iter().position(|camera| *camera == target).ok_or_else(|| {
            setup.error("target", "the target is not one of its cameras").help("set `target` to the camera to register")
        })?;
        let is_on_robot = |object: &BodyId| {
            model.bodies().any(|robot| !model.joints(robot).is_empty() && model.mount(*object, robot).is_some())
        };
        let objects = model.bodies().filter(|body| model.kind(*body) == Kind::Object);
        let markers: Vec<_> = match &settings.markers {
            Some(names) => names.iter().filter_map(|name| model.find(Kind::Object, name)).collect(),
            None => objects.filter(is_on_robot).collect(),
        };
        if markers.is_empty() {
            return Err(setup
                .error("markers", "there are no markers")
                .help("add objects with `tags`, `on` the robot's links"));
        }
        if settings.adaptive && !settings.filter {
            return Err(setup.error("adaptive", "there is no filter to make adaptive").help("remove `filter = false`"));
        }
        if settings.adaptive && (*tuning != Tuning::default() || settings.spike_deg != Settings::default().spike_deg) {
            setup.warn("`adaptive` ignores `spike_deg`, `rotation_noise_deg`, `position_noise` and `agility`");
        }
        Ok(Self {
            slot,
            cameras: setup.sensors().len(),
            offsets: vec![Pose::identity(); markers.len()],
            markers,
            samples: (settings.identify_for > 0.0).then(Vec::new),
            first_seen: None,
            last_measured: Pose::identity(),
            pairs: Vec::new(),
            candidates: Vec::new(),
            filter: None,
            adaptive: None,
            spikes: 0,
        })
    }
}

impl Registration {
    /// Notes each marker of a frame, with where the encoders put it when the frame was taken.
    fn gather(&mut self, camera: usize, reading: &Reading, model: &Model) {
        self.pairs.clear();
        for (marker, object) in self.markers.iter().enumerate() {
            let Some(detection) = reading.poses.iter().find(|pose| pose.object == *object) else { continue };
            // A marker may be another method's target too.
            let base_from_nominal = detection.nominal.unwrap_or_else(|| model.stated_pose(*object));
            let camera_from_marker = detection.sensor_from_object;
            self.samples
                .iter_mut()
                .for_each(|samples| samples.push(Sample { camera, marker, base_from_nominal, camera_from_marker }));
            self.pairs.push((base_from_nominal * self.offsets[marker], camera_from_marker));
        }
    }

    /// The centre `R` of the rotations of `in_base * in_camera^-1`, then that of the positions `t_base - R t_camera`
    /// (eqs. 3 to 7). A `rotation` that is given takes the place of `R`.
    fn combine(&mut self, settings: &Settings, rotation: Option<UnitQuaternion<f64>>) -> Option<Pose> {
        let centre = |poses: &[Pose]| match settings.combine {
            Combine::Median => average::median(poses),
            Combine::Mean => average::mean(poses),
            Combine::Huber => average::huber(poses, settings.huber_deg.to_radians(), settings.huber_distance),
            Combine::First => poses.first().copied(),
        };
        self.candidates.clear();
        self.candidates.extend(self.pairs.iter().map(|(in_base, in_camera)| in_base * in_camera.inverse()));
        let rotation = rotation.or_else(|| Some(centre(&self.candidates)?.rotation))?;
        for (candidate, (in_base, in_camera)) in self.candidates.iter_mut().zip(&self.pairs) {
            *candidate = Pose::from_parts(
                (in_base.translation.vector - rotation * in_camera.translation.vector).into(),
                rotation,
            );
        }
        centre(&self.candidates)
    }

    /// A frame whose rotation is a spike still shows where the markers are, so a bump is never missed for long.
    fn adapt(&mut self, settings: &Settings, reading: &Reading, [last, measured]: [Pose; 2]) -> Option<()> {
        let time = reading.time;
        let filter = self.adaptive.get_or_insert_with(|| AdaptiveFilter::new(&measured, time));
        let stated =
            reading.poses.iter().filter(|seen| self.markers.contains(&seen.object)).map(|seen| seen.covariance);
        filter.limit_noise(&(stated.clone().sum::<Matrix6<f64>>() / stated.count() as f64));
        let (expected, limit) = (filter.pose(), filter.rotation_noise().map(|noise| SPIKE * noise));
        let is_far = |other: Pose| limit.is_some_and(|limit| other.rotation.angle_to(&measured.rotation) > limit);
        self.spikes = if is_far(last) && is_far(expected) && self.spikes < MOST_SPIKES { self.spikes + 1 } else { 0 };
        let measured = if self.spikes > 0 { self.combine(settings, Some(expected.rotation))? } else { measured };
        let sum: Vector3<f64> = self.pairs.iter().map(|(in_base, _)| in_base.translation.vector).sum();
        self.adaptive.as_mut()?.update(time, &measured, &Point3::from(sum / self.pairs.len() as f64), self.spikes == 0);
        Some(())
    }
}

impl Estimator for Registration {
    const METRICS: &[&str] = &["hand_error", "settling_time"];

    fn step(
        &mut self,
        (settings, tuning): &Self::Settings,
        inputs: &Inputs,
        signals: &mut Signals,
    ) -> Option<Estimate> {
        for (camera, reading) in inputs.readings().filter(|_| !settings.frozen) {
            self.gather(camera, reading, inputs.model);
            let Some(measured) = (camera == self.slot).then(|| self.combine(settings, None)).flatten() else {
                continue;
            };
            signals.scalar("markers_seen", "", self.pairs.len() as f64);
            self.first_seen.get_or_insert(inputs.time);
            let last = std::mem::replace(&mut self.last_measured, measured);
            if settings.adaptive {
                self.adapt(settings, reading, [last, measured]);
                self.adaptive.iter().for_each(|filter| signals.scalar("chance_of_motion", "", filter.motion()));
                continue;
            }
            let is_far = |other: Pose| other.rotation.angle_to(&measured.rotation) > settings.spike_deg.to_radians();
            match &mut self.filter {
                Some(filter) if settings.filter && is_far(last) && is_far(filter.pose()) => {}
                Some(filter) if settings.filter => filter.update(tuning, reading.time, &measured),
                _ => self.filter = Some(RegistrationFilter::new(&measured, reading.time)),
            }
        }
        let is_due = self.first_seen.is_some_and(|first| inputs.time - first >= settings.identify_for);
        if let Some(mut samples) = self.samples.take_if(|_| is_due) {
            identify(&mut samples, self.cameras, &mut self.offsets);
        }
        self.adaptive.as_ref().map(AdaptiveFilter::pose).or(self.filter.map(|filter| filter.pose())).map(Estimate::new)
    }
}
