//! The built-in cameras and force sensors.

mod depth;
mod detector;
mod force_torque;
mod gaussian_pose;
mod ideal_force;
mod pixel_errors;
mod pose_outliers;
mod recording;
mod shape_tracker;
mod sight;

pub use depth::DepthCamera;
pub use detector::{DepthOracle, FeatureDetector};
pub use force_torque::ForceTorque;
pub use gaussian_pose::GaussianPose;
pub use ideal_force::IdealForce;
pub use recording::RecordedPoses;
pub use shape_tracker::ShapeTracker;
