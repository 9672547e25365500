//! Cameras and force sensors, and the readings that they deliver.

mod camera;
mod depth;
mod detector;
mod force_torque;
mod gaussian_pose;
mod ideal_force;
mod pixel_errors;
mod pose_outliers;
mod queue;
mod reading;
mod recording;
mod shape_tracker;
mod shutter;
mod sight;
mod visibility;

pub(super) use camera::{parameters as camera_parameters, read_lenses};
pub use depth::DepthCamera;
pub use detector::{DepthOracle, FeatureDetector};
pub use force_torque::ForceTorque;
pub use gaussian_pose::GaussianPose;
pub use ideal_force::IdealForce;
pub(super) use queue::{Arrival, Readings};
pub use reading::{PointDetection, PoseDetection, PoseMeasurement, Reading, Unseen, Wrench};
pub use recording::RecordedPoses;
pub use shape_tracker::ShapeTracker;
pub(super) use shutter::{Shutter, attach as attach_shutter, parameters as sensor_parameters};
pub(super) use visibility::Visibility;
