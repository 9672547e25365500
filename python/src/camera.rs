//! A camera's intrinsics, apart from any scenario.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use servolab::front;
use servolab::nalgebra::{Matrix3, Point3};
use servolab::vision::{Lens, Pixel};

use crate::arrays::{self, ANY, Array, Given, read};
use crate::errors::{Error, raise, warn};

/// A camera's intrinsics: a preset by its name, or a ROS, OpenCV or Kalibr calibration file.
///
/// Its frame is optical: x right, y down, z forward. Pixel centres are on integers.
#[pyclass(frozen, module = "servolab")]
pub struct Camera(pub Lens);

fn positive(value: f64, what: &str) -> PyResult<f64> {
    Some(value)
        .filter(|value| value.is_finite() && *value > 0.0)
        .ok_or_else(|| PyValueError::new_err(format!("{what} must be above zero, not {value}")))
}

fn tag_corners(corners: Given) -> PyResult<[Pixel; 4]> {
    let numbers = read(corners, &[4, 2], "the corners")?;
    Ok(std::array::from_fn(|corner| Pixel::new(numbers[2 * corner], numbers[2 * corner + 1])))
}

fn no_square() -> PyErr {
    Error::new_err("no square in front of the camera has these corners\n help: they go clockwise from the top left")
}

#[pymethods]
impl Camera {
    #[new]
    #[pyo3(signature = (file, camera=None))]
    fn new(py: Python, file: PathBuf, camera: Option<&str>) -> PyResult<Self> {
        let (lens, warnings) = front::load_camera(&file.to_string_lossy(), camera).map_err(raise)?;
        warn(py, &warnings, 1).map(|()| Self(lens))
    }

    /// An ideal camera with square pixels and the principal point in the middle.
    #[staticmethod]
    fn pinhole(width: usize, height: usize, focal: f64) -> PyResult<Self> {
        positive(width.min(height) as f64, "the image's size")?;
        Ok(Self(Lens::pinhole(width, height, positive(focal, "the focal length")?)))
    }

    /// The image's width, in pixels.
    #[getter]
    fn width(&self) -> usize {
        self.0.width
    }

    /// The image's height, in pixels.
    #[getter]
    fn height(&self) -> usize {
        self.0.height
    }

    /// The 3x3 camera matrix.
    #[getter]
    fn matrix<'py>(&self, py: Python<'py>) -> Array<'py> {
        let Lens { focal, centre, .. } = self.0;
        arrays::matrix(py, &Matrix3::new(focal.x, 0.0, centre.x, 0.0, focal.y, centre.y, 0.0, 0.0, 1.0))
    }

    /// The name of the distortion's model.
    #[getter]
    fn distortion_model(&self) -> &'static str {
        front::distortion(&self.0).0
    }

    /// The distortion's coefficients, in OpenCV's order.
    #[getter]
    fn distortion<'py>(&self, py: Python<'py>) -> Array<'py> {
        arrays::list(py, &front::distortion(&self.0).1)
    }

    /// The pixels, n x 2, of points in the camera's frame, n x 3. A point that the lens cannot see gives NaN.
    fn project<'py>(&self, points: Given<'_, 'py>) -> PyResult<Array<'py>> {
        let pixel = |point: &[f64]| self.0.project(&Point3::from_slice(point)).unwrap_or(Pixel::repeat(f64::NAN));
        Ok(arrays::rows(points.py(), read(points, &[ANY, 3], "the points")?.chunks(3).map(pixel)))
    }

    /// The `(x / z, y / z)`, n x 2, of what is seen at these pixels, n x 2. It undoes the distortion.
    fn normalise<'py>(&self, pixels: Given<'_, 'py>) -> PyResult<Array<'py>> {
        let flat = |pixel: &[f64]| self.0.normalise(&Pixel::from_row_slice(pixel));
        Ok(arrays::rows(pixels.py(), read(pixels, &[ANY, 2], "the pixels")?.chunks(2).map(flat)))
    }

    /// The `camera_from_tag` that best reprojects a square tag's corners, 4 x 2, clockwise from its top left.
    ///
    /// The tag's frame is at its centre, with x right, y up and z out of the printed side, as in OpenCV.
    fn tag_pose<'py>(&self, corners: Given<'_, 'py>, size: f64) -> PyResult<Array<'py>> {
        let pose = front::tag_pose(&self.0, positive(size, "the size")?, &tag_corners(corners)?);
        Ok(arrays::pose(corners.py(), &pose.ok_or_else(no_square)?))
    }

    /// Both tilts that explain the corners, by IPPE and with no refinement. The better comes first.
    fn tag_poses<'py>(&self, corners: Given<'_, 'py>, size: f64) -> PyResult<(Array<'py>, Array<'py>)> {
        let poses = self.0.tag_poses(positive(size, "the size")?, &tag_corners(corners)?).ok_or_else(no_square)?;
        Ok(poses.map(|pose| arrays::pose(corners.py(), &pose)).into())
    }

    fn __deepcopy__(this: Py<Self>, _memo: Given) -> Py<Self> {
        this
    }
}
