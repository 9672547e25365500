//! How well an estimator foresees its next measurement. These need no truth, so they can judge a real recording.

use nalgebra::Vector3;

use super::{Mean, metric};
use crate::geometry::{Twist, se3};
use crate::scenario::Kind;
use crate::sim::{Estimate, Metric, Observation, Signals};

#[derive(Clone, Default)]
pub struct Innovations {
    previous: Option<Estimate>,
    squares: Mean,
}

impl Innovations {
    fn observe(&mut self, seen: &Observation, part: fn(&Twist) -> Vector3<f64>, mut publish: impl FnMut(&[f64])) {
        if let (Some(previous), Some(target)) = (&self.previous, seen.target) {
            for (_, reading) in seen.readings() {
                for measured in reading.world_poses(target) {
                    let miss = previous.pose_at(reading.time).inv_mul(&measured.pose);
                    let miss = part(&se3::twist(miss.rotation.scaled_axis(), miss.translation.vector));
                    publish(miss.as_slice());
                    if seen.warm {
                        self.squares.add(miss.norm_squared());
                    }
                }
            }
        }
        self.previous = seen.estimate.cloned();
    }
}

macro_rules! innovation_metric {
    ($name:ident, $key:literal, $unit:literal, $part:expr, $help:literal) => {
        metric!($name(Innovations), $key, $help);

        impl Metric for $name {
            const UNIT: &'static str = $unit;
            const SUBJECTS: &'static [Kind] = &[Kind::Estimator];

            fn observe(&mut self, (): &(), seen: &Observation, signals: &mut Signals) {
                self.0.observe(seen, $part, |miss| signals.vector($key, $unit, miss));
            }

            fn value(&self) -> Option<f64> {
                self.0.squares.value().map(f64::sqrt)
            }
        }
    };
}

innovation_metric!(
    PositionInnovation,
    "position_innovation",
    "m",
    se3::linear,
    "The RMS distance from each measured pose to where the previous estimate foresaw it. It needs no truth."
);
innovation_metric!(
    RotationInnovation,
    "rotation_innovation",
    "rad",
    se3::angular,
    "The RMS angle from each measured pose to where the previous estimate foresaw it. It needs no truth."
);
