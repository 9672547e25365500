//! One step of the adaptive filter: updates, recovery, and the rules that adapt Q and R.

use nalgebra::Matrix6;

use super::camera::CameraRecord;
use super::gate::{Case, Gate, Verdict};
use super::kalman::ConstantVelocity;
use super::settings::{QRule, Settings, Start};
use super::sighting::Sighting;
use crate::geometry::covariance::square_root;
use crate::geometry::{Matrix12, Pose, Twist, Vector12};
use crate::sim::{FilterStep, Signals};

#[derive(Clone, Copy)]
pub struct Adaptive {
    pub state: ConstantVelocity,
    /// Whether the state holds a pose yet.
    pub tracking: bool,
    begun: bool,
    /// The adapted Q of one step, once there is one.
    q: Option<Matrix12>,
    steps_since_update: usize,
    gate: Gate,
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
            gate: Gate::default(),
        }
    }

    /// A plain copy would move the room for an adapted Q, even when there is none.
    pub fn copy_from(&mut self, source: &Self) {
        let Self { state, tracking, begun, q, steps_since_update, gate } = source;
        self.state = *state;
        self.gate = *gate;
        (self.tracking, self.begun, self.steps_since_update) = (*tracking, *begun, *steps_since_update);
        if q.is_some() || self.q.is_some() {
            self.q = *q;
        }
    }

    pub fn process_noise(&self, settings: &Settings, dt: f64) -> Matrix12 {
        self.q.as_ref().filter(|_| settings.q_forgetting < 1.0).map_or_else(|| settings.process_noise(dt), |q| *q)
    }

    /// The step is added to `record`, if there is one. `cases` is room to work in.
    pub fn step<'a>(
        &mut self,
        (settings, dt): (&Settings, f64),
        sightings: impl Iterator<Item = &'a Sighting> + Clone,
        (cameras, cases): (&mut [CameraRecord], &mut Vec<Case>),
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
        self.gate.tick();
        let mut is_lost = !self.tracking || self.steps_since_update as f64 * dt > settings.lost_after + dt;

        cases.clear();
        cases.extend(sightings.clone().map(|Sighting { camera, lag, measurement, support }| Case {
            camera: *camera,
            residual: Twist::zeros(),
            // The step's own velocity noise had not yet acted when the frame was captured.
            noise: cameras[*camera].covariance(settings, measurement) + q.fixed_view::<6, 6>(6, 6) * lag.powi(2),
            predicted: Matrix6::zeros(),
            nis: 0.0,
            fits_corners: support.fits_corners,
            verdict: Verdict::Inlier,
        }));
        if settings.gate > 0.0 && !is_lost && !cases.is_empty() {
            is_lost = self.gate.screen((settings, dt), &mut self.state, sightings.clone(), cases, cameras);
        }

        let (mut shift, mut expected) = (None, Vector12::zeros());
        for (Sighting { camera, lag, measurement, support }, case) in sightings.clone().zip(cases.iter_mut()) {
            cameras[*camera].tally.add(1, usize::from(case.verdict.is_dropped()));
            if case.verdict.is_dropped() {
                signals.chi_square("nis", 6, case.nis);
                continue;
            }
            let doubt = if case.verdict == Verdict::Biased { case.nis / 6.0 } else { 1.0 };
            let noise = case.noise * doubt.max(cameras[*camera].excess(settings, support));
            let innovation = self.state.innovation(&measurement.pose, &noise, *lag);
            let Some(innovation) = innovation.as_ref().filter(|_| !is_lost) else {
                self.restart(settings, (&measurement.pose, noise, *lag), step.as_deref_mut());
                (is_lost, case.predicted) = (false, noise);
                continue;
            };
            signals.chi_square("nis", 6, if case.verdict == Verdict::Inlier { innovation.nis } else { case.nis });
            let update = self.state.update(innovation, step.as_deref_mut());
            signals.matrix("gain", "", 12, update.gain.as_slice());
            if case.verdict == Verdict::Inlier {
                *shift.get_or_insert_with(Vector12::zeros) += update.shift;
                expected += update.expected;
            }
            self.gate.note_turn(update.shift.xyz().norm());
            case.predicted = innovation.residual.predicted;
        }

        self.adapt_r(settings, sightings, cases, cameras);
        if let Some(shift) = shift {
            self.adapt_q(settings, dt, &q, &shift, &expected);
        }
        if cases.iter().any(|case| !case.verdict.is_dropped()) {
            self.steps_since_update = 0;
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
        (self.tracking, self.steps_since_update, self.gate) = (true, 0, Gate::default());
    }

    /// Each R adapts to the state that all of the cameras have made, so that none gains by coming first.
    fn adapt_r<'a>(
        &self,
        settings: &Settings,
        sightings: impl Iterator<Item = &'a Sighting>,
        cases: &[Case],
        cameras: &mut [CameraRecord],
    ) {
        let adapts = |case: &Case| {
            settings.r_forgetting < 1.0 && !case.verdict.is_dropped() && case.verdict != Verdict::Doubtful
        };
        for (Sighting { camera, lag, measurement, .. }, case) in sightings.zip(cases).filter(|(_, case)| adapts(case)) {
            let stated = cameras[*camera].covariance(settings, measurement);
            let residual = self.state.residual(&measurement.pose, *lag);
            // R may leap in a dispute between cameras, but not for one wild pose that came while the covariance was
            // wide.
            let is_dispute = case.verdict == Verdict::Biased || (case.fits_corners && cases.len() > 1);
            let most = if settings.gate > 0.0 && !is_dispute { settings.gate } else { f64::INFINITY };
            cameras[*camera].adapt(settings, &stated, &case.predicted, &residual, most);
        }
    }

    /// The published rule gives a Q that loses rank and then collapses; the repair keeps its velocity diagonal,
    /// never below the stated Q. Once the filter has settled, `expected` is Q times the steps since the last update,
    /// and the two repairs agree. Before that, only the normalised one avoids taking the start-up for a manoeuvre.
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
