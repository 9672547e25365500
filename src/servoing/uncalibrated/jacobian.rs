//! The choice between the Jacobian estimators.

use super::broyden::Broyden;
use super::image::{Image, Slope};
use super::jogs::{Quality, Survey};
use super::quadratic::Quadratic;
use super::settings::{Estimation, Settings};
use crate::vision::Pixel;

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
