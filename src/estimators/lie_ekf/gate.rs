//! What to do with a measurement that is far from the prediction.
//!
//! It may be an outlier, or a flipped tag. But the target may also have turned, or its camera may be biased, and a gate
//! that drops it then does more harm than none. Outliers come alone, so only a lone one with nothing to speak for it is
//! dropped. All of a step's measurements are set against the same prediction, so their order decides nothing.

use nalgebra::Matrix6;

use super::camera::CameraRecord;
use super::kalman::ConstantVelocity;
use super::settings::Settings;
use super::sighting::Sighting;
use crate::geometry::Twist;
use crate::geometry::covariance::mahalanobis_squared;
use crate::geometry::dense::Cholesky;

/// Two residuals point the same way if the cosine between them is above this. Random ones do so once in 25.
const ALIGNED: f64 = 0.7;
/// The most by which the votes for the present tilt of a flat target can lead. With 40 % of flips, the other tilt then
/// takes over once in a million frames.
const MOST_TILT_VOTES: isize = 30;
/// Corners that miss their pose by this many times the variance that R allows hold an outlier.
const CLEAR_MISFIT: f64 = 3.0;
/// An update that turns the estimate by more than this angle may have changed the tilt, which voids the votes.
const NEW_TILT: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Within the gate.
    Inlier,
    /// The mirror image of the prediction. It is dropped, and votes for the other tilt.
    Flip,
    /// Its corners disagree with one another, so one of them is an outlier. It is dropped, and is evidence of nothing.
    Spoilt,
    /// Nothing speaks for it. It is dropped, but a run of these restarts the filter.
    Outlier,
    /// Its corners agree with it and no other camera contradicts it. It is used, but nothing adapts to it.
    Doubtful,
    /// Its camera keeps disagreeing with another, or neither is borne out. It is used with less weight, and that
    /// camera's R adapts.
    Biased,
    /// The target has not done as predicted. It is used, once the covariance has been inflated.
    Manoeuvre,
}

/// One measurement against the prediction.
#[derive(Clone, Copy)]
pub struct Case {
    pub camera: usize,
    pub residual: Twist,
    /// `R`, and `H P H'`.
    pub noise: Matrix6<f64>,
    pub predicted: Matrix6<f64>,
    pub nis: f64,
    pub fits_corners: bool,
    pub verdict: Verdict,
}

impl Verdict {
    pub fn is_dropped(self) -> bool {
        matches!(self, Self::Flip | Self::Spoilt | Self::Outlier)
    }

    /// Whether the measurement may say where the target is.
    fn is_evidence(self) -> bool {
        !matches!(self, Self::Flip | Self::Spoilt)
    }
}

impl Case {
    fn is_beyond(&self) -> bool {
        self.verdict.is_evidence() && self.verdict != Verdict::Inlier
    }

    /// In the metric of its own innovation.
    fn is_aligned_with(&self, other: &Twist) -> bool {
        Cholesky::new(&(self.predicted + self.noise)).is_some_and(|factor| {
            factor.solve(&self.residual).dot(other) > ALIGNED * (self.nis * factor.mahalanobis_squared(other)).sqrt()
        })
    }

    fn contradicts(&self, other: &Self, gate: f64) -> bool {
        let gap = mahalanobis_squared(&(self.residual - other.residual), &(self.noise + other.noise));
        gap.is_none_or(|gap| gap > gate)
    }
}

/// Decides each case that is beyond the gate, and so far an [outlier](Verdict::Outlier).
///
/// `is_astray` is whether the last step that had measurements had no inlier.
fn judge(cases: &mut [Case], gate: f64, cameras: &[CameraRecord], is_astray: bool) {
    for index in 0..cases.len() {
        let case = &cases[index];
        if !case.is_beyond() {
            continue;
        }
        let others = || cases.iter().filter(|other| other.camera != case.camera && other.verdict.is_evidence());
        let is_repeated = cameras[case.camera].beyond.is_some_and(|residual| case.is_aligned_with(&residual));
        let is_seconded = |other: &Case| other.is_beyond() && case.is_aligned_with(&other.residual);
        let is_contradicted = others().any(|other| other.contradicts(case, gate));
        cases[index].verdict = match () {
            () if !is_contradicted && ((is_repeated && is_astray) || others().any(is_seconded)) => Verdict::Manoeuvre,
            () if is_repeated || (case.fits_corners && others().any(Case::is_beyond)) => Verdict::Biased,
            () if case.fits_corners && !is_contradicted => Verdict::Doubtful,
            () => Verdict::Outlier,
        };
    }
}

/// What the gate remembers from step to step.
#[derive(Clone, Copy, Default)]
pub struct Gate {
    steps_since_inlier: usize,
    /// Whether the last step that had measurements had no inlier.
    is_astray: bool,
    /// The steps in a row in which all measurements were dropped.
    outlier_run: usize,
    /// Inliers less flips.
    tilt_votes: isize,
}

impl Gate {
    /// Counts a step, with measurements or without.
    pub fn tick(&mut self) {
        self.steps_since_inlier += 1;
    }

    /// Notes the angle by which an update has turned the estimate.
    pub fn note_turn(&mut self, angle: f64) {
        if angle > NEW_TILT {
            self.tilt_votes = 0;
        }
    }

    /// Gives each case its verdict, and inflates the covariance for a manoeuvre. Returns whether to start again.
    pub fn screen<'a>(
        &mut self,
        (settings, dt): (&Settings, f64),
        state: &mut ConstantVelocity,
        sightings: impl Iterator<Item = &'a Sighting>,
        cases: &mut [Case],
        cameras: &mut [CameraRecord],
    ) -> bool {
        for (sighting, case) in sightings.zip(cases.iter_mut()) {
            let Some(innovation) = state.innovation(&sighting.measurement.pose, &case.noise, sighting.lag) else {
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
                () if sighting.is_flip_of(&state.pose) => Verdict::Flip,
                () => Verdict::Outlier,
            };
        }
        judge(cases, settings.gate, cameras, self.is_astray);
        for case in cases.iter().filter(|case| case.verdict.is_evidence()) {
            cameras[case.camera].beyond = (case.verdict != Verdict::Inlier).then_some(case.residual);
        }

        let count = |verdict: Verdict| cases.iter().filter(|case| case.verdict == verdict).count();
        let (inliers, flips) = (count(Verdict::Inlier), count(Verdict::Flip));
        let manoeuvres = cases.iter().filter(|case| case.verdict == Verdict::Manoeuvre);
        if let Some(miss) = manoeuvres.map(|case| case.residual.abs()).reduce(|a, b| a.sup(&b)) {
            state.inflate(&miss, self.steps_since_inlier as f64 * dt);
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
}
