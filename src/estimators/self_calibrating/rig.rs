//! Where each quantity is in the tracker's state, and a frame in the form that the tracker keeps.

use nalgebra::{Matrix6, Point3, Vector3};

use super::lasting;
use crate::geometry::{Pose, Twist};
use crate::sim::{BodyId, Calibration, KinematicError, Model, Reading};
use crate::vision::{Correspondence, Lens, Pixel};

/// The state begins with the target's pose, then its twist.
pub const TWIST: usize = 6;
pub const TARGET_SIZE: usize = 12;
/// Each camera follows, in the order of a [`Calibration`]: its mounting first, then these.
pub const FOCAL: usize = 6;
pub const CENTRE: usize = 7;
pub const CLOCK: usize = 9;
pub const CAMERA_SIZE: usize = 10;

/// No corner is believed to be better than this, which is about the error of linearising.
const LEAST_NOISE_PX: f64 = 0.01;

/// The first entry of a camera in the state.
pub fn first_of(camera: usize) -> usize {
    TARGET_SIZE + CAMERA_SIZE * camera
}

/// The cameras and their carriers.
#[derive(Clone)]
pub struct Rig {
    /// By name, so that the order in which a scenario lists them changes nothing.
    pub cameras: Vec<BodyId>,
    /// The carriers' link and odometry errors follow them in the state, each in units of its standard deviation.
    kinematic_errors: Vec<KinematicError>,
    /// The cameras whose detectors have a bias. Those end the state, in the same units.
    biased: Vec<BodyId>,
    /// The variances of the calibration before any frame, after zeros for the target.
    pub variances: Vec<f64>,
    /// Poses are kept relative to the first place that a frame came from, so that a rig far from the world's origin
    /// loses no digits.
    pub origin: Option<Vector3<f64>>,
}

/// One image point with its place on the target.
#[derive(Clone, Copy)]
pub struct Corner {
    pub point: Point3<f64>,
    pub pixel: Pixel,
    /// As the detector states it.
    pub deviation: f64,
}

/// What one camera saw of the target at one moment.
#[derive(Clone)]
pub struct Frame {
    /// Its position in [`Rig::cameras`].
    pub camera: usize,
    pub lens: Lens,
    pub stamp: f64,
    /// The camera's stated pose at the stamp, relative to [`Rig::origin`].
    pub pose: Pose,
    pub twist: Twist,
    /// From the encoders' noise, and from the errors that last on each tag.
    pub pose_covariance: Matrix6<f64>,
    /// The entry in the state of the detector's bias and of each kinematic error, with its screw in the camera's frame,
    /// from the camera outwards.
    pub screws: Vec<(usize, Twist)>,
    pub corners: Vec<Corner>,
}

impl Rig {
    pub fn new(model: &Model, mut cameras: Vec<BodyId>, is_biased: impl Fn(&BodyId) -> bool) -> Self {
        cameras.sort_by_key(|camera| (model.name(*camera), camera.0));
        cameras.dedup();
        let (mut variances, mut kinematic_errors) = (vec![0.0; TARGET_SIZE], Vec::new());
        for camera in &cameras {
            variances.extend(&Calibration::stated(model, *camera).covariance.diagonal());
            model.for_each_kinematic_error((*camera).into(), |error, _| {
                if !kinematic_errors.contains(&error) {
                    kinematic_errors.push(error);
                }
            });
        }
        let biased = Vec::from_iter(cameras.iter().copied().filter(is_biased));
        variances.extend(std::iter::repeat_n(1.0, kinematic_errors.len() + biased.len()));
        Self { cameras, kinematic_errors, biased, variances, origin: None }
    }

    /// The position of a sensor among the cameras.
    pub fn camera(&self, sensor: BodyId) -> Option<usize> {
        self.cameras.iter().position(|camera| *camera == sensor)
    }

    /// Where a link or odometry error is in the state.
    pub fn entry(&self, error: &KinematicError) -> Option<usize> {
        Some(first_of(self.cameras.len()) + self.kinematic_errors.iter().position(|known| known == error)?)
    }

    /// The reading as a frame, in the memory of `spare` if there is one. `None` if it shows nothing of the target.
    pub fn frame(
        &mut self,
        model: &Model,
        (sensor, reading): (BodyId, &Reading),
        target: BodyId,
        spare: impl FnOnce() -> Option<Frame>,
    ) -> Option<Frame> {
        let (camera, lens, points) = (self.camera(sensor)?, model.lens(sensor)?, &model.features(target).points);
        let seen = reading.points.iter().filter(|seen| seen.object == target && seen.pixel.sum().is_finite());
        let mut seen = seen
            .filter_map(|seen| {
                let deviation = seen.deviation.max(LEAST_NOISE_PX);
                Some(Corner { point: *points.get(seen.point)?, pixel: seen.pixel, deviation })
            })
            .peekable();
        seen.peek()?;
        let (mut screws, mut corners) = spare().map(|frame| (frame.screws, frame.corners)).unwrap_or_default();
        corners.clear();
        corners.extend(seen);
        screws.clear();
        let mut pose_covariance = reading.mount_covariance;
        if let Some(place) = self.biased.iter().position(|biased| *biased == sensor)
            && let Some(effect) = lasting::effect(reading, target, points, lens)
        {
            screws.push((self.variances.len() - self.biased.len() + place, effect.screw));
            pose_covariance += effect.noise;
        }
        screws.extend(reading.kinematic_screws.iter().filter_map(|(error, screw)| Some((self.entry(error)?, *screw))));
        let mut pose = reading.world_from_sensor;
        pose.translation.vector -= *self.origin.get_or_insert(pose.translation.vector);
        Some(Frame {
            camera,
            lens: lens.clone(),
            stamp: reading.time,
            pose,
            twist: reading.sensor_twist,
            pose_covariance,
            screws,
            corners,
        })
    }
}

impl Frame {
    pub fn correspondences(&self) -> impl Iterator<Item = Correspondence> + Clone {
        self.corners.iter().map(|corner| (corner.point, corner.pixel))
    }
}
