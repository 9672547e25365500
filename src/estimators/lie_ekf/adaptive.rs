//! One step of the adaptive filter: updates, recovery, and the rules that adapt Q.

use nalgebra::Matrix6;

use super::camera::CameraRecord;
use super::gate::{Case, Verdict, judge};
use super::kalman::ConstantVelocity;
use super::settings::{QRule, Settings, Start};
use super::sighting::Sighting;
use crate::geometry::covariance::{mahalanobis_squared, square_root};
use crate::geometry::{Matrix12, Pose, Twist, Vector12};
use crate::sim::{FilterStep, Signals};

/// The most by which the votes for the present tilt of a flat target can lead. With 40 % of flips, the other tilt then
/// takes over once in a million frames.
const MOST_TILT_VOTES: isize = 30;
/// Corners that miss their pose by this many times the variance that R allows hold an outlier.
const CLEAR_MISFIT: f64 = 3.0;
/// An update that turns the estimate by more than this angle may have changed the tilt, which voids the votes.
const NEW_TILT: f64 = 0.2;

#[derive(Clone, Copy)]
pub struct Adaptive {
    pub state: ConstantVelocity,
    /// Whether the state holds a pose yet.
    pub tracking: bool,
    begun: bool,
    /// The adapted Q of one step, once there is one.
    q: Option<Matrix12>,
    steps_since_update: usize,
    steps_since_inlier: usize,
    /// Whether the last step that had measurements had no inlier.
    is_astray: bool,
    /// The steps in a row in which all measurements were dropped.
    outlier_run: usize,
    /// Inliers less flips.
    tilt_votes: isize,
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
            steps_since_inlier: 0,
            is_astray: false,
            outlier_run: 0,
            tilt_votes: 0,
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
        self.steps_since_inlier += 1;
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
            is_lost = self.screen(settings, dt, sightings.clone(), cases, cameras);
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
            if update.shift.xyz().norm() > NEW_TILT {
                self.tilt_votes = 0;
            }
            case.predicted = innovation.residual.predicted;
        }

        // Each R adapts to the state that all of the cameras have made, so that none gains by coming first.
        let adapts = |case: &Case| {
            settings.r_forgetting < 1.0 && !case.verdict.is_dropped() && case.verdict != Verdict::Doubtful
        };
        for (Sighting { camera, lag, measurement, .. }, case) in sightings.zip(&*cases).filter(|(_, case)| adapts(case))
        {
            let stated = cameras[*camera].covariance(settings, measurement);
            let residual = self.state.residual(&measurement.pose, *lag);
            // R may leap in a dispute between cameras, but not for one wild pose that came while the covariance was wide.
            let is_dispute = case.verdict == Verdict::Biased || (case.fits_corners && cases.len() > 1);
            let most = if settings.gate > 0.0 && !is_dispute { settings.gate } else { f64::INFINITY };
            cameras[*camera].adapt(settings, &stated, &case.predicted, &residual, most);
        }
        if let Some(shift) = shift {
            self.adapt_q(settings, dt, &q, &shift, &expected);
        }
        if cases.iter().any(|case| !case.verdict.is_dropped()) {
            self.steps_since_update = 0;
        }
    }

    /// Gives each case its verdict, and opens the covariance for a manoeuvre. Returns whether to start again.
    fn screen<'a>(
        &mut self,
        settings: &Settings,
        dt: f64,
        sightings: impl Iterator<Item = &'a Sighting>,
        cases: &mut [Case],
        cameras: &mut [CameraRecord],
    ) -> bool {
        for (sighting, case) in sightings.zip(cases.iter_mut()) {
            let Some(innovation) = self.state.innovation(&sighting.measurement.pose, &case.noise, sighting.lag) else {
                continue;
            };
            (case.residual, case.predicted) = (innovation.residual.value, innovation.residual.predicted);
            case.nis = innovation.nis;
            let camera = &mut cameras[case.camera];
            let excess = camera.excess(settings, &sighting.support);
            camera.misfit_run = if excess > CLEAR_MISFIT { camera.misfit_run + 1 } else { 0 };
            // A camera whose corners never fit has more noise, or another lens, than it states. It must prove its case.
            let is_spoilt = || {
                let noise = case.noise * excess;
                (1..=settings.recover_after).contains(&camera.misfit_run)
                    || mahalanobis_squared(&case.residual, &(case.predicted + noise))
                        .is_some_and(|nis| nis <= settings.gate)
            };
            case.verdict = match () {
                () if case.nis <= settings.gate => Verdict::Inlier,
                () if is_spoilt() => Verdict::Spoilt,
                () if sighting.is_flip_of(&self.state.pose) => Verdict::Flip,
                () => Verdict::Outlier,
            };
        }
        judge(cases, settings.gate, |camera| cameras[camera].beyond, self.is_astray);
        for case in cases.iter().filter(|case| case.verdict.is_evidence()) {
            cameras[case.camera].beyond = (case.verdict != Verdict::Inlier).then_some(case.residual);
        }

        let count = |verdict: Verdict| cases.iter().filter(|case| case.verdict == verdict).count();
        let (inliers, flips) = (count(Verdict::Inlier), count(Verdict::Flip));
        let manoeuvres = cases.iter().filter(|case| case.verdict == Verdict::Manoeuvre);
        if let Some(miss) = manoeuvres.map(|case| case.residual.abs()).reduce(|a, b| a.sup(&b)) {
            self.state.open(&miss, self.steps_since_inlier as f64 * dt);
            self.steps_since_inlier = 0;
        } else if inliers > 0 {
            self.steps_since_inlier = 0;
        }
        self.tilt_votes = (self.tilt_votes + inliers as isize - flips as isize).min(MOST_TILT_VOTES);
        if cases.iter().any(|case| case.verdict.is_evidence()) {
            self.is_astray = inliers == 0;
            self.outlier_run =
                if cases.iter().all(|case| case.verdict.is_dropped()) { self.outlier_run + 1 } else { 0 };
        }

        // It starts again from the flips if they have outvoted the rest, or from outliers if there is nothing else.
        let is_outvoted = self.tilt_votes <= -(settings.recover_after as isize);
        let chosen = if is_outvoted { Verdict::Flip } else { Verdict::Outlier };
        let starts_again = is_outvoted || self.outlier_run >= settings.recover_after;
        for case in cases.iter_mut().filter(|_| starts_again) {
            case.verdict = if case.verdict == chosen { Verdict::Doubtful } else { Verdict::Outlier };
        }
        starts_again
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
        (self.steps_since_inlier, self.is_astray, self.tilt_votes) = (0, false, 0);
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
