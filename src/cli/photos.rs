//! `servolab calibrate --images`: pairing photos with poses, and telling what they show.

use std::path::PathBuf;

use serde_json::{Value as Json, json};

use super::transforms::{self, row};
use crate::calibration::photos::{self, PhotoCalibration, Station};
use crate::formats::json::lens_json;
use crate::formats::photo::{self, Photo};
use crate::geometry::Pose;
use crate::vision::detect::Target;
use crate::vision::{Lens, Picture};

/// A photo, which is read only when its turn comes.
pub enum Image {
    /// In a file.
    File(PathBuf),
    /// In memory.
    Pixels(Picture),
}

/// What a calibration from photos is asked for.
pub struct Request {
    /// Each photo's `base_from_hand`, or why it has none.
    pub hands: Vec<Result<Pose, String>>,
    /// The photos.
    pub images: Vec<Image>,
    /// What they show.
    pub target: Target,
    /// The lens, if it is known.
    pub model: Option<Lens>,
    /// Whether the camera is fixed.
    pub eye_to_hand: bool,
}

impl Request {
    /// The calibration, or why there is none.
    pub fn solve(self) -> Result<PhotoCalibration, String> {
        let (photos, poses) = (self.images.len(), self.hands.len());
        if photos != poses {
            return Err(format!(
                "there are {photos} photos and {poses} poses; they are paired in order, so each photo needs one pose"
            ));
        }
        let mut warnings = Vec::new();
        let station = |(index, (image, hand))| {
            let (name, photo) = match image {
                Image::File(path) => {
                    (path.display().to_string(), photo::load(&path).map_err(|error| format!("it {}", error.cause)))
                }
                Image::Pixels(picture) => (format!("images[{index}]"), Ok(Photo { picture, warning: None })),
            };
            warnings.extend(photo.iter().flat_map(|photo| photo.warning.clone()));
            Station::new(name, hand, photo.as_ref().map(|photo| &photo.picture).map_err(String::clone), &self.target)
        };
        let stations: Vec<_> = self.images.into_iter().zip(self.hands).enumerate().map(station).collect();
        let mut found = photos::calibrate(&stations, &self.target, self.model.as_ref(), self.eye_to_hand)?;
        found.calibration.warnings.extend(warnings);
        Ok(found)
    }
}

pub fn to_json(found: &PhotoCalibration) -> Json {
    let mut json = transforms::to_json(found.eye_to_hand, &found.calibration);
    let photos = found.photos.iter().map(|(file, outcome)| {
        json!({ "file": file, "reprojection_rms_px": outcome.as_ref().ok(), "left_out": outcome.as_ref().err() })
    });
    json["target"] = found.target.to_string().into();
    json["reprojection_rms_px"] = found.reprojection_rms.into();
    json["closed_form_rms_px"] = found.closed_form_rms.into();
    json["corner_noise_px"] = found.corner_noise.into();
    json["intrinsics"] = lens_json(&found.lens);
    json["intrinsics"]["fitted"] = found.is_lens_fitted.into();
    json["intrinsics"]["focal_tolerance"] = found.lens_tolerance.map(|[focal, _]| focal).into();
    json["intrinsics"]["centre_tolerance_px"] = found.lens_tolerance.map(|[_, centre]| centre).into();
    json["images"] = photos.collect();
    json["warnings"] = found.calibration.warnings.clone().into();
    json
}

pub fn describe(found: &PhotoCalibration) -> String {
    let (lens, used) = (&found.lens, found.hands.len());
    let sources = [row("photos", format!("{used} of {} used, of {}", found.photos.len(), found.target))];
    let doubt = |part: usize, factor: f64, unit: &str| {
        found.lens_tolerance.map(|both| format!("  ± {:.2} {unit}", both[part] * factor)).unwrap_or_default()
    };
    let coefficients: Vec<_> = lens.distortion().coefficients().iter().map(|number| format!(" {number:.5}")).collect();
    let (rms, start) = (found.reprojection_rms, found.closed_form_rms);
    let details = [
        row(
            "lens",
            format!(
                "{} x {} px, {}",
                lens.width,
                lens.height,
                if found.is_lens_fitted { "fitted" } else { "as given" }
            ),
        ),
        row("  focal length", format!("{:.2}, {:.2} px{}", lens.focal.x, lens.focal.y, doubt(0, 100.0, "%"))),
        row("  principal point", format!("{:.2}, {:.2} px{}", lens.centre.x, lens.centre.y, doubt(1, 1.0, "px"))),
        row("  distortion", format!("{}{}", lens.distortion().name(), coefficients.concat())),
        vec![],
        row("reprojection error", format!("{rms:.2} px RMS, from {start:.2} with the closed form")),
        row("corner noise", format!("{:.2} px in each coordinate", found.corner_noise)),
    ];
    transforms::describe(found.eye_to_hand, &found.calibration, sources, details)
}
