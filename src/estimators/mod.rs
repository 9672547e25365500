//! Estimators: from readings to a target's pose.

mod lie_ekf;

pub use lie_ekf::{LieEkf, SwitchingEkf};
