//! Hand-eye calibration from poses.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use servolab::front;

use crate::arrays::{self, ANY, read, read_poses};
use crate::errors::{raise, warn};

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
