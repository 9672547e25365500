//! The limit on a sensor that works pixel by pixel.

use crate::scenario::Error;
use crate::sim::Setup;

/// Each may cost a ray in every frame.
const MOST_PIXELS: usize = 20_000_000;

/// Refuses a camera with too many pixels. `what` is its frame, such as "a picture".
pub fn check(setup: &Setup, what: &str) -> Result<(), Error> {
    let Some(lens) = setup.model().lens(setup.body()?).filter(|lens| lens.width * lens.height > MOST_PIXELS) else {
        return Ok(());
    };
    let cause = format!("{what} of {} by {} is more than {MOST_PIXELS} pixels", lens.width, lens.height);
    Err(setup.error("sensor", cause).help("lower `width_px` and `height_px`"))
}
