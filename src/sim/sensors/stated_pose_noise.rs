//! What a sensor of poses says of its noise.

use nalgebra::Matrix6;

use crate::geometry::covariance::isotropic;
use crate::parameters;

/// A covariance must be invertible even for a perfect sensor.
const LEAST: f64 = 1e-7;

parameters! {
    /// The keys that tell methods of another noise than there is.
    pub struct StatedPoseNoise {
        /// The `rotation_noise` that methods are told of in its place.
        stated_rotation_noise: Option<f64> = None => unit("rad").range(0.0, 1.0).live();
        /// The same for `position_noise`.
        stated_position_noise: Option<f64> = None => unit("m").range(0.0, 10.0).live();
    }
}

impl StatedPoseNoise {
    /// The covariance to state for a noise with these deviations, each divided by `sharpness`.
    pub fn covariance(&self, rotation: f64, position: f64, sharpness: f64) -> Matrix6<f64> {
        let stated = [self.stated_rotation_noise.unwrap_or(rotation), self.stated_position_noise.unwrap_or(position)];
        isotropic(stated.map(|deviation| (deviation.max(LEAST) / sharpness).powi(2)))
    }
}
