//! A camera's true intrinsics, and those that methods are given, from the scenario's keys.

use crate::formats::calibration;
use crate::scenario::{Error, Flaw, Parameters, Values};
use crate::vision::{Distortion, Lens};
use crate::{choices, parameters};

choices! {
    /// How `distortion` is read.
    pub enum LensModel { Radial = "plumb_bob", Equidistant = "equidistant" }
}

parameters! {
    /// The keys of a camera's lens.
    pub struct Optics {
        /// A preset's name, or the path of a calibration file.
        model: String = "d435".into() => path();
        /// Which of that file's cameras, such as `cam1`. By default, the first.
        model_camera: Option<String> = None;
        /// The image's width, in place of the model's.
        width_px: Option<usize> = None => unit("px").range(1.0, 1e5);
        /// The image's height, in place of the model's.
        height_px: Option<usize> = None => unit("px").range(1.0, 1e5);
        /// The focal length, in place of the model's.
        focal_px: Option<f64> = None => unit("px").range(1.0, 1e6);
        /// Distortion in place of the model's: `k1 k2 p1 p2 k3 k4 k5 k6`, or `k1 k2 k3 k4` if equidistant. The rest are
        /// zero.
        distortion: Option<Vec<f64>> = None => range(-1e3, 1e3);
        /// The model that those coefficients belong to.
        distortion_model: LensModel = LensModel::Radial;
        /// The preset or calibration file that methods believe. By default, the true lens.
        believed_model: Option<String> = None => path().flaw(Flaw::Hidden);
        /// The share by which the believed focal length is too long.
        focal_error: f64 = 0.0 => range(-0.9, 9.0).flaw(Flaw::Hidden);
        /// How far the believed principal point is off.
        centre_error_px: [f64; 2] = [0.0; 2] => unit("px").range(-1e4, 1e4).flaw(Flaw::Hidden);
    }
}

/// The true lens, and the believed one.
pub fn read_lenses(values: &Values, warnings: &mut Vec<String>) -> Result<[Lens; 2], Error> {
    let optics = Optics::read(values);
    let mut load = |key: &str, name: &str, camera: Option<&str>| {
        let lens = calibration::load(name, values.origin_of(key).folder(), camera);
        let lens = lens.map(|(lens, doubts)| {
            warnings.extend(doubts);
            lens
        });
        lens.map_err(|error| {
            values.error(key, error.to_string()).help("`servolab camera FILE` shows what is read from a calibration")
        })
    };
    let mut lens = load("model", &optics.model, optics.model_camera.as_deref())?;
    let (width, height) = (optics.width_px.unwrap_or(lens.width), optics.height_px.unwrap_or(lens.height));
    lens.centre += nalgebra::vector![width as f64 - lens.width as f64, height as f64 - lens.height as f64] / 2.0;
    (lens.width, lens.height) = (width, height);
    lens.focal = optics.focal_px.map_or(lens.focal, nalgebra::Vector2::repeat);
    if let Some(given) = &optics.distortion {
        let coefficient = |index: usize| given.get(index).copied().unwrap_or(0.0);
        let (most, distortion) = match optics.distortion_model {
            LensModel::Radial => (8, Distortion::Radial(std::array::from_fn(coefficient))),
            LensModel::Equidistant => (4, Distortion::Equidistant(std::array::from_fn(coefficient))),
        };
        if given.len() > most {
            return Err(values
                .error("distortion", "there are too many coefficients")
                .help(format!("this model takes at most {most}")));
        }
        lens = lens.distorted(distortion);
    }
    let believed = optics.believed_model.map_or(Ok(lens.clone()), |name| load("believed_model", &name, None))?;
    Ok([lens, believed.adjusted(optics.focal_error, &optics.centre_error_px.into())])
}
