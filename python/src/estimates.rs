//! What estimators and controllers publish.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use servolab::geometry::Pose;
use servolab::nalgebra::SMatrix;
use servolab::sim::{self, Uncertainty};

use crate::arrays::{self, Array, Given, read_any, read_pose, read_vector};
use crate::world::Model;

/// Where a target is believed to be: `world_from_target`, and if known its twist in its own axes.
///
/// The covariance is that of `error` in `true pose = pose @ exp(error)`: 6x6, or 12x12 with the twist's error after it.
#[pyclass(frozen, module = "servolab")]
#[derive(Clone)]
pub struct Estimate(pub sim::Estimate);

#[pymethods]
impl Estimate {
    #[new]
    #[pyo3(signature = (pose, twist=None, covariance=None))]
    fn new(pose: Given, twist: Option<Given>, covariance: Option<Given>) -> PyResult<Self> {
        let mut estimate = sim::Estimate::new(read_pose(pose, "the pose")?);
        estimate.twist = twist.map(|twist| read_vector(twist, "the twist")).transpose()?;
        if let Some((shape, numbers)) = covariance.map(|given| read_any(given, "the covariance")).transpose()? {
            estimate.uncertainty = match shape[..] {
                [6, 6] => Uncertainty::Pose(SMatrix::from_row_slice(&numbers)),
                [12, 12] if twist.is_some() => Uncertainty::PoseAndTwist(SMatrix::from_row_slice(&numbers)),
                _ => {
                    return Err(PyValueError::new_err(format!(
                        "the covariance must be 6x6, or 12x12 with a twist, and its shape is {shape:?}"
                    )));
                }
            };
        }
        Ok(Self(estimate))
    }

    /// `world_from_target`.
    #[getter]
    fn pose<'py>(&self, py: Python<'py>) -> Array<'py> {
        arrays::pose(py, &self.0.pose)
    }

    /// The target's velocity in its own axes, if it is estimated.
    #[getter]
    fn twist<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        Some(arrays::list(py, self.0.twist?.as_slice()))
    }

    /// The covariance, if one is claimed.
    #[getter]
    fn covariance<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        match &self.0.uncertainty {
            Uncertainty::PoseAndTwist(covariance) => Some(arrays::matrix(py, covariance)),
            _ => Some(arrays::matrix(py, &self.0.pose_covariance()?)),
        }
    }

    /// When it was published. The simulation fills this in.
    #[getter]
    fn time(&self) -> f64 {
        self.0.time
    }

    fn __deepcopy__(this: Py<Self>, _memo: Given) -> Py<Self> {
        this
    }
}

/// "Bring `frame` to this pose, relative to `target`." Metrics judge a controller by it.
#[pyclass(frozen, module = "servolab")]
#[derive(Clone)]
pub struct Goal {
    /// The frame that the controller moves.
    #[pyo3(get)]
    frame: String,
    /// The frame that the goal is fixed to.
    #[pyo3(get)]
    target: String,
    pose: Pose,
}

impl Goal {
    pub fn of(goal: &sim::Goal, model: &Model) -> Self {
        Self { frame: model.frame_name(goal.frame), target: model.frame_name(goal.target), pose: goal.target_from_goal }
    }

    pub fn resolve(&self, model: &Model) -> PyResult<sim::Goal> {
        Ok(sim::Goal::new(model.frame(&self.frame)?, model.frame(&self.target)?, self.pose))
    }
}

#[pymethods]
impl Goal {
    #[new]
    fn new(frame: String, target: String, target_from_goal: Given) -> PyResult<Self> {
        Ok(Self { frame, target, pose: read_pose(target_from_goal, "target_from_goal")? })
    }

    /// Where `frame` should be.
    #[getter]
    fn target_from_goal<'py>(&self, py: Python<'py>) -> Array<'py> {
        arrays::pose(py, &self.pose)
    }

    fn __deepcopy__(this: Py<Self>, _memo: Given) -> Py<Self> {
        this
    }
}
