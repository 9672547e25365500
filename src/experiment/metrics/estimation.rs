//! How far an estimate is from the truth, and whether it knows. All leave out the warm-up.

use nalgebra::{Matrix3, Vector3};

use super::{Mean, metric};
use crate::geometry::covariance::mahalanobis_squared;
use crate::geometry::{se3, so3};
use crate::scenario::Kind;
use crate::sim::{BodyId, Estimate, Method, Metric, Observation, Signals, Uncertainty};
use crate::{parameters, starts_from_default};

/// The error's three components, and their covariance if the estimator claims one and it is asked for.
type Measure = fn(&Observation, &Estimate, BodyId, bool) -> Option<(Vector3<f64>, Option<Matrix3<f64>>)>;

macro_rules! rms_metric {
    ($name:ident, $key:literal, $unit:literal, $help:literal, $measure:expr) => {
        metric!($name(Mean), $key, $help);

        impl Metric for $name {
            const UNIT: &'static str = $unit;
            const SUBJECTS: &'static [Kind] = &[Kind::Estimator];

            fn observe(&mut self, (): &(), observation: &Observation, signals: &mut Signals) {
                observe_error(&mut self.0, ($key, $unit), $measure, observation, signals);
            }

            fn value(&self) -> Option<f64> {
                self.0.value().map(f64::sqrt)
            }
        }
    };
}

fn observe_error(
    squares: &mut Mean,
    (name, unit): (&str, &'static str),
    measure: Measure,
    seen: &Observation,
    signals: &mut Signals,
) {
    let (Some(estimate), Some(target)) = (seen.estimate, seen.target) else { return };
    let Some((error, covariance)) = measure(seen, estimate, target, signals.wanted()) else { return };
    if seen.warm {
        squares.add(error.norm_squared());
    }
    match covariance {
        Some(covariance) => {
            signals.banded(name, unit, error.as_slice(), covariance.diagonal().map(f64::sqrt).as_slice())
        }
        None => signals.vector(name, unit, error.as_slice()),
    }
}

rms_metric!(
    PositionError,
    "position_error",
    "m",
    "The RMS distance between the estimated and the true position.",
    |seen, estimate, target, banded| {
        let error = estimate.pose.translation.vector - seen.truth.pose(target).translation.vector;
        Some((error, banded.then(|| estimate.position_covariance()).flatten()))
    }
);

rms_metric!(
    RotationError,
    "rotation_error",
    "rad",
    "The RMS angle between the estimated and the true orientation.",
    |seen, estimate, target, banded| {
        let covariance = banded.then(|| estimate.pose_covariance()).flatten();
        let error = so3::log(&(seen.truth.pose(target).rotation.inverse() * estimate.pose.rotation));
        Some((error, covariance.map(|covariance| covariance.fixed_view::<3, 3>(0, 0).into())))
    }
);

rms_metric!(
    VelocityError,
    "velocity_error",
    "m/s",
    "The RMS error of the linear velocity, in the target's axes.",
    |seen, estimate, target, banded| {
        let covariance = match &estimate.uncertainty {
            Uncertainty::PoseAndTwist(covariance) if banded => Some(covariance.fixed_view::<3, 3>(9, 9).into()),
            _ => None,
        };
        Some((se3::linear(&(estimate.twist? - seen.truth.twist(target))), covariance))
    }
);

macro_rules! nees_metric {
    ($name:ident, $key:literal, $with_twist:literal, $help:literal) => {
        metric!($name(Mean), $key, $help);

        impl Metric for $name {
            const UNIT: &'static str = "";
            const SUBJECTS: &'static [Kind] = &[Kind::Estimator];
            const NO_VALUE: &'static str =
                "it states no covariance, or one that is not positive; look at its `metrics`";

            fn observe(&mut self, (): &(), seen: &Observation, signals: &mut Signals) {
                observe_nees(&mut self.0, $key, $with_twist, seen, signals);
            }

            fn value(&self) -> Option<f64> {
                self.0.value()
            }
        }
    };
}

fn observe_nees(mean: &mut Mean, name: &str, with_twist: bool, seen: &Observation, signals: &mut Signals) {
    let (Some(estimate), Some(target)) = (seen.estimate, seen.target) else { return };
    if !seen.warm && !signals.wanted() {
        return;
    }
    let error = estimate.error(&seen.truth.pose(target), &seen.truth.twist(target));
    let (degrees, squared) = match &estimate.uncertainty {
        Uncertainty::PoseAndTwist(covariance) if with_twist => (12, mahalanobis_squared(&error, covariance)),
        _ => {
            let Some(covariance) = estimate.pose_covariance() else { return };
            (6, mahalanobis_squared(&error.fixed_rows::<6>(0).into(), &covariance))
        }
    };
    let squared = squared.unwrap_or(f64::NAN);
    signals.chi_square(name, degrees, squared);
    if seen.warm {
        mean.add(squared / f64::from(degrees));
    }
}

nees_metric!(
    Nees,
    "nees",
    true,
    "The mean normalised estimation error squared per degree of freedom: 1 if the covariance is honest."
);
nees_metric!(PoseNees, "pose_nees", false, "The same as `nees` for the pose alone, without the velocity.");

parameters! {
    /// The keys of `time_lost`.
    pub struct LostSettings {
        /// The position error beyond which the target counts as lost.
        limit: f64 = 0.03 => unit("m").range(0.0, 100.0);
    }
}

#[derive(Clone, Default)]
pub struct TimeLost(Mean);

impl Method for TimeLost {
    const NAME: &str = "time_lost";
    const HELP: &str = "The share of the time after the warm-up with no estimate, or with one that is far off.";
    type Settings = LostSettings;
    starts_from_default!();
}

impl Metric for TimeLost {
    const UNIT: &str = "";
    const SUBJECTS: &[Kind] = &[Kind::Estimator];

    fn observe(&mut self, settings: &LostSettings, seen: &Observation, _: &mut Signals) {
        let near = |(estimate, target): (&Estimate, _)| {
            estimate.pose.inv_mul(&seen.truth.pose(target)).translation.vector.norm() <= settings.limit
        };
        if seen.warm {
            self.0.add(f64::from(!seen.estimate.zip(seen.target).is_some_and(near)));
        }
    }

    fn value(&self) -> Option<f64> {
        self.0.value()
    }
}
