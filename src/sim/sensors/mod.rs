//! The built-in cameras and force sensors.

mod depth;
mod detector;
mod detector_model;
mod edges;
mod force_torque;
mod gaussian_pose;
mod ideal_force;
mod image;
mod image_size;
mod pixel_errors;
mod pose_outliers;
mod recording;
mod shape_tracker;
mod sight;
mod stated_pose_noise;
mod tag_camera;
mod tag_poses;

pub use depth::DepthCamera;
pub use detector::{DepthOracle, FeatureDetector};
pub use detector_model::DetectorModel;
pub use force_torque::ForceTorque;
pub use gaussian_pose::GaussianPose;
pub use ideal_force::IdealForce;
pub use image::ImageCamera;
pub use recording::RecordedPoses;
pub use shape_tracker::ShapeTracker;

/// Whether the sensor of this name is the real detector or its model.
pub fn is_tag_camera(name: &str) -> bool {
    use crate::sim::Method;
    [ImageCamera::NAME, DetectorModel::NAME].contains(&name)
}
