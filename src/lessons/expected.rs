//! What a lesson's step promises, and whether it happened.

use serde::Deserialize;

use crate::experiment::{Results, Row};

/// Bounds on a metric's mean after the change, and on its ratio to the mean before.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Expected {
    pub subject: String,
    pub metric: String,
    min: Option<f64>,
    max: Option<f64>,
    min_ratio: Option<f64>,
    max_ratio: Option<f64>,
}

impl Expected {
    /// What happened from before the change to after it, and whether that was promised.
    pub fn judge(&self, results: &[Results; 2]) -> (String, bool) {
        let Self { subject, metric, min, max, min_ratio, max_ratio } = self;
        let mean = |row: &Row| row.summary.mean.filter(|_| row.summary.failed == 0);
        let [before, after] = results
            .each_ref()
            .map(|results| results.row("default", subject, metric).and_then(mean).unwrap_or(f64::NAN));
        let within = |value: f64, min: &Option<f64>, max: &Option<f64>| {
            min.is_none_or(|min| value >= min) && max.is_none_or(|max| value <= max)
        };
        let holds = after.is_finite() && within(after, min, max) && within(after / before, min_ratio, max_ratio);
        (format!("{metric} of {subject} goes from {before:.3e} to {after:.3e}"), holds)
    }
}
