//! The fitted weights, and what they predict for one tag.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::network::{self, Activations, OUTPUTS};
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

/// The network's outputs: the log-odds of the chance, the bias, and the logarithms of the variances.
pub(super) struct Outputs(pub [f64; OUTPUTS]);

impl Outputs {
    pub const CHANCE: usize = 0;
    pub const BIAS: usize = 1;
    pub const VARIANCES: usize = 2;

    pub fn chance(&self) -> f64 {
        1.0 / (1.0 + (-self.0[Self::CHANCE]).exp())
    }

    /// In the order of [`Response::from_totals`].
    pub fn variances(&self) -> [[f64; 2]; 3] {
        std::array::from_fn(|kind| [0, 1].map(|part| self.variance(kind, part)))
    }

    /// Where hardly a tag was found, the fit has little to go by, so there is a limit.
    fn variance(&self, kind: usize, part: usize) -> f64 {
        0.01 * self.0[Self::VARIANCES + 2 * kind + part].min(7.0).exp()
    }

    /// The scatter of the mean inset. In units of that, the bias is of one size for good tags and for poor ones.
    pub fn bias_unit(&self) -> f64 {
        self.variance(2, 0).sqrt()
    }

    pub fn bias(&self) -> f64 {
        self.0[Self::BIAS] * self.bias_unit()
    }
}

#[derive(Serialize, Deserialize)]
pub struct ResponseModel {
    pub(super) weights: Vec<f64>,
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
        let outputs = Outputs(Activations::new(&self.weights, network::inputs(tag)?).outputs);
        Some(Response::from_totals(outputs.chance(), outputs.bias(), outputs.variances()))
    }

    /// What it expects all of these tags to show together. Their errors weigh by their chances.
    pub fn predict(&self, tags: impl ExactSizeIterator<Item = Appearance>) -> Response {
        let (count, each) = (tags.len() as f64, Vec::from_iter(tags.filter_map(|tag| self.respond(&tag))));
        let found = each.iter().map(|response| response.chance).sum::<f64>();
        let mean = |of: &dyn Fn(&Response) -> f64| {
            each.iter().map(|response| of(response) * response.chance).sum::<f64>() / found
        };
        let bias = mean(&|response| response.bias);
        Response {
            chance: found / count,
            bias,
            jitter: [0, 1].map(|part| mean(&|response| response.jitter[part])),
            aliasing: [0, 1].map(|part| mean(&|response| response.aliasing[part])),
            lasting: [
                mean(&|response| response.lasting[0] + (response.bias - bias).powi(2)),
                mean(&|response| response.lasting[1]),
            ],
        }
    }
}
