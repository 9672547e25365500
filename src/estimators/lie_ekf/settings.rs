//! The filter's keys.

use nalgebra::{Matrix6, Vector3};

use crate::geometry::covariance::isotropic;
use crate::geometry::{Matrix12, Twist, Vector12, se3};
use crate::{choices, parameters};

choices! {
    /// Where the filter begins.
    pub enum Start { FirstDetection = "first_detection", Nominal = "nominal" }
}

choices! {
    /// Where R comes from.
    pub enum NoiseSource { Detection = "detection", Fixed = "fixed" }
}

choices! {
    /// How Q adapts.
    pub enum QRule { Normalised = "normalised", Diagonal = "diagonal", Published = "published" }
}

choices! {
    /// How R adapts.
    pub enum RRule { Posterior = "posterior", Published = "published" }
}

parameters! {
    /// The keys of `lie_ekf` and `switching_ekf`.
    pub struct Settings {
        /// Begin at the `first_detection`, or at the target's `nominal` pose in the scenario. Either way, at rest.
        start: Start = Start::FirstDetection;
        /// The variance of each component of the starting state.
        initial_variance: f64 = 1e-2 => range(1e-12, 1e4);
        /// Q: the density of the target's angular acceleration.
        q_angular: f64 = 1e-4 => unit("rad^2/s^3").range(1e-14, 100.0).live();
        /// Q: the density of the target's linear acceleration.
        q_linear: f64 = 1e-5 => unit("m^2/s^3").range(1e-14, 100.0).live();
        /// Take R from each `detection`'s own covariance, or keep it `fixed` for each camera.
        r_source: NoiseSource = NoiseSource::Detection;
        /// A fixed R: the variance of each component of a measured rotation.
        r_rotation: f64 = 1e-6 => unit("rad^2").range(1e-14, 10.0).live();
        /// A fixed R: the variance of each component of a measured position.
        r_position: f64 = 1e-3 => unit("m^2").range(1e-14, 100.0).live();
        /// The share of Q that each update keeps; 1 turns its adaptation off.
        q_forgetting: f64 = 0.99 => range(0.0, 1.0).live();
        /// The share of R that each update keeps; 1 turns its adaptation off.
        r_forgetting: f64 = 0.99 => range(0.0, 1.0).live();
        /// Adapt all of Q as `published`, or only its velocity `diagonal`, or that `normalised` by what the filter
        /// expected.
        q_rule: QRule = QRule::Normalised => live();
        /// Adapt R with the `posterior` covariance, or with the prior one as `published`.
        r_rule: RRule = RRule::Posterior => live();
        /// The squared Mahalanobis distance beyond which a measurement may be an outlier; 0 accepts all.
        gate: f64 = 30.0 => range(0.0, 1e4).live();
        /// After this many steps in a row with only outliers, or this lead in flipped tags, it starts again from them.
        recover_after: usize = 4 => range(1.0, 1e4).live();
        /// After this long with no measurement, it starts again from the next one.
        lost_after: f64 = 30.0 => unit("s").range(0.0, 1e6).live();
    }
}

impl Settings {
    /// The stated Q of one step: `diag(0, 0, q_angular I, q_linear I) dt` (eq. 28).
    pub fn process_noise(&self, dt: f64) -> Matrix12 {
        let densities = se3::twist(Vector3::repeat(self.q_angular), Vector3::repeat(self.q_linear));
        let diagonal: Vector12 = nalgebra::stack![Twist::zeros(); densities * dt];
        Matrix12::from_diagonal(&diagonal)
    }

    /// The stated fixed R.
    pub fn measurement_noise(&self) -> Matrix6<f64> {
        isotropic([self.r_rotation, self.r_position])
    }
}
