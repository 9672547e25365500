//! Estimators: from readings to a target's pose.

mod feature_ekf;
mod history;
mod lie_ekf;
pub mod registration;

pub use feature_ekf::FeatureEkf;
pub use lie_ekf::{ConstantVelocity, LieEkf, SwitchingEkf};
