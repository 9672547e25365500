//! The measurement model of the dual-view paper (eq. 32): the true pose times the exponential of Gaussian noise.

use nalgebra::Vector3;

use super::stated_pose_noise::StatedPoseNoise;
use crate::geometry::se3;
use crate::scenario::Kind;
use crate::sim::readings::Reading;
use crate::sim::{Capture, Method, Sensor, Signals};
use crate::{parameters, starts_from_default};

parameters! {
    /// The keys of `gaussian_pose`.
    pub struct Settings {
        /// The standard deviation of each component of the rotation.
        rotation_noise: f64 = 1e-3 => unit("rad").range(0.0, 1.0).live().stated_by("stated_rotation_noise");
        /// The standard deviation of each component of the position.
        position_noise: f64 = 1e-3_f64.sqrt() => unit("m").range(0.0, 10.0).live().stated_by("stated_position_noise");
    }
}

#[derive(Clone, Default)]
pub struct GaussianPose;

impl Method for GaussianPose {
    const NAME: &str = "gaussian_pose";
    const HELP: &str =
        "The pose of every object and jointless robot with plain Gaussian noise, wherever it is and whatever hides it.";
    type Settings = (Settings, StatedPoseNoise);
    starts_from_default!();
}

impl Sensor for GaussianPose {
    fn sense(
        &mut self,
        (settings, stated): &Self::Settings,
        capture: &Capture,
        reading: &mut Reading,
        _: &mut Signals,
    ) {
        let truth = capture.truth;
        let deviations = se3::twist(Vector3::repeat(settings.rotation_noise), Vector3::repeat(settings.position_noise));
        let covariance = stated.covariance(settings.rotation_noise, settings.position_noise, 1.0);
        let is_rigid_part = |body| truth.body(body).kind == Kind::Robot && truth.joints(body).is_empty();
        for object in truth.solid_bodies().filter(|body| truth.body(*body).kind == Kind::Object || is_rigid_part(*body))
        {
            let error = capture.noise_for(object).normals::<6>().component_mul(&deviations);
            reading.add_pose(
                object,
                se3::plus(&truth.pose(capture.body).inv_mul(&truth.pose(object)), &error),
                covariance,
            );
        }
    }
}
