//! Robots, cameras and hand-eye calibration, apart from any scenario.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use servolab::front;
use servolab::geometry::{Pose, Twist};
use servolab::kinematics::{self, damped_least_squares};
use servolab::nalgebra::{Matrix3, Point3, Vector2};
use servolab::vision::{Lens, Pixel};

use crate::arrays::{self, ANY, Array, Given, read, read_poses, read_vector};
use crate::errors::{Error, raise, warn};

/// A robot's links and joints: a bundled one by its name, or a URDF or xacro file.
///
/// Joint positions are in the order of `joints`, in radians or metres. `link` is by default the one that the most joints move.
#[pyclass(frozen, module = "servolab")]
pub struct Robot(pub kinematics::Robot);

/// The 6 x n matrix with these columns.
pub fn jacobian_matrix<'py>(py: Python<'py>, columns: &[Twist]) -> Array<'py> {
    arrays::array(py, &[6, columns.len()], (0..6).flat_map(|row| columns.iter().map(move |column| column[row])))
}

impl Robot {
    fn posed(&self, positions: Given, link: Option<&str>) -> PyResult<(Vec<f64>, usize)> {
        let find = |name| self.0.link(name).ok_or_else(|| raise(front::unknown("link", name, self.0.link_names())));
        let link = link.map_or(Ok(front::tip(&self.0)), find)?;
        Ok((read(positions, &[self.0.joints().len()], "the joint positions")?, link))
    }

    fn columns(&self, positions: Given, link: Option<&str>) -> PyResult<Vec<Twist>> {
        let (positions, link) = self.posed(positions, link)?;
        let mut columns = vec![Twist::zeros(); positions.len()];
        self.0.jacobian(link, &Pose::identity(), &positions, &mut columns);
        Ok(columns)
    }
}

#[pymethods]
impl Robot {
    #[new]
    #[pyo3(signature = (file, *, xacro_args=None, package_path=None))]
    fn new(
        py: Python,
        file: PathBuf,
        xacro_args: Option<BTreeMap<String, String>>,
        package_path: Option<Vec<PathBuf>>,
    ) -> PyResult<Self> {
        let (name, arguments) = (file.to_string_lossy(), xacro_args.into_iter().flatten().collect());
        let (robot, warnings) =
            py.detach(|| front::load_robot(&name, package_path.unwrap_or_default(), arguments)).map_err(raise)?;
        warn(py, &warnings, 1).map(|()| Self(robot))
    }

    /// The names of the independent joints, from the root outwards.
    #[getter]
    fn joints(&self) -> Vec<&str> {
        self.0.joints().iter().map(|joint| joint.name.as_str()).collect()
    }

    /// The names of the links. The first is the root.
    #[getter]
    fn links(&self) -> Vec<&str> {
        self.0.link_names().collect()
    }

