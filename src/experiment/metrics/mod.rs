//! The built-in metrics.

mod bodies;
mod bound;
mod calibration;
mod control;
mod effort;
mod estimation;
mod grasp;
mod image;
mod innovation;
mod learnt;
mod orientation;
mod placement;
mod registration;
mod sight;
mod task;

pub use bodies::{Collisions, MeanForce, OdometryError, PeakForce};
pub use bound::PositionBound;
pub use calibration::{
    CalibrationCentreError, CalibrationClockError, CalibrationFocalError, CalibrationNees, CalibrationPositionError,
    CalibrationRotationError,
};
pub use control::{FinalPositionError, FinalRotationError, PeakPositionError, TrackingError};
pub use effort::{Iterations, JointTravel};
pub use estimation::{Nees, PoseNees, PositionError, RotationError, TimeLost, VelocityError};
pub use grasp::{GripLost, GripOffset};
pub use image::{ReprojectionError, ReprojectionWithin};
pub use innovation::{PositionInnovation, RotationInnovation};
pub use learnt::{AssumedNoise, CameraWeight, JacobianError};
pub use orientation::{FinalPitch, FinalRoll, FinalYaw, MatrixGap};
pub use placement::{FinalAxisError, FingerAsymmetry};
pub use registration::{HandError, SettlingTime};
pub use sight::{Availability, Dropped, FacingAway, Occluded, OutsideImage, TooSmall, Undetected};
pub use task::{CycleTime, StepsDone, Success};

/// A running mean. One value that is not a number spoils it, so a divergence is never averaged away.
#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: u64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        self.sum += value;
        self.count += 1;
    }

    fn value(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}

/// Declares a metric with no settings that starts from its default.
///
/// One that would give a number even with nothing to measure says what it `lacks` in that case. Who asks for it
/// by name is warned.
macro_rules! metric {
    ($name:ident($state:ty), $key:literal, $help:literal $(, lacks: $lacks:expr)?) => {
        #[doc = $help]
        #[derive(Clone, Default)]
        pub struct $name($state);

        impl $crate::sim::Method for $name {
            const NAME: &'static str = $key;
            const HELP: &'static str = $help;
            type Settings = ();

            fn new((): &(), _setup: &$crate::sim::Setup) -> Result<Self, $crate::scenario::Error> {
                $(if let Some(lack) = $lacks(_setup).filter(|_| _setup.lists_metrics()) {
                    _setup.warn(format!("`{}` has nothing to measure, for {lack}", $key));
                })?
                Ok(Self::default())
            }
        }
    };
}
use metric;
