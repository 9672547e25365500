//! What a controller has learnt of one camera, in a form that metrics can judge.

use nalgebra::Vector2;

use crate::sim::BodyId;

/// How a controller believes an object's image to move with a robot's joints, and how far it trusts the camera.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[doc(alias = "image_jacobian")]
pub struct ImageModel {
    /// The camera.
    pub camera: BodyId,
    /// The object whose points it is about.
    pub object: BodyId,
    /// The robot.
    pub robot: BodyId,
    /// The indices of the joints that it covers.
    pub joints: Vec<usize>,
    /// The Jacobian in pixels per radian: for each point in turn, a column for each of those joints.
    pub columns: Vec<Vector2<f64>>,
    /// The camera's share of the weight of all cameras.
    pub weight: f64,
    /// The trace of the covariance assumed for its measurement, in square pixels.
    pub r_trace: f64,
}

impl ImageModel {
    /// A model of this many points, all zero.
    pub fn new(camera: BodyId, object: BodyId, robot: BodyId, joints: &[usize], points: usize) -> Self {
        let columns = vec![Vector2::zeros(); points * joints.len()];
        Self { camera, object, robot, joints: joints.to_vec(), columns, weight: 0.0, r_trace: 0.0 }
    }
}
