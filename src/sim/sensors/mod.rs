//! Cameras and force sensors, and the readings that they deliver.

mod camera;
mod force_torque;
mod gaussian_pose;
mod queue;
mod reading;
mod shutter;
mod tags;

pub(super) use camera::{parameters as camera_parameters, read_lens};
pub use force_torque::ForceTorque;
pub use gaussian_pose::GaussianPose;
pub(super) use queue::{Arrival, Readings};
pub use reading::{PointDetection, PoseDetection, PoseMeasurement, Reading, Unseen, Wrench};
pub(super) use shutter::{Shutter, attach as attach_shutter, parameters as sensor_parameters};
pub use tags::TagDetector;
