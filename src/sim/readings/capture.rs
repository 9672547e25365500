//! What a sensor is handed for each frame.

use crate::sim::{BodyId, Model, Noise, Truth};

/// The world at the moment of one frame.
#[non_exhaustive]
pub struct Capture<'a> {
    /// The true time.
    pub time: f64,
    /// The sensor itself.
    pub body: BodyId,
    /// Where everything really is.
    pub truth: Truth<'a>,
    /// The bodies as they are believed to be.
    pub model: &'a Model,
    /// This frame's own randomness.
    pub noise: Noise,
    /// The sensor's randomness that is the same in every frame of the trial.
    pub lasting_noise: Noise,
}

impl Capture<'_> {
    /// This frame's randomness for one object.
    #[inline]
    pub(in crate::sim) fn noise_for(&self, object: BodyId) -> Noise {
        self.noise.at(self.truth.body(object).noise)
    }

    /// The sensor's randomness for one object that is the same in every frame.
    #[inline]
    pub(in crate::sim) fn lasting_noise_for(&self, object: BodyId) -> Noise {
        self.lasting_noise.at(self.truth.body(object).noise)
    }
}
