//! The functions of `servolab.se3`.

use pyo3::prelude::*;
use servolab::geometry::se3;

use crate::arrays::{self, Array, Given, read_pose, read_vector};

/// The pose that holding a twist for unit time makes.
#[pyfunction]
pub fn exp<'py>(twist: Given<'_, 'py>) -> PyResult<Array<'py>> {
    Ok(arrays::pose(twist.py(), &se3::exp(&read_vector(twist, "the twist")?)))
}

/// The inverse of `exp`.
#[pyfunction]
pub fn log<'py>(pose: Given<'_, 'py>) -> PyResult<Array<'py>> {
    Ok(arrays::list(pose.py(), se3::log(&read_pose(pose, "the pose")?).as_slice()))
}

/// `pose @ exp(delta)`.
#[pyfunction]
pub fn plus<'py>(pose: Given<'_, 'py>, delta: Given) -> PyResult<Array<'py>> {
    Ok(arrays::pose(pose.py(), &se3::plus(&read_pose(pose, "the pose")?, &read_vector(delta, "delta")?)))
}

/// `log(inv(start) @ end)`: the `delta` for which `plus(start, delta)` is `end`.
#[pyfunction]
pub fn minus<'py>(end: Given<'_, 'py>, start: Given) -> PyResult<Array<'py>> {
    Ok(arrays::list(end.py(), se3::minus(&read_pose(end, "end")?, &read_pose(start, "start")?).as_slice()))
}

/// The 6x6 matrix that takes a twist in frame b to the same twist in frame a.
#[pyfunction]
pub fn adjoint<'py>(a_from_b: Given<'_, 'py>) -> PyResult<Array<'py>> {
    Ok(arrays::matrix(a_from_b.py(), &se3::adjoint(&read_pose(a_from_b, "the pose")?)))
}

/// The pose with this position, and this roll, pitch and yaw in radians, as in URDF.
#[pyfunction]
#[pyo3(signature = (xyz, rpy=None))]
pub fn from_xyz_rpy<'py>(xyz: Given<'_, 'py>, rpy: Option<Given>) -> PyResult<Array<'py>> {
    let rpy = rpy.map(|rpy| read_vector::<3>(rpy, "rpy")).transpose()?.unwrap_or_default();
    Ok(arrays::pose(xyz.py(), &se3::from_xyz_rpy(read_vector::<3>(xyz, "xyz")?.into(), rpy.into())))
}
