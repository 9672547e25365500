//! One step of the adaptive filter: gating, recovery, and the rules that adapt Q and R (eq. 23 and after).

use nalgebra::Matrix6;

use super::kalman::{ConstantVelocity, Residual};
use super::settings::{NoiseSource, QRule, RRule, Settings, Start};
use crate::geometry::covariance::square_root;
use crate::geometry::dense::Factor;
use crate::geometry::{Matrix12, Pose, Twist, Vector12};
use crate::sim::{FilterStep, PoseMeasurement, Signals};

/// A measurement assigned to a step.
#[derive(Clone)]
pub struct Sighting {
    /// The camera's position in the filter's list.
    pub camera: usize,
    /// How long before the step it was captured.
    pub lag: f64,
    pub measurement: PoseMeasurement,
}

/// What the filter has learnt about one camera.
#[derive(Clone, Copy)]
pub struct CameraNoise {
    /// With a fixed R: the adapted matrix, once there is one.
    matrix: Option<Matrix6<f64>>,
    /// With R from detections: the adapted factor on it, since its shape changes from frame to frame.
    pub scale: f64,
}

impl Default for CameraNoise {
    fn default() -> Self {
        Self { matrix: None, scale: 1.0 }
    }
}

#[derive(Clone, Copy)]
pub struct Adaptive {
    pub state: ConstantVelocity,
    /// Whether the state holds a pose yet.
    pub tracking: bool,
    begun: bool,
    /// The adapted Q of one step, once there is one.
    q: Option<Matrix12>,
    steps_since_update: usize,
    outlier_run: usize,
}

impl Adaptive {
    pub fn new(settings: &Settings, nominal: Pose) -> Self {
        let covariance = Matrix12::from_diagonal_element(settings.initial_variance);
        let state = ConstantVelocity { pose: nominal, twist: Twist::zeros(), covariance };
        Self {
            state,
            tracking: settings.start == Start::Nominal,
            begun: false,
            q: None,
            steps_since_update: 0,
            outlier_run: 0,
        }
    }

    pub fn process_noise(&self, settings: &Settings, dt: f64) -> Matrix12 {
        self.q.as_ref().filter(|_| settings.q_forgetting < 1.0).map_or_else(|| settings.process_noise(dt), |q| *q)
    }

