//! What the Jacobian estimators take and give.

use nalgebra::{Matrix2x6, Vector6};

use crate::vision::Pixel;

/// An angle for each joint that moves, in degrees.
pub type Joints = Vector6<f64>;

/// One point's two rows of the Jacobian, in pixels per degree.
pub type Slope = Matrix2x6<f64>;

/// Where one camera saw each of the robot's points, and the joint readings at that moment.
#[derive(Clone)]
pub struct Image {
    pub joints: Joints,
    pub pixels: Vec<Option<Pixel>>,
}

impl Image {
    pub fn new(points: usize) -> Self {
        Self { joints: Joints::zeros(), pixels: vec![None; points] }
    }

    pub fn shows_anything(&self) -> bool {
        self.pixels.iter().any(Option::is_some)
    }
}
