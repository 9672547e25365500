//! Cameras, and the readings that they deliver.

mod camera;
mod gaussian_pose;
mod queue;
mod reading;
mod tags;

pub(super) use camera::{Shutter, build as build_camera, parameters as camera_parameters};
pub use gaussian_pose::GaussianPose;
pub(super) use queue::{Arrival, Readings};
pub use reading::{PointDetection, PoseDetection, PoseMeasurement, Reading, Unseen};
pub use tags::TagDetector;
