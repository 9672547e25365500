//! One frame's measurements.

use std::sync::Arc;

use nalgebra::{Matrix6, Point3};

use crate::geometry::covariance::propagate;
use crate::geometry::{Pose, Twist, se3};
use crate::imaging::Shot;
use crate::sim::clock::Nanos;
use crate::sim::{BodyId, KinematicError, Wrench};
use crate::vision::{Picture, Pixel};

/// What a sensor delivers for one frame. A lost frame is delivered empty.
#[derive(Clone, Default)]
#[doc(alias = "measurement")]
pub struct Reading {
    /// The stamp: when it was captured, by the sensor's clock.
    pub time: f64,
    /// Where the sensor was believed to be then, from its nominal mounting and the encoders.
    pub world_from_sensor: Pose,
    /// How fast it was believed to move then, in its own axes, from the joints' speeds and the odometry.
    pub sensor_twist: Twist,
    /// The covariance of a perturbation on the right of `world_from_sensor`.
    pub mount_covariance: Matrix6<f64>,
    /// The poses found.
    pub poses: Vec<PoseDetection>,
    /// The image points found.
    pub points: Vec<PointDetection>,
    /// The straight edges found, by a camera with `edges`.
    pub edges: Vec<EdgeDetection>,
    /// A depth camera's points in its own frame, each with the object that it was assigned to.
    pub cloud: Vec<(BodyId, Point3<f64>)>,
    /// A force sensor's measurement.
    pub wrench: Option<Wrench>,
    /// What one standard deviation of each lasting error of its carriers does to `world_from_sensor`, on the right.
    pub(crate) kinematic_screws: Vec<(KinematicError, Twist)>,
    /// One for each four of the `points`, from a detector that finds only tags and states them.
    pub(crate) lasting: Vec<LastingError>,
    /// What its picture is made from.
    pub(crate) shot: Option<Arc<Shot>>,
    /// This and the next two come from the truth, so methods cannot read them.
    pub(crate) missed: Vec<(BodyId, usize, Unseen)>,
    /// How far the stamp is ahead.
    pub(crate) clock_offset: f64,
    /// The stated noise over the true noise.
    pub(crate) noise_factor: f64,
    pub(crate) arrival: Nanos,
    /// Whether it is empty only because a recording had no pose due, so that nothing was missed.
    pub(crate) idle: bool,
}

/// An object's pose as one sensor sees it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PoseDetection {
    /// The object.
    pub object: BodyId,
    /// Its measured pose.
    pub sensor_from_object: Pose,
    /// The covariance of a perturbation on the right of that pose.
    pub covariance: Matrix6<f64>,
    /// Where the nominal model and the encoders put the object in the world when the frame was taken, if the model
    /// [has its place](crate::sim::Model::is_placed).
    pub nominal: Option<Pose>,
}

/// One of an object's points in an image.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PointDetection {
    /// The object.
    pub object: BodyId,
    /// The index in the object's [`Features::points`](crate::vision::Features::points).
    pub point: usize,
    /// Where it was seen.
    pub pixel: Pixel,
    /// The standard deviation of each coordinate, in pixels, as the detector states it.
    pub deviation: f64,
    /// Its distance along the optical axis, from a sensor that gives one.
    pub depth: Option<f64>,
}

/// The part of one of an object's segments that is in view.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[doc(alias("line", "segment"))]
pub struct EdgeDetection {
    /// The object.
    pub object: BodyId,
    /// The index in the object's [`Features::segments`](crate::vision::Features::segments).
    pub segment: usize,
    /// Two points on it. They are not its ends: only where they are across it says anything.
    pub pixels: [Pixel; 2],
    /// The standard deviation of each across it, in pixels, as the detector states it. The two errors are independent.
    pub deviation: f64,
}

/// The standard deviations of the errors of a tag's corners that stay from frame to frame. They are part of
/// `deviation`.
#[derive(Clone, Copy)]
pub(crate) struct LastingError {
    /// How each corner moves if all sides move inwards by a pixel.
    pub inwards: [Pixel; 4],
    /// Of such a move that is the detector's bias, and so the same draw for all tags. Its sign is that of the usual
    /// way.
    pub bias: f64,
    /// Of one that is this tag's alone.
    pub shared: f64,
    /// Of each coordinate of each corner by itself.
    pub own: f64,
}

