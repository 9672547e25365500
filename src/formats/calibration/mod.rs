//! Camera calibrations, in YAML, JSON, XML or `ost.txt`. One table of spellings stands for all the tools that write
//! them.

mod keys;
mod lens;
mod ost;
mod spellings;
#[cfg(test)]
mod tests;

use std::path::Path;

use self::keys::Keys;
use super::suggest::nearest;
use super::{FileError, keyed, text};
use crate::vision::{Distortion, Lens, PRESETS};

/// A preset by its name, or a file relative to `folder`. `camera` picks one of a file's several; otherwise the first.
///
/// With the lens come warnings of what was assumed or not read.
pub fn load(name: &str, folder: &Path, camera: Option<&str>) -> Result<(Lens, Vec<String>), FileError> {
    if let Some(lens) = Lens::preset(name) {
        let lacks = |camera| FileError::new(name, None, format!("a preset is one camera, so it has no `{camera}`"));
        return camera.map_or(Ok((lens, Vec::new())), |camera| Err(lacks(camera)));
    }
    let path = folder.join(name);
    if !path.exists() {
        let names = || PRESETS.iter().map(|preset| preset.0);
        let help = nearest(name, names()).map_or_else(
            || format!("the presets are {}", names().collect::<Vec<_>>().join(", ")),
            |near| format!("did you mean `{near}`?"),
        );
        return Err(FileError::new(
            path.display(),
            None,
            format!("there is no such calibration file or camera preset; {help}"),
        ));
    }
    parse(&path.display().to_string(), &text::read(&path)?, camera)
}

/// The lens as ROS writes a `camera_info`, which [`load`] reads back.
pub fn camera_info(lens: &Lens) -> String {
    let matrix = |name: &str, rows: usize, data: &[f64]| {
        // YAML 1.1 takes `1e-5` for text, so no number has an exponent.
        let numbers: Vec<_> = data.iter().map(f64::to_string).collect();
        format!("{name}:\n  rows: {rows}\n  cols: {}\n  data: [{}]\n", data.len() / rows, numbers.join(", "))
    };
    let ([fx, fy], [cx, cy]) = (lens.focal.into(), lens.centre.into());
    let distortion =
        if *lens.distortion() == Distortion::None { Distortion::Radial([0.0; 8]) } else { *lens.distortion() };
    [
        format!("image_width: {}\nimage_height: {}\ncamera_name: camera\n", lens.width, lens.height),
        matrix("camera_matrix", 3, &[fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0]),
        format!("distortion_model: {}\n", distortion.name()),
        matrix("distortion_coefficients", 1, distortion.coefficients()),
        matrix("rectification_matrix", 3, &[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]),
        matrix("projection_matrix", 3, &[fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0]),
    ]
    .concat()
}

fn parse(file: &str, text: &str, camera: Option<&str>) -> Result<(Lens, Vec<String>), FileError> {
    let (root, mut cameras) = (ost::parse(text).map_or_else(|| keyed::parse(file, text), Ok)?, Vec::new());
    Keys::collect(file, "", &root, &mut cameras);
    let names = cameras.iter().map(|keys| keys.name.as_str()).take(50).collect::<Vec<_>>().join(", ");
    let cause = match (cameras.iter().find(|keys| camera.is_none_or(|wanted| wanted == keys.name)), camera) {
        (Some(keys), _) => {
            return lens::read(keys)
                .map(|(lens, warnings)| (lens, warnings.iter().map(FileError::to_string).collect()));
        }
        (None, Some(wanted)) if !names.is_empty() => format!("it has no camera `{wanted}`, only {names}"),
        (None, Some(wanted)) if !cameras.is_empty() => format!("it holds one camera with no name, not `{wanted}`"),
        _ => "it has no `camera_matrix`, `K`, `intrinsics` or `fx`, so it is not a camera's calibration".into(),
    };
    Err(FileError::new(file, None, cause))
}
