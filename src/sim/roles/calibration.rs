//! What an estimator has learnt about a camera.

use nalgebra::{SMatrix, SVector, Vector2, Vector3, vector};

use crate::geometry::Pose;
use crate::sim::{BodyId, Model};
use crate::vision::Pixel;

/// How a camera is believed to differ from the one in the nominal [`Model`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// The camera.
    pub camera: BodyId,
    /// The extrinsics: where it is, in the frame of its stated mounting.
    #[doc(alias = "extrinsics")]
    pub mount: Pose,
    /// The share by which its focal length is longer than stated.
    pub focal: f64,
    /// How far its principal point is from the stated one.
    #[doc(alias = "principal_point")]
    pub centre: Pixel,
    /// How far its clock is ahead.
    pub clock: f64,
    /// The covariance of the errors of those four, in that order, with a perturbation on the right of `mount`.
    pub covariance: SMatrix<f64, 10, 10>,
    /// What the link and odometry errors of its carriers are believed to do to it, on the right of its nominal pose.
    pub(crate) carried: Pose,
}

impl Calibration {
    /// The camera as stated, with its [tolerances](Model::tolerances) as the uncertainty.
    pub fn stated(model: &Model, camera: BodyId) -> Self {
        let stated = model.tolerances(camera);
        let deviations: SVector<f64, 10> = nalgebra::stack![
            Vector3::repeat(stated.mount_rotation);
            Vector3::repeat(stated.mount_position);
            vector![stated.focal];
            Vector2::repeat(stated.centre_px);
            vector![stated.clock]
        ];
        let covariance = SMatrix::from_diagonal(&deviations.component_mul(&deviations));
        Self {
            camera,
            mount: Pose::identity(),
            focal: 0.0,
            centre: Pixel::zeros(),
            clock: 0.0,
            covariance,
            carried: Pose::identity(),
        }
    }
}
