//! A robot's kinematics, apart from any scenario.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use servolab::front;
use servolab::geometry::{Pose, Twist};
use servolab::kinematics::{self, damped_least_squares};
use servolab::nalgebra::Vector2;

use crate::arrays::{self, Array, Given, read, read_vector};
use crate::errors::{raise, warn};

/// A robot's links and joints: a bundled one by its name, or a URDF or xacro file.
///
/// Joint positions are in the order of `joints`, in radians or metres. `link` is by default the one that the most
/// joints move.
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
        if !(damping.is_finite() && damping >= 0.0) {
            return Err(PyValueError::new_err(format!("the damping must be zero or more, not {damping}")));
        }
        let columns = self.columns(positions, link)?;
        let mut speeds = vec![0.0; columns.len()];
        damped_least_squares(&columns, &read_vector(twist, "the twist")?, damping, &mut speeds);
        Ok(arrays::list(positions.py(), &speeds))
    }

    fn __deepcopy__(this: Py<Self>, _memo: Given) -> Py<Self> {
        this
    }
}
