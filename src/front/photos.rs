//! Finding targets in photos, and calibrating from them.

use std::path::Path;

use super::error;
use crate::calibration::photos::PhotoCalibration;
use crate::cli::photos::{Image, Request};
use crate::cli::{detect, rig};
use crate::formats::photo;
use crate::formats::poses::{self, Layout};
use crate::geometry::Pose;
use crate::scenario::Error;
use crate::vision::detect::{Found, Target};

/// A target from the text that `--target` takes.
pub fn target(text: &str) -> Result<Target, Error> {
    text.parse().map_err(|cause| error(format!("`{text}` is not a target: {cause}")))
}

/// A photo from its levels, row by row. Each pixel has grey, grey and alpha, RGB, or RGBA.
pub fn image([height, width, channels]: [usize; 3], levels: photo::Levels) -> Result<Image, Error> {
    photo::from_levels(width, height, channels, levels).map(Image::Pixels).map_err(error)
}

/// The photos in a folder, in natural order.
pub fn images_in(folder: &Path) -> Result<Vec<Image>, Error> {
    Ok(photo::list(folder)?.into_iter().map(Image::File).collect())
}

/// For each row of a table, its pose or why it has none.
pub type Hands = Vec<Result<Pose, String>>;

/// Those, and the warnings about the file.
pub fn hands_in(file: &Path) -> Result<(Hands, Vec<String>), Error> {
    let poses::Stations { poses, report } = poses::load_stations(file, &Layout::default())?;
    if report.choice.is_some() {
        return Err(error(format!(
            "{}: the headings name several poses; read the hand's, and give them as an array",
            file.display()
        )));
    }
    let warnings = report.warnings().map(|warning| format!("{}: {warning}", file.display())).collect();
    Ok((poses.into_iter().map(|pose| pose.map_err(|error| error.to_string())).collect(), warnings))
}

/// What a photo shows of the target or why it shows none, and any warning. With `draw`, that PNG file shows it.
pub fn find_target(
    image: Image,
    target: &Target,
    draw: Option<&Path>,
) -> Result<(Result<Found, String>, Option<String>), Error> {
    let (picture, warning) = match image {
        Image::Pixels(picture) => (picture, None),
        Image::File(path) => photo::load(&path).map(|photo| (photo.picture, photo.warning))?,
    };
    let found = crate::vision::detect::find(&picture, target);
    draw.map_or(Ok(()), |path| detect::draw(path, &picture, found.as_ref().unwrap_or(&Found::default())))?;
    Ok((found, warning))
}

/// As `servolab calibrate --images`.
pub fn calibrate(request: Request, save: Option<&Path>) -> Result<PhotoCalibration, Error> {
    let files = save.map(rig::Files::at).transpose()?;
    // Python has the flags as arguments.
    let found = request.solve().map_err(|cause| {
        error(cause.replace("--eye-to-hand", "`eye_to_hand`").replace("--invert-hand", "`invert_hand`"))
    })?;
    files.map_or(Ok(()), |files| files.save(&found)).map(|()| found)
}
