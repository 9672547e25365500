//! The light, the optics and the electronics that turn a scene into grey levels.

use nalgebra::Vector3;

use crate::parameters;
use crate::scenario::Flaw;
use crate::vision::Lens;

/// The light that paper and ink reflect under full light, where 1 is the most that a pixel holds.
pub const PAPER: f64 = 0.75;
pub const INK: f64 = 0.04;
/// The light of a grey level of one half, at a gamma of 2.2.
const MID_GREY: f64 = 0.218;
/// The illuminance times the exposure at which `image_noise` is stated, in lux seconds.
const STATED_EXPOSURE: f64 = 500.0 * 0.005;
/// The share of the noise's variance there that is read noise. The rest is shot noise.
const READ_SHARE: f64 = 0.1;

parameters! {
    /// The keys of a camera that makes pictures.
    pub struct Imager {
        /// The light on a surface that faces the lamp. The gain makes up for less of it, and raises the noise.
        illuminance: f64 = 500.0 => unit("lx").range(0.01, 2e5).live();
        /// The way to the lamp, which is far away, in the world's axes.
        light_direction: [f64; 3] = [-0.4, -0.8, 1.4] => range(-1e3, 1e3).live();
        /// The share of the light that comes from all sides.
        ambient: f64 = 0.6 => range(0.0, 1.0).live();
        /// How long each row gathers light. Longer means more motion blur and less noise.
        exposure: f64 = 0.005 => unit("s").range(1e-6, 0.2).live();
        /// A factor on the gain. Above 1.33, paper that faces the lamp saturates.
        brightness: f64 = 1.0 => range(0.01, 4.0).live();
        /// The time from the first row's exposure to the last row's, for a rolling shutter; 0 for a global one.
        readout_time: f64 = 0.0 => unit("s").range(0.0, 0.2).live().flaw(Flaw::Hidden);
        /// The standard deviation of the lens's blur where it is in focus.
        blur_px: f64 = 0.7 => unit("px").range(0.0, 10.0).live().source_of_error();
        /// The distance that is in focus. By default, all are.
        focus_distance: Option<f64> = None => unit("m").range(0.01, 1e4).live();
        /// The diameter of the lens's opening, its focal length over its f-number. It sets the blur away from that
        /// distance.
        aperture: f64 = 0.002 => unit("m").range(0.0, 0.1).live();
        /// The standard deviation of a mid-grey pixel, in grey levels, at 500 lx and an exposure of 5 ms.
        image_noise: f64 = 2.0 => range(0.0, 50.0).live().source_of_error();
        /// A grey level is the light to the power of one over this.
        gamma: f64 = 2.2 => range(1.0, 3.0).live();
    }
}

impl Imager {
    /// The share of the full light that a surface gets, by Lambert's law. Both directions are of unit length.
    pub fn shade(&self, normal: &Vector3<f64>, towards_lamp: &Vector3<f64>) -> f64 {
        self.brightness * (self.ambient + (1.0 - self.ambient) * normal.dot(towards_lamp).max(0.0))
    }

    /// A pixel's variance is its light times the first of these, plus the second.
    pub fn noise(&self) -> [f64; 2] {
        let gain = self.brightness * STATED_EXPOSURE / (self.illuminance * self.exposure);
        // At mid-grey a level is worth 2.2 * MID_GREY / 127.5 of light.
        let variance = (self.image_noise * 2.2 * MID_GREY / 127.5).powi(2);
        [variance * (1.0 - READ_SHARE) / MID_GREY * gain, variance * READ_SHARE * gain * gain]
    }

    /// The standard deviation of a pixel at mid-grey, in grey levels.
    pub fn grey_noise(&self) -> f64 {
        let [shot, read] = self.noise();
        (shot * MID_GREY + read).sqrt() * 127.5 / (2.2 * MID_GREY)
    }

    /// The radius of the opening, and one over the distance in focus. With everything in focus, both are zero.
    pub fn pupil(&self) -> (f64, f64) {
        self.focus_distance.map_or((0.0, 0.0), |distance| (self.aperture / 2.0, distance.recip()))
    }

    /// The diameter in pixels of the circle of confusion at this depth, `aperture * focal * |1 / depth - 1 / focus|`.
    pub fn confusion(&self, lens: &Lens, depth: f64) -> f64 {
        let (radius, focus) = self.pupil();
        2.0 * radius * lens.focal.mean() * (depth.recip() - focus).abs()
    }

    /// The middle of a row's exposure, after that of the middle row, which is the frame's time.
    pub fn row_time(&self, lens: &Lens, row: f64) -> f64 {
        self.readout_time * ((row + 0.5) / lens.height as f64 - 0.5)
    }
}