    /// Each joint's lowest and highest position, n x 2.
    #[getter]
    fn limits<'py>(&self, py: Python<'py>) -> Array<'py> {
        arrays::rows(py, self.0.joints().iter().map(|joint| Vector2::new(joint.lower, joint.upper)))
    }

    /// Each joint's speed limit.
    #[getter]
    fn max_speeds<'py>(&self, py: Python<'py>) -> Array<'py> {
        arrays::array(py, &[self.0.joints().len()], self.0.joints().iter().map(|joint| joint.max_speed))
    }

    /// Forward kinematics: `root_from_link`.
    #[pyo3(signature = (positions, link=None))]
    fn pose<'py>(&self, positions: Given<'_, 'py>, link: Option<&str>) -> PyResult<Array<'py>> {
        let (numbers, link) = self.posed(positions, link)?;
        Ok(arrays::pose(positions.py(), &self.0.root_from_link(link, &numbers)))
    }

    /// The body Jacobian, 6 x n: the link's twist in its own axes at unit speed of each joint.
    #[pyo3(signature = (positions, link=None))]
    fn jacobian<'py>(&self, positions: Given<'_, 'py>, link: Option<&str>) -> PyResult<Array<'py>> {
        Ok(jacobian_matrix(positions.py(), &self.columns(positions, link)?))
    }

    /// Joint positions within the limits that put the link at `root_from_link`, or None if it finds none.
    ///
    /// They are those that `start` leads to, if any, or else a posture with the elbow up.
    #[pyo3(signature = (pose, start, link=None))]
    fn inverse_kinematics<'py>(
        &self,
        pose: Given,
        start: Given<'_, 'py>,
        link: Option<&str>,
    ) -> PyResult<Option<Array<'py>>> {
        let (mut positions, link) = self.posed(start, link)?;
        let is_found =
            self.0.inverse_kinematics(link, &Pose::identity(), &arrays::read_pose(pose, "the pose")?, &mut positions);
        Ok(is_found.then(|| arrays::list(start.py(), &positions)))
    }

    /// The joint speeds that come closest to a twist of the link in its own axes, by damped least squares.
    #[pyo3(signature = (positions, twist, link=None, *, damping=0.001))]
    fn joint_speeds<'py>(
        &self,
        positions: Given<'_, 'py>,
        twist: Given,
        link: Option<&str>,
        damping: f64,
    ) -> PyResult<Array<'py>> {
        let columns = self.columns(positions, link)?;
        let mut speeds = vec![0.0; columns.len()];
        damped_least_squares(&columns, &read_vector(twist, "the twist")?, damping, &mut speeds);
        Ok(arrays::list(positions.py(), &speeds))
    }

    fn __deepcopy__(this: Py<Self>, _memo: Given) -> Py<Self> {
        this
    }
}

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

/// The fields of `HandEye`, from each log as its times, its poses and whether to invert them.
#[pyfunction]
#[pyo3(signature = (hand, camera, time_offset, max_offset))]
pub fn hand_eye<'py>(
    py: Python<'py>,
    hand: (Bound<PyAny>, Bound<PyAny>, bool),
    camera: (Bound<PyAny>, Bound<PyAny>, bool),
    time_offset: f64,
    max_offset: Option<f64>,
) -> PyResult<Bound<'py, PyDict>> {
    let log = |(times, poses, inverted): (Bound<PyAny>, Bound<PyAny>, bool), whose| -> PyResult<_> {
        let poses = read_poses(&poses, whose)?.into_iter().map(|pose| if inverted { pose.inverse() } else { pose });
        Ok((read(&times, &[ANY], &format!("{whose}_times"))?, poses.collect()))
    };
    let logs = [log(hand, "hand")?, log(camera, "camera")?];
    let search = front::Search { centre: time_offset, reach: max_offset.unwrap_or(front::Search::default().reach) };
    let found = py.detach(|| front::hand_eye(logs, search)).map_err(raise)?;
    let other_convention = found.inverted_residual.map(|residual| {
        format!(
            "another convention fits far better, with a median residual of {:.1} mm against {:.1} mm, so do not use this \
             result: change one of `invert_camera`, `eye_to_hand` and `invert_hand`",
            residual * 1e3,
            found.position_residual.median * 1e3
        )
    });
    warn(py, &Vec::from_iter(other_convention.into_iter().chain(found.warnings.clone())), 2)?;
    hand_eye_fields(py, &found)
}

pub fn hand_eye_fields<'py>(py: Python<'py>, found: &front::HandEye) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("camera", arrays::pose(py, &found.solution.hand_from_camera))?;
    fields.set_item("target", arrays::pose(py, &found.solution.base_from_target))?;
    fields.set_item("camera_std", arrays::list(py, found.hand_from_camera_std.as_slice()))?;
    fields.set_item("target_std", arrays::list(py, found.base_from_target_std.as_slice()))?;
    fields.set_item("time_offset", found.solution.time_offset)?;
    fields.set_item("time_offset_std", found.time_offset_std)?;
    fields.set_item("position_residual", found.position_residual.median)?;
    fields.set_item("rotation_residual", found.rotation_residual.median)?;
    fields.set_item("pairs", found.pairs)?;
    fields.set_item("outliers", found.outliers)?;
    Ok(fields)
}
