//! The keys of `self_calibrating`.

use crate::parameters;

parameters! {
    /// The keys of `self_calibrating`. None needs tuning.
    pub struct Settings {
        /// The squared Mahalanobis distance beyond which a corner is an outlier; 0 accepts all.
        gate: f64 = 30.0 => range(0.0, 1e4).live();
        /// Whether it learns each camera's pixel noise. If not, it takes the detector's word.
        learn_noise: bool = true => live();
        /// Whether it considers that a camera may have been bumped, or that its clock has stepped.
        detect_bumps: bool = true => live();
    }
}
