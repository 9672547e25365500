//! A camera's lens, from the scenario's keys.

use crate::parameters;
use crate::scenario::{Error, Parameter, Parameters, Values, suggestion};
use crate::vision::{Lens, PRESETS};

parameters! {
    /// The keys of a camera's lens.
    struct Optics {
        /// The name of a preset.
        model: String = "d435".into();
        /// The image's width, in place of the model's.
        width_px: Option<usize> = None => unit("px").range(1.0, 1e5);
        /// The image's height, in place of the model's.
        height_px: Option<usize> = None => unit("px").range(1.0, 1e5);
        /// The focal length, in place of the model's.
        focal_px: Option<f64> = None => unit("px").range(1.0, 1e6);
    }
}

pub fn parameters() -> Vec<Parameter> {
    [super::sensor_parameters(), Optics::declare()].concat()
}

pub fn read_lens(values: &Values) -> Result<Lens, Error> {
    let optics = Optics::read(values);
    let preset = Lens::preset(&optics.model).ok_or_else(|| {
        let help = suggestion(&optics.model, PRESETS.iter().map(|preset| preset.0));
        values.error("model", format!("unknown camera model `{}`", optics.model)).help(help)
    })?;
    let (width, height) = (optics.width_px.unwrap_or(preset.width), optics.height_px.unwrap_or(preset.height));
    Ok(Lens::pinhole(width, height, optics.focal_px.unwrap_or(preset.focal.x)))
}
