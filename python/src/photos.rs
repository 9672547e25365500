//! Targets in photos, and calibration from them.

use std::path::PathBuf;

use numpy::PyReadonlyArray3;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use servolab::front::{self, Image, Levels};

use crate::arrays::{self, Given, read_poses};
use crate::calibration::hand_eye_fields;
use crate::camera::Camera;
use crate::errors::{raise, warn};

/// A path, or an array of rows, columns and channels with eight or sixteen bits.
fn image(given: Given) -> PyResult<Image> {
    let (shape, levels) = if let Ok(array) = given.extract::<PyReadonlyArray3<u8>>() {
        (array.as_array().dim(), Levels::Eight(array.as_array().iter().copied().collect()))
    } else if let Ok(array) = given.extract::<PyReadonlyArray3<u16>>() {
        (array.as_array().dim(), Levels::Sixteen(array.as_array().iter().copied().collect()))
    } else {
        return Ok(Image::File(given.extract()?));
    };
    front::image(shape.into(), levels).map_err(raise)
}

/// The fields of `Detection`.
#[pyfunction]
#[pyo3(signature = (photo, target, draw))]
pub fn detect<'py>(photo: Given<'_, 'py>, target: &str, draw: Option<PathBuf>) -> PyResult<Bound<'py, PyDict>> {
    let (py, target, photo) = (photo.py(), front::target(target).map_err(raise)?, image(photo)?);
    let (found, warning) = py.detach(|| front::find_target(photo, &target, draw.as_deref())).map_err(raise)?;
    warn(py, warning.as_slice(), 2)?;
    let (fields, on_target) = (PyDict::new(py), target.points());
    fields.set_item("cause", found.as_ref().err())?;
    let found = found.unwrap_or_default();
    fields.set_item("points", arrays::rows(py, found.points.iter().map(|(_, pixel)| *pixel)))?;
    fields.set_item("point_ids", Vec::from_iter(found.points.iter().map(|(id, _)| *id)))?;
    fields.set_item("target_points", arrays::rows(py, found.points.iter().map(|(id, _)| on_target[*id].coords)))?;
    fields.set_item("tags", Vec::from_iter(found.tags.iter().map(|tag| (tag.id, arrays::rows(py, tag.corners)))))?;
    Ok(fields)
}

/// The fields of `PhotoCalibration`. `hand` comes with whether to invert it.
#[pyfunction]
#[pyo3(signature = (hand, images, target, model, eye_to_hand, save))]
pub fn calibrate<'py>(
    hand: (Bound<'py, PyAny>, bool),
    images: Given<'_, 'py>,
    target: &str,
    model: Option<PyRef<Camera>>,
    eye_to_hand: bool,
    save: Option<PathBuf>,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, (hand, inverted)) = (images.py(), hand);
    let (hands, notes) = match hand.extract::<PathBuf>() {
        Ok(file) => front::hands_in(&file).map_err(raise)?,
        Err(_) => (read_poses(&hand, "hand")?.into_iter().map(Ok).collect(), Vec::new()),
    };
    warn(py, &notes, 2)?;
    let request = front::PhotoRequest {
        hands: hands.into_iter().map(|pose| pose.map(|pose| if inverted { pose.inverse() } else { pose })).collect(),
        images: match images.extract::<PathBuf>() {
            Ok(folder) => front::images_in(&folder).map_err(raise)?,
            Err(_) => images.try_iter()?.map(|each| image(&each?)).collect::<PyResult<_>>()?,
        },
        target: front::target(target).map_err(raise)?,
        model: model.map(|camera| camera.0.clone()),
        eye_to_hand,
    };
    let found = py.detach(|| front::calibrate(request, save.as_deref())).map_err(raise)?;
    warn(py, &found.calibration.warnings, 2)?;
    let fields = hand_eye_fields(py, &found.calibration)?;
    let errors: Vec<_> = found.photos.iter().map(|(_, outcome)| outcome.clone().unwrap_or(f64::NAN)).collect();
    let left_out = PyDict::new(py);
    for (index, (_, outcome)) in found.photos.iter().enumerate() {
        outcome.as_ref().err().map_or(Ok(()), |cause| left_out.set_item(index, cause))?;
    }
    fields.set_item("intrinsics", Camera(found.lens))?;
    fields.set_item("reprojection_rms_px", found.reprojection_rms)?;
    fields.set_item("corner_noise_px", found.corner_noise)?;
    fields.set_item("image_rms_px", arrays::list(py, &errors))?;
    fields.set_item("left_out", left_out)?;
    Ok(fields)
}
