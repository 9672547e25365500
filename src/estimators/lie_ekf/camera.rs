//! What the filter learns about each camera: its R, and how its last measurements fared.

use nalgebra::Matrix6;

use super::kalman::Residual;
use super::settings::{NoiseSource, RRule, Settings};
use super::sighting::Support;
use crate::estimators::tally::Tally;
use crate::geometry::Twist;
use crate::geometry::dense::Cholesky;
use crate::sim::PoseMeasurement;

#[derive(Clone, Copy)]
pub struct CameraRecord {
    /// With a fixed R: the adapted matrix, once there is one.
    matrix: Option<Matrix6<f64>>,
    /// With R from detections: the adapted factor on it, since its shape changes from frame to frame.
    pub scale: f64,
    /// Its last residual, if that was beyond the gate.
    pub beyond: Option<Twist>,
    /// Its poses in a row that did not fit their corners.
    pub misfit_run: usize,
    pub tally: Tally,
}

impl Default for CameraRecord {
    fn default() -> Self {
        Self { matrix: None, scale: 1.0, beyond: None, misfit_run: 0, tally: Tally::default() }
    }
}

impl CameraRecord {
    pub fn fixed(&self, settings: &Settings) -> Matrix6<f64> {
        self.matrix.filter(|_| settings.r_forgetting < 1.0).unwrap_or_else(|| settings.measurement_noise())
    }

    pub fn covariance(&self, settings: &Settings, measurement: &PoseMeasurement) -> Matrix6<f64> {
        match settings.r_source {
            NoiseSource::Fixed => self.fixed(settings),
            NoiseSource::Detection if settings.r_forgetting < 1.0 => measurement.covariance * self.scale,
            NoiseSource::Detection => measurement.covariance,
        }
    }

    /// The factor on R for a pose whose corners miss it by more than R already allows.
    pub fn excess(&self, settings: &Settings, support: &Support) -> f64 {
        let allowed = if settings.r_forgetting < 1.0 { self.scale } else { 1.0 };
        support.misfit.map_or(1.0, |misfit| (misfit / allowed).max(1.0))
    }

    /// `R <- a R + (1 - a) (e e' + H P H')`, with `a` the share that is kept and `e` the post-fit residual (eq. 23).
    ///
    /// The post-fit residual has covariance `R - H P+ H'`, so only the posterior term gives back `R`. One sample
    /// counts as at most `most_ratio` times a detection's present R.
    pub fn adapt(
        &mut self,
        settings: &Settings,
        used: &Matrix6<f64>,
        prior: &Matrix6<f64>,
        residual: &Residual,
        most_ratio: f64,
    ) {
        let predicted = if settings.r_rule == RRule::Published { *prior } else { residual.predicted };
        let (sample, kept) = (residual.value * residual.value.transpose() + predicted, settings.r_forgetting);
        match settings.r_source {
            NoiseSource::Fixed => self.matrix = Some(used * kept + sample * (1.0 - kept)),
            NoiseSource::Detection => {
                let ratio = Cholesky::new(used).map_or(1.0, |factor| factor.divide(&sample).trace() / 6.0);
                // A detector's stated covariance is not trusted to be more than ten times too cautious.
                self.scale = (self.scale * (kept + (1.0 - kept) * ratio.min(most_ratio))).max(0.1);
            }
        }
    }
}
