//! Estimators: from readings to a target's pose.

mod feature_ekf;
mod haptic;
mod history;
mod lie_ekf;
pub mod registration;

pub use feature_ekf::FeatureEkf;
pub use haptic::HapticFilter;
pub use lie_ekf::{ConstantVelocity, LieEkf, SwitchingEkf};
