//! Where an estimate's orientation ends up, for comparison with printed results.

use nalgebra::Matrix3;

use super::metric;
use crate::scenario::Kind;
use crate::sim::{Method, Metric, Observation, Signals};
use crate::{parameters, starts_from_default};

macro_rules! angle_metric {
    ($name:ident, $key:literal, $signal:literal, $index:tt, $help:literal) => {
        metric!($name(Option<f64>), $key, $help);

        impl Metric for $name {
            const UNIT: &'static str = "rad";
            const SUBJECTS: &'static [Kind] = &[Kind::Estimator];

            fn observe(&mut self, (): &(), seen: &Observation, signals: &mut Signals) {
                self.0 = seen.estimate.map(|estimate| estimate.pose.rotation.euler_angles().$index);
                self.0.into_iter().for_each(|angle| signals.scalar($signal, "rad", angle));
            }

            fn value(&self) -> Option<f64> {
                self.0
            }
        }
    };
}

angle_metric!(FinalYaw, "final_yaw", "yaw", 2, "The estimate's last yaw, of Z-Y-X angles.");
angle_metric!(FinalPitch, "final_pitch", "pitch", 1, "The estimate's last pitch, of Z-Y-X angles.");
angle_metric!(FinalRoll, "final_roll", "roll", 0, "The estimate's last roll, of Z-Y-X angles.");

parameters! {
    /// The keys of `matrix_gap`.
    pub struct GapSettings {
        /// The rotation matrix to compare with, row by row.
        matrix: [f64; 9] = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0] => range(-1.0, 1.0);
    }
}

#[derive(Clone, Default)]
pub struct MatrixGap(Option<f64>);

impl Method for MatrixGap {
    const NAME: &str = "matrix_gap";
    const HELP: &str =
        "The largest difference between an entry of the estimate's last rotation matrix and of a given one.";
    type Settings = GapSettings;
    starts_from_default!();
}

impl Metric for MatrixGap {
    const UNIT: &str = "";
    const SUBJECTS: &[Kind] = &[Kind::Estimator];

    fn observe(&mut self, settings: &GapSettings, seen: &Observation, _: &mut Signals) {
        let given = Matrix3::from_row_slice(&settings.matrix);
        self.0 = seen.estimate.map(|estimate| (estimate.pose.rotation.to_rotation_matrix().matrix() - given).amax());
    }

    fn value(&self) -> Option<f64> {
        self.0
    }
}