/// A measured `world_from_object`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PoseMeasurement {
    /// The pose.
    pub pose: Pose,
    /// The covariance of a perturbation on its right, from the detection and the mounting together.
    pub covariance: Matrix6<f64>,
}

/// Why a point is not in a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unseen {
    /// The frame was lost, or the camera is covered.
    Dropped,
    /// It is behind the camera or beyond the image's edge.
    OutsideImage,
    /// Its surface is turned too far away.
    FacingAway,
    /// Its tag covers too few pixels.
    TooSmall,
    /// This body is in the way.
    Occluded(BodyId),
    /// It is in view, but its tag is too blurred or too dark to be read, or the detector finds only tags.
    Undetected,
}

impl Reading {
    /// Whether nothing was measured.
    pub fn is_empty(&self) -> bool {
        self.poses.is_empty()
            && self.points.is_empty()
            && self.edges.is_empty()
            && self.cloud.is_empty()
            && self.wrench.is_none()
    }

    /// What a camera with `sensor = "image"` saw. Each call renders it, with the same pixels that its detector had.
    pub fn picture(&self) -> Option<Picture> {
        self.shot.as_deref().map(Shot::picture)
    }

    /// Each pose of `object` in this frame, carried into the world: the pseudo-poses of the dual-view paper.
    pub fn world_poses(&self, object: BodyId) -> impl Iterator<Item = PoseMeasurement> {
        self.poses.iter().filter(move |detection| detection.object == object).map(|detection| {
            let mut covariance = detection.covariance;
            if self.mount_covariance.trace() > 0.0 {
                covariance += propagate(&se3::adjoint(&detection.sensor_from_object.inverse()), &self.mount_covariance);
            }
            PoseMeasurement { pose: self.world_from_sensor * detection.sensor_from_object, covariance }
        })
    }

    /// Adds a pose.
    pub fn add_pose(&mut self, object: BodyId, sensor_from_object: Pose, covariance: Matrix6<f64>) {
        self.poses.push(PoseDetection { object, sensor_from_object, covariance, nominal: None });
    }

    /// Adds an image point.
    #[inline]
    pub fn add_point(&mut self, object: BodyId, point: usize, pixel: Pixel, deviation: f64) -> &mut PointDetection {
        self.points.push_mut(PointDetection { object, point, pixel, deviation, depth: None })
    }

    /// Adds an edge, by two points on it.
    pub fn add_edge(&mut self, object: BodyId, segment: usize, pixels: [Pixel; 2], deviation: f64) {
        self.edges.push(EdgeDetection { object, segment, pixels, deviation });
    }

    /// Notes why a point is missing, for metrics and the window.
    pub fn add_miss(&mut self, object: BodyId, point: usize, reason: Unseen) {
        self.missed.push((object, point, reason));
    }

    /// Turns the noise that the sensor has into the noise that methods are told.
    #[inline]
    pub(in crate::sim) fn state_noise(&mut self) {
        if self.noise_factor != 1.0 {
            self.points.iter_mut().for_each(|seen| seen.deviation *= self.noise_factor);
            self.edges.iter_mut().for_each(|seen| seen.deviation *= self.noise_factor);
            for LastingError { bias, shared, own, .. } in &mut self.lasting {
                [bias, shared, own].into_iter().for_each(|deviation| *deviation *= self.noise_factor);
            }
            self.poses.iter_mut().for_each(|seen| seen.covariance *= self.noise_factor.powi(2));
        }
    }

    /// Empties it, keeping its memory.
    pub(super) fn clear(&mut self) {
        self.poses.clear();
        self.points.clear();
        self.edges.clear();
        self.lasting.clear();
        self.cloud.clear();
        self.missed.clear();
        self.kinematic_screws.clear();
        self.wrench = None;
        self.shot = None;
        self.idle = false;
    }
}
