//! Poses that a detector gets grossly wrong.

use crate::geometry::{Pose, so3};
use crate::parameters;
use crate::sim::Noise;

parameters! {
    /// The keys of a detector's wrong poses.
    pub struct PoseOutliers {
        /// The share of poses that are turned by a large angle about a random axis. The position stays right.
        pose_outlier_rate: f64 = 0.0 => range(0.0, 1.0).live().source_of_error();
        /// The least and the greatest of those angles.
        pose_outlier_deg: [f64; 2] = [20.0, 90.0] => unit("deg").range(0.0, 180.0).live();
    }
}

impl PoseOutliers {
    pub fn corrupt(&self, pose: Pose, noise: Noise) -> Pose {
        if self.pose_outlier_rate == 0.0 || noise.named("wrong pose").uniform() >= self.pose_outlier_rate {
            return pose;
        }
        let [least, greatest] = self.pose_outlier_deg.map(f64::to_radians);
        let angle = least + (greatest - least) * noise.named("wrong angle").uniform();
        pose * so3::exp(&(noise.named("wrong axis").normals::<3>().normalize() * angle))
    }
}