    /// The step is added to `record`, if there is one.
    pub fn step<'a>(
        &mut self,
        settings: &Settings,
        dt: f64,
        sightings: impl Iterator<Item = &'a Sighting>,
        cameras: &mut [CameraNoise],
        mut record: Option<&mut Vec<FilterStep>>,
        signals: &mut Signals,
    ) {
        let q = self.process_noise(settings, dt);
        if std::mem::replace(&mut self.begun, true) {
            self.state.predict(dt, &q, record.as_deref_mut());
        } else if let Some(record) = &mut record {
            record.push(FilterStep::new(Matrix12::zeros(), square_root(&self.state.covariance)));
        }
        let mut step = record.and_then(|record| record.last_mut());
        self.steps_since_update += 1;

        let (mut shift, mut expected, mut outlier) = (None, Vector12::zeros(), None);
        for Sighting { camera, lag, measurement } in sightings {
            let stated = cameras[*camera].covariance(settings, measurement);
            // The step's own velocity noise had not yet acted when the frame was captured.
            let noise = stated + q.fixed_view::<6, 6>(6, 6) * lag.powi(2);
            let lost = self.steps_since_update as f64 * dt > settings.lost_after + dt;
            let innovation = self.state.innovation(&measurement.pose, &noise, *lag);
            let Some(innovation) = innovation.as_ref().filter(|_| self.tracking && !lost) else {
                self.restart(settings, (&measurement.pose, noise, *lag), step.as_deref_mut());
                continue;
            };
            signals.chi_square("nis", 6, innovation.nis);
            if settings.gate > 0.0 && innovation.nis > settings.gate {
                outlier = Some((&measurement.pose, noise, *lag));
                continue;
            }
            let update = self.state.update(innovation, step.as_deref_mut());
            signals.matrix("gain", "", 12, update.gain.as_slice());
            *shift.get_or_insert_with(Vector12::zeros) += update.shift;
            expected += update.expected;
            if settings.r_forgetting < 1.0 {
                let residual = self.state.residual(&measurement.pose, *lag);
                cameras[*camera].adapt(settings, &stated, &innovation.residual, &residual);
            }
        }

        if let Some(shift) = shift {
            self.adapt_q(settings, dt, &q, &shift, &expected);
            (self.steps_since_update, self.outlier_run) = (0, 0);
        } else if let Some(sighting) = outlier {
            self.outlier_run += 1;
            if self.outlier_run >= settings.recover_after {
                self.restart(settings, sighting, step);
            }
        }
    }

    /// Begins from one measurement. The first time, the velocity's prior is the one that all filters share.
    fn restart(
        &mut self,
        settings: &Settings,
        (pose, noise, lag): (&Pose, Matrix6<f64>, f64),
        step: Option<&mut FilterStep>,
    ) {
        if self.tracking {
            self.state = Self::new(settings, *pose).state;
        }
        let correction = self.state.acquire(pose, &noise, lag);
        step.into_iter().for_each(|step| step.correct(if self.tracking { Matrix12::zeros() } else { correction }));
        (self.tracking, self.steps_since_update, self.outlier_run) = (true, 0, 0);
    }

    /// The published rule gives a Q that loses rank and then collapses; the repair keeps its velocity diagonal,
    /// never below the stated Q. Once the filter has settled, `expected` is Q times the steps since the last update, and
    /// the two repairs agree. Before that, only the normalised one avoids taking the start-up for a manoeuvre.
    fn adapt_q(&mut self, settings: &Settings, dt: f64, q: &Matrix12, shift: &Vector12, expected: &Vector12) {
        let kept = settings.q_forgetting;
        if kept == 1.0 {
            self.q = None;
            return;
        }
        self.q = Some(match settings.q_rule {
            QRule::Published => q * kept + shift * shift.transpose() * (1.0 - kept),
            rule => {
                let stated = settings.process_noise(dt);
                let mut sample = shift.component_mul(shift);
                match rule {
                    QRule::Normalised => sample.zip_zip_apply(&q.diagonal(), expected, |s, q, e| *s *= q / e.max(q)),
                    _ => sample /= self.steps_since_update.max(1) as f64,
                }
                let mut diagonal = (q.diagonal() * kept + sample * (1.0 - kept)).sup(&stated.diagonal());
                diagonal.fixed_rows_mut::<6>(0).fill(0.0);
                Matrix12::from_diagonal(&diagonal)
            }
        });
    }
}

impl CameraNoise {
    pub fn fixed(&self, settings: &Settings) -> Matrix6<f64> {
        self.matrix.filter(|_| settings.r_forgetting < 1.0).unwrap_or_else(|| settings.measurement_noise())
    }

    fn covariance(&self, settings: &Settings, measurement: &PoseMeasurement) -> Matrix6<f64> {
        match settings.r_source {
            NoiseSource::Fixed => self.fixed(settings),
            NoiseSource::Detection if settings.r_forgetting < 1.0 => measurement.covariance * self.scale,
            NoiseSource::Detection => measurement.covariance,
        }
    }

    /// The post-fit residual has covariance `R - H P+ H'`, so only the posterior term gives back `R`.
    fn adapt(&mut self, settings: &Settings, used: &Matrix6<f64>, prior: &Residual, residual: &Residual) {
        let predicted = if settings.r_rule == RRule::Published { prior.predicted } else { residual.predicted };
        let (sample, kept) = (residual.value * residual.value.transpose() + predicted, settings.r_forgetting);
        match settings.r_source {
            NoiseSource::Fixed => self.matrix = Some(used * kept + sample * (1.0 - kept)),
            NoiseSource::Detection => {
                let ratio = Factor::new(used).map_or(1.0, |factor| factor.divide(&sample).trace() / 6.0);
                // A detector's stated covariance is not trusted to be more than ten times too cautious.
                self.scale = (self.scale * (kept + (1.0 - kept) * ratio)).max(0.1);
            }
        }
    }
}
