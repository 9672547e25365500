//! The filter's keys.

use nalgebra::{Matrix3, Matrix6};

use super::orientation::Orientation;
use crate::geometry::Pose;
use crate::geometry::covariance::propagate;
use crate::{choices, parameters};

choices! {
    /// What is taken from a camera.
    pub enum Kinds {
        Points = "points",
        Segments = "segments",
        Both = "both",
        Edges = "edges",
        PointsAndEdges = "points_and_edges",
    }
}

impl Kinds {
    pub fn has_points(self) -> bool {
        matches!(self, Self::Points | Self::Both | Self::PointsAndEdges)
    }

    pub fn has_segments(self) -> bool {
        matches!(self, Self::Segments | Self::Both)
    }

    pub fn has_edges(self) -> bool {
        matches!(self, Self::Edges | Self::PointsAndEdges)
    }
}

parameters! {
    /// The keys of `feature_ekf`.
    pub struct Settings {
        /// What to take from each camera, in the order of `cameras`. The last holds for any further ones. `segments`
        /// join its points, and `both` is those two; `edges` are measured for themselves.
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
        /// The most features to use in a step, shared evenly among its frames; the most informative are chosen. 0 uses
        /// all.
        budget: usize = 0 => range(0.0, 1e4).live();
        /// The squared Mahalanobis distance beyond which a feature may be an outlier; 0 accepts all.
        gate: f64 = 30.0 => range(0.0, 1e4).live();
        /// After this many steps in a row with more outliers than not, it starts again from the next view.
        recover_after: usize = 4 => range(1.0, 1e4).live();
    }
}

impl Settings {
    /// What is taken from the camera at this position in the list.
    pub fn kinds(&self, camera: usize) -> Option<Kinds> {
        self.features.get(camera).or(self.features.last()).copied()
    }

    /// Q's densities, in the axes of a target with this pose.
    pub fn densities(&self, pose: &Pose) -> Matrix6<f64> {
        let into_body = pose.rotation.inverse().to_rotation_matrix().into_inner();
        let linear = propagate(&into_body, &Matrix3::from_diagonal(&self.q_position.into()));
        nalgebra::stack![Matrix3::identity() * self.q_angular, 0; 0, linear]
    }
}
