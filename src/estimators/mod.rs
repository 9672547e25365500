//! Estimators: from readings to a target's pose.

mod feature_ekf;
mod haptic;
mod history;
mod in_hand;
mod kinematic;
mod lie_ekf;
pub mod registration;
mod self_calibrating;
mod tally;

pub use feature_ekf::FeatureEkf;
pub use haptic::HapticFilter;
pub use in_hand::InHand;
pub use kinematic::Kinematic;
pub use lie_ekf::{LieEkf, SwitchingEkf};
pub use self_calibrating::SelfCalibrating;

use crate::scenario::Error;
use crate::sim::{BodyId, Setup};

/// The target of a filter that works on image points, which needs four of them to start.
fn marked_target(setup: &Setup) -> Result<BodyId, Error> {
    let target = setup.target()?;
    let count = setup.model().features(target).points.len();
    if count < 4 {
        let help = "give it `points`, `corners` or `tags`: the filter needs four points in one view to start";
        return Err(setup.error("target", format!("`{}` has {count} points", setup.model().name(target))).help(help));
    }
    Ok(target)
}
