//! What to do with a measurement that is far from the prediction.
//!
//! It may be an outlier, or a flipped tag. But the target may also have turned, or its camera may be biased, and a gate
//! that drops it then does more harm than none. Outliers come alone, so only a lone one with nothing to speak for it is
//! dropped. All of a step's measurements are set against the same prediction, so their order decides nothing.

use nalgebra::Matrix6;

use super::sighting::Sighting;
use crate::geometry::covariance::mahalanobis_squared;
use crate::geometry::dense::Factor;
use crate::geometry::{Pose, Twist};

/// Two residuals point the same way if the cosine between them is above this. Random ones do so once in 25.
const ALIGNED: f64 = 0.7;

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
    /// Its camera keeps disagreeing with another, or neither is borne out. It is used with less weight, and that camera's R adapts.
    Biased,
    /// The target has not done as predicted. It is used, once the covariance has been opened.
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

impl Sighting {
    /// Whether its mirror image is much nearer to the prediction than it is.
    pub fn is_flip_of(&self, predicted: &Pose) -> bool {
        let own = predicted.rotation.angle_to(&self.measurement.pose.rotation);
        self.support.mirror.is_some_and(|mirror| 2.0 * predicted.rotation.angle_to(&mirror) < own)
    }
}

impl Verdict {
    pub fn is_dropped(self) -> bool {
        matches!(self, Self::Flip | Self::Spoilt | Self::Outlier)
    }

    /// Whether the measurement may say where the target is.
    pub fn is_evidence(self) -> bool {
        !matches!(self, Self::Flip | Self::Spoilt)
    }
}

impl Case {
    fn is_beyond(&self) -> bool {
        self.verdict.is_evidence() && self.verdict != Verdict::Inlier
    }

    /// In the metric of its own innovation.
    fn is_aligned_with(&self, other: &Twist) -> bool {
        Factor::new(&(self.predicted + self.noise)).is_some_and(|factor| {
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
/// `previous` gives a camera's last residual if that was beyond the gate too, and `is_astray` is whether the last step
/// that had measurements had no inlier.
pub fn judge(cases: &mut [Case], gate: f64, previous: impl Fn(usize) -> Option<Twist>, is_astray: bool) {
    for index in 0..cases.len() {
        let case = &cases[index];
        if !case.is_beyond() {
            continue;
        }
        let others = || cases.iter().filter(|other| other.camera != case.camera && other.verdict.is_evidence());
        let is_repeated = previous(case.camera).is_some_and(|residual| case.is_aligned_with(&residual));
        let is_seconded = |other: &Case| other.is_beyond() && case.is_aligned_with(&other.residual);
        let is_contradicted = others().any(|other| other.contradicts(case, gate));
        cases[index].verdict = match () {
            () if others().any(is_seconded) && !is_contradicted => Verdict::Manoeuvre,
            () if is_repeated && is_astray && !is_contradicted => Verdict::Manoeuvre,
            () if is_repeated || (case.fits_corners && others().any(Case::is_beyond)) => Verdict::Biased,
            () if case.fits_corners && !is_contradicted => Verdict::Doubtful,
            () => Verdict::Outlier,
        };
    }
}
