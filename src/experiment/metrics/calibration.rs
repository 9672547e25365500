//! How far an estimator's calibration of its cameras is from the truth, over the cameras and the time after the
//! warm-up. One that learns none is judged on the stated calibration.

use nalgebra::{SMatrix, SVector, vector};

use super::{Mean, metric};
use crate::geometry::covariance::{mahalanobis_squared, propagate};
use crate::geometry::se3;
use crate::scenario::Kind;
use crate::sim::{Calibration, Metric, Observation, Signals};

const NO_CAMERA: &str = "it listens to no camera; look at its `cameras`";

/// Each camera's calibration, with the error that takes it to the truth.
fn errors<'a>(seen: &'a Observation) -> impl Iterator<Item = (Calibration, SVector<f64, 10>)> + 'a {
    seen.sensors.iter().filter_map(|camera| {
        let (stated, real) = (seen.model.lens(*camera)?, seen.truth.lens(*camera)?);
        let learnt = seen.calibrations.iter().find(|calibration| calibration.camera == *camera);
        let believed = learnt.cloned().unwrap_or_else(|| Calibration::stated(seen.model, *camera));
        let world_from_stated = seen.truth.world_from_parent(*camera) * seen.model.stated_mount(*camera);
        let true_mount = world_from_stated.inv_mul(&seen.truth.pose(*camera));
        let error = nalgebra::stack![
            se3::minus(&true_mount, &believed.mount);
            vector![real.focal.component_div(&stated.focal).mean() - 1.0 - believed.focal];
            real.centre - stated.centre - believed.centre;
            vector![seen.clock_offset(*camera)? - believed.clock]
        ];
        Some((believed, error))
    })
}

macro_rules! calibration_metric {
    ($name:ident, $key:literal, $unit:literal, $entries:expr, $help:literal) => {
        metric!($name(Mean), $key, $help);

        impl Metric for $name {
            const UNIT: &'static str = $unit;
            const SUBJECTS: &'static [Kind] = &[Kind::Estimator];
            const NO_VALUE: &'static str = NO_CAMERA;

            fn observe(&mut self, (): &(), seen: &Observation, signals: &mut Signals) {
                let mut present = Mean::default();
                errors(seen).for_each(|(_, error)| present.add(error.rows_range($entries).norm_squared()));
                let Some(square) = present.value() else { return };
                signals.scalar($key, $unit, square.sqrt());
                if seen.warm {
                    self.0.add(square);
                }
            }

            fn value(&self) -> Option<f64> {
                self.0.value().map(f64::sqrt)
            }
        }
    };
}

calibration_metric!(
    CalibrationRotationError,
    "calibration_rotation_error",
    "rad",
    0..3,
    "The RMS angle between the believed and the true mountings of an estimator's cameras."
);
calibration_metric!(
    CalibrationPositionError,
    "calibration_position_error",
    "m",
    3..6,
    "The RMS distance between the believed and the true mountings of its cameras."
);
calibration_metric!(
    CalibrationFocalError,
    "calibration_focal_error",
    "",
    6..7,
    "The RMS error of its cameras' focal lengths, as a share."
);
calibration_metric!(
    CalibrationCentreError,
    "calibration_centre_error",
    "px",
    7..9,
    "The RMS distance between its cameras' believed and true principal points."
);
calibration_metric!(
    CalibrationClockError,
    "calibration_clock_error",
    "s",
    9..10,
    "The RMS error of its cameras' clocks."
);

metric!(
    CalibrationNees(Mean),
    "calibration_nees",
    "The NEES of each camera's calibration, per degree of freedom that has a tolerance: 1 if its covariance is honest."
);

impl Metric for CalibrationNees {
    const UNIT: &str = "";
    const SUBJECTS: &[Kind] = &[Kind::Estimator];
    const NO_VALUE: &str =
        "it is told of no tolerance; look at `mount_tolerance`, its like, and `stated_tolerance_factor`";

    fn observe(&mut self, (): &(), seen: &Observation, _: &mut Signals) {
        for (Calibration { camera, covariance, .. }, error) in errors(seen).filter(|_| seen.warm) {
            let counts = Calibration::stated(seen.model, camera).covariance.map(|variance| f64::from(variance > 0.0));
            let (degrees, marginal) =
                (counts.trace(), propagate(&counts, &covariance) + (SMatrix::identity() - counts));
            if degrees > 0.0 {
                self.0.add(mahalanobis_squared(&(counts * error), &marginal).unwrap_or(f64::NAN) / degrees);
            }
        }
    }

    fn value(&self) -> Option<f64> {
        self.0.value()
    }
}
