//! Numbers that are drawn afresh in each trial, such as `{ uniform = [0.1, 0.3] }`.

use statrs::distribution::{ContinuousCDF, Normal};

pub const DISTRIBUTIONS: [&str; 3] = ["uniform", "log_uniform", "normal"];

/// A checked distribution.
#[derive(Clone, Debug, PartialEq)]
pub struct Draw {
    pub(super) name: &'static str,
    /// The two ends, or the mean and the standard deviation.
    pub(super) numbers: [f64; 2],
    /// The parameter's range, to which a normal draw is cut.
    pub(super) range: (f64, f64),
    pub(super) whole: bool,
}

impl Draw {
    /// The value below which this share of draws falls.
    pub(super) fn quantile(&self, share: f64) -> f64 {
        let [a, b] = self.numbers;
        let value = match self.name {
            "uniform" if self.whole => (a + (b + 1.0 - a) * share).floor(),
            "uniform" => a + (b - a) * share,
            "log_uniform" => a * (b / a).powf(share),
            _ => a + b * Normal::standard().inverse_cdf(share.max(f64::EPSILON)),
        };
        (if self.whole { value.round() } else { value }).clamp(self.range.0, self.range.1)
    }
}
