//! The fitted coefficients, and what they foretell for one tag.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::basis::Basis;
use crate::imaging::Appearance;

/// What the detector does with a tag. Errors are [insets](Appearance::insets), in pixels.
#[derive(Clone, Copy, Debug, Default)]
pub struct Response {
    /// That it is found.
    pub chance: f64,
    /// The mean inset.
    pub bias: f64,
    /// The variance of the part that is new in each frame: that which all corners share, and each one's own.
    pub jitter: [f64; 2],
    /// The same for the part that changes as the tag moves across the pixels.
    pub aliasing: [f64; 2],
    /// The same for the part that lasts until it looks different.
    pub lasting: [f64; 2],
}

impl Response {
    /// The root of an inset's mean square.
    pub fn rms(&self) -> f64 {
        let variance = |[shared, own]: [f64; 2]| shared + own * 7.0 / 8.0;
        (self.bias.powi(2) + [self.jitter, self.aliasing, self.lasting].map(variance).iter().sum::<f64>()).sqrt()
    }

    /// From the variances of a still tag, of one that moves a little, and of all tags that look alike.
    pub(super) fn from_totals(chance: f64, bias: f64, [still, moving, all]: [[f64; 2]; 3]) -> Self {
        let beyond = |more: [f64; 2], less: [f64; 2]| [0, 1].map(|part| (more[part] - less[part]).max(0.0));
        let quick = [0, 1].map(|part| still[part].max(moving[part]));
        Self { chance, bias, jitter: still, aliasing: beyond(moving, still), lasting: beyond(all, quick) }
    }
}

/// Coefficients of the [`Basis`].
#[derive(Serialize, Deserialize)]
pub struct ResponseModel {
    pub(super) log_odds: Vec<f64>,
    pub(super) bias: Vec<f64>,
    /// In the order of [`Response::from_totals`].
    pub(super) log_variances: [[Vec<f64>; 2]; 3],
}

impl ResponseModel {
    /// What `servolab fit-detector --save` writes.
    pub fn bundled() -> &'static Self {
        static FITTED: LazyLock<ResponseModel> =
            LazyLock::new(|| serde_json::from_str(include_str!("fitted.json")).expect("the tests read it"));
        &FITTED
    }

    /// `None` for a tag that is never read.
    pub fn respond(&self, tag: &Appearance) -> Option<Response> {
        let basis = Basis::of(tag)?;
        // Where hardly a tag was found, the fit has little to go by.
        let variance = |coefficients: &Vec<f64>| basis.dot(coefficients).clamp(-14.0, 2.0).exp();
        let variances = self.log_variances.each_ref().map(|parts| parts.each_ref().map(variance));
        let chance = 1.0 / (1.0 + (-basis.dot(&self.log_odds)).exp());
        Some(Response::from_totals(chance, basis.dot(&self.bias).clamp(-5.0, 5.0), variances))
    }
}
