//! What the Jacobian estimators take and give.

use nalgebra::Matrix2x6;

use super::Joints;
use super::broyden::Broyden;
use super::jogs::{Quality, Survey};
use super::quadratic::Quadratic;
use super::settings::{Estimation, Settings};
use crate::vision::Pixel;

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

/// One camera's estimator.
#[derive(Clone)]
pub enum Jacobian {
    Broyden(Broyden),
    Quadratic(Box<Quadratic>),
}

impl Jacobian {
    pub fn new(estimation: Estimation, points: usize) -> Self {
        match estimation {
            Estimation::Broyden => Self::Broyden(Broyden::new(points)),
            Estimation::Quadratic => Self::Quadratic(Box::new(Quadratic::new(points))),
        }
    }

    /// Forgets everything, and starts from the jogs.
    pub fn start(&mut self, survey: &Survey, quality: Quality, settings: &Settings) {
        match self {
            Self::Broyden(broyden) => broyden.start(survey, settings),
            Self::Quadratic(quadratic) => quadratic.start(survey, quality, settings),
        }
    }

    pub fn update(&mut self, image: &Image, settings: &Settings) {
        match self {
            Self::Broyden(broyden) => broyden.update(image, settings),
            Self::Quadratic(quadratic) => quadratic.update(image, settings),
        }
    }

    /// `None` until the point has been seen enough, in the jogs or since.
    #[inline]
    pub fn slope(&self, point: usize) -> Option<Slope> {
        match self {
            Self::Broyden(broyden) => broyden.slope(point),
            Self::Quadratic(quadratic) => quadratic.slope(point),
        }
    }

    /// The best estimate of where a point was in the latest image, which showed it at `seen`.
    #[inline]
    pub fn pixel(&self, point: usize, seen: Pixel) -> Pixel {
        match self {
            Self::Broyden(_) => seen,
            Self::Quadratic(quadratic) => quadratic.pixel(point),
        }
    }
}
