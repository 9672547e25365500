//! How a camera turns a point in its optical frame into a pixel.

use nalgebra::{Matrix2x3, Point3, Vector2};

use super::Pixel;

/// A camera's intrinsics.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lens {
    /// The image's width, in pixels.
    pub width: usize,
    /// The image's height, in pixels.
    pub height: usize,
    /// The focal length across and down, in pixels.
    pub focal: Vector2<f64>,
    /// The principal point.
    pub centre: Pixel,
}

/// Name, width, height and focal length of the cameras that a scenario can name.
pub(crate) const PRESETS: &[(&str, usize, usize, f64)] = &[("d435", 640, 480, 615.0), ("d435_hd", 1280, 720, 922.5)];

impl Lens {
    /// An ideal camera with square pixels and the principal point in the middle.
    pub fn pinhole(width: usize, height: usize, focal: f64) -> Self {
        let centre = Pixel::new(width as f64 - 1.0, height as f64 - 1.0) / 2.0;
        Self { width, height, focal: Vector2::repeat(focal), centre }
    }

    pub(crate) fn preset(name: &str) -> Option<Self> {
        let (_, width, height, focal) = PRESETS.iter().find(|preset| preset.0 == name)?;
        Some(Self::pinhole(*width, *height, *focal))
    }

    /// Where the point falls on the image plane, inside the image or not. `None` behind the camera.
    pub fn project(&self, point: &Point3<f64>) -> Option<Pixel> {
        (point.z > 1e-9).then(|| self.focal.component_mul(&(point.coords.xy() / point.z)) + self.centre)
    }

    /// The derivative of [`Lens::project`] by the point.
    pub fn jacobian(&self, point: &Point3<f64>) -> Matrix2x3<f64> {
        let (x, y) = (point.x / point.z, point.y / point.z);
        let (fx, fy) = (self.focal.x / point.z, self.focal.y / point.z);
        Matrix2x3::new(fx, 0.0, -fx * x, 0.0, fy, -fy * y)
    }

    /// The `(x / z, y / z)` of the points that project to this pixel.
    pub fn normalise(&self, pixel: &Pixel) -> Vector2<f64> {
        (pixel - self.centre).component_div(&self.focal)
    }

    /// Whether the pixel is on the sensor.
    pub fn contains(&self, pixel: &Pixel) -> bool {
        (-0.5..self.width as f64 - 0.5).contains(&pixel.x) && (-0.5..self.height as f64 - 0.5).contains(&pixel.y)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::finite_difference::assert_jacobian;

    #[test]
    fn projection_jacobian_matches_finite_differences() {
        let (lens, point) = (Lens::pinhole(640, 480, 615.0), Point3::new(0.2, -0.1, 0.7));
        assert_jacobian(&lens.jacobian(&point), |d| lens.project(&(point + d)).unwrap());
    }
}
