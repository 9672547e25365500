//! How a camera turns a point in its optical frame into a pixel.

use nalgebra::{Matrix2x3, Point3, Vector2};

use super::{Distortion, Pixel};

/// A camera's intrinsics.
#[derive(Clone, Debug, PartialEq)]
#[doc(alias("intrinsics", "camera_matrix", "CameraInfo"))]
pub struct Lens {
    /// The image's width, in pixels.
    pub width: usize,
    /// The image's height, in pixels.
    pub height: usize,
    /// The focal length across and down, in pixels.
    pub focal: Vector2<f64>,
    /// The principal point.
    #[doc(alias = "principal_point")]
    pub centre: Pixel,
    distortion: Distortion,
    /// The cosine of the widest angle from the axis at which the distortion holds.
    least_cosine: f64,
}

/// Name, width, height and focal length of the cameras that the papers use.
pub(crate) const PRESETS: &[(&str, usize, usize, f64)] = &[
    ("d435", 640, 480, 615.0),
    ("d435_hd", 1280, 720, 922.5),
    ("c920", 1920, 1080, 1400.0),
    // An 8 mm lens on pixels of 10 micrometres.
    ("ccd500", 500, 500, 800.0),
    // Lenses of 10 mm and 3.95 mm on pixels of 3.75 micrometres.
    ("chameleon", 1280, 960, 10.0 / 3.75e-3),
    ("webcam", 1280, 960, 3.95 / 3.75e-3),
];

impl Lens {
    /// An ideal camera with square pixels and the principal point in the middle.
    pub fn pinhole(width: usize, height: usize, focal: f64) -> Self {
        let centre = Pixel::new(width as f64 - 1.0, height as f64 - 1.0) / 2.0;
        Self { width, height, focal: Vector2::repeat(focal), centre, distortion: Distortion::None, least_cosine: 0.0 }
    }

    pub(crate) fn preset(name: &str) -> Option<Self> {
        let (_, width, height, focal) = PRESETS.iter().find(|preset| preset.0 == name)?;
        Some(Self::pinhole(*width, *height, *focal))
    }

    pub(crate) fn distorted(self, distortion: Distortion) -> Self {
        let is_ideal = matches!(distortion, Distortion::Radial(k) if k == [0.0; 8]);
        let distortion = if is_ideal { Distortion::None } else { distortion };
        Self { distortion, least_cosine: distortion.widest_angle().cos(), ..self }
    }

    /// The lens with its focal length longer by this share, and its principal point moved.
    pub(crate) fn adjusted(&self, focal: f64, centre: &Pixel) -> Self {
        Self { focal: self.focal * (1.0 + focal), centre: self.centre + centre, ..self.clone() }
    }

    pub(crate) fn distortion(&self) -> &Distortion {
        &self.distortion
    }

    /// Where the point falls on the image plane, inside the image or not.
    ///
    /// `None` behind the camera, or beyond where the distortion folds back.
    #[inline]
    pub fn project(&self, point: &Point3<f64>) -> Option<Pixel> {
        let flat = match self.distortion {
            Distortion::None => (point.z > 1e-9).then(|| point.coords.xy() / point.z)?,
            _ if point.z > self.least_cosine * point.coords.norm() => self.distortion.apply(point)?,
            _ => return None,
        };
        Some(self.focal.component_mul(&flat) + self.centre)
    }

    /// The derivative of [`Lens::project`] by the point.
    #[inline]
    pub fn jacobian(&self, point: &Point3<f64>) -> Matrix2x3<f64> {
        self.distortion.jacobian(point).map_with_location(|row, _, value| value * self.focal[row])
    }

    /// The `(x / z, y / z)` of the points that project to this pixel.
    #[inline]
    #[doc(alias("undistort", "unproject"))]
    pub fn normalise(&self, pixel: &Pixel) -> Vector2<f64> {
        let flat = (pixel - self.centre).component_div(&self.focal);
        if matches!(self.distortion, Distortion::None) { flat } else { self.distortion.undo(&flat) }
    }

    /// Whether the pixel is on the sensor.
    pub fn contains(&self, pixel: &Pixel) -> bool {
        (-0.5..self.width as f64 - 0.5).contains(&pixel.x) && (-0.5..self.height as f64 - 0.5).contains(&pixel.y)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::checks::assert_jacobian;

    fn lenses() -> [Lens; 3] {
        let rational = Distortion::Radial([-0.2, 0.1, 0.01, -0.02, 0.03, 0.1, -0.05, 0.02]);
        [Distortion::None, rational, Distortion::Equidistant([0.02, -0.01, 0.004, -0.0001])]
            .map(|distortion| Lens::pinhole(640, 480, 615.0).distorted(distortion))
    }

    #[test]
    fn every_models_jacobian_matches_finite_differences_and_normalising_undoes_it() {
        for (lens, point) in
            lenses().iter().flat_map(|lens| [(lens, Point3::new(0.4, -0.2, 0.7)), (lens, Point3::new(0.0, 0.0, 1.0))])
        {
            assert_jacobian(&lens.jacobian(&point), |d| lens.project(&(point + d)).unwrap());
            assert!((lens.normalise(&lens.project(&point).unwrap()) - point.coords.xy() / point.z).norm() < 1e-12);
        }
    }

    /// `r (1 - r^2 / 3)` stops growing at `r = 1`, and is back in the middle of the image at `r = 1.73`.
    #[test]
    fn a_point_beyond_the_fold_is_not_seen() {
        let lens = Lens::pinhole(640, 480, 400.0).distorted(Distortion::Radial([
            -1.0 / 3.0,
            0.0,
            0.0,
            0.0,
            0.0,
            0.0,
            0.0,
            0.0,
        ]));
        assert_eq!(
            [0.9999, 1.0001, 1.73, 3.0].map(|x| lens.project(&Point3::new(x, 0.0, 1.0)).is_some()),
            [true, false, false, false]
        );
    }

    #[test]
    fn a_fisheye_sees_past_a_right_angle() {
        let (lens, point) =
            (Lens::pinhole(800, 800, 200.0).distorted(Distortion::Equidistant([0.0; 4])), Point3::new(1.0, 0.0, -0.2));
        assert!((lens.project(&point).unwrap().x - (399.5 + 200.0 * 1f64.atan2(-0.2))).abs() < 1e-9);
        assert_jacobian(&lens.jacobian(&point), |d| lens.project(&(point + d)).unwrap());
    }
}
