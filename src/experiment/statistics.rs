//! One metric over many trials.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// The statistics of the trials that have a value. Each is `None` if too few do.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// How many trials were run, the failed ones included.
    pub n: u64,
    /// How many have no finite value.
    pub failed: u64,
    /// The mean.
    pub mean: Option<f64>,
    /// The sample standard deviation.
    pub std: Option<f64>,
    /// The 95 % confidence interval of the mean, from Student's t.
    pub ci95: Option<[f64; 2]>,
    /// The lowest value.
    pub min: Option<f64>,
    /// The median.
    pub median: Option<f64>,
    /// The 95th percentile, interpolated linearly.
    pub p95: Option<f64>,
    /// The highest value.
    pub max: Option<f64>,
}

impl Summary {
    /// Summarises one value per trial, with NaN for a failed one.
    pub(crate) fn of(trials: &[f64]) -> Self {
        let mut values: Vec<_> = trials.iter().copied().filter(|value| value.is_finite()).collect();
        let counts = Self { n: trials.len() as u64, failed: (trials.len() - values.len()) as u64, ..Self::default() };
        if values.is_empty() {
            return counts;
        }
        values.sort_unstable_by(f64::total_cmp);
        let count = values.len() as f64;
        let quantile = |share: f64| {
            let rank = share * (count - 1.0);
            let (below, above) = (values[rank.floor() as usize], values[rank.ceil() as usize]);
            Some(below + (above - below) * rank.fract())
        };
        // Summed about the first value, so that equal values give exactly that value and no spread.
        let mean = values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / count;
        let std =
            (count > 1.0).then(|| (values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt());
        let ci95 = std.zip(StudentsT::new(0.0, 1.0, count - 1.0).ok()).map(|(std, t)| {
            let half = t.inverse_cdf(0.975) * std / count.sqrt();
            [mean - half, mean + half]
        });
        let (min, median, p95, max) = (quantile(0.0), quantile(0.5), quantile(0.95), quantile(1.0));
        Self { mean: Some(mean), std, ci95, min, median, p95, max, ..counts }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failed_trials_are_counted_and_the_rest_summarised() {
        let summary = Summary::of(&[4.0, f64::NAN, 1.0, 3.0, 2.0, 5.0]);
        assert_eq!((summary.n, summary.failed, summary.mean, summary.median), (6, 1, Some(3.0), Some(3.0)));
        assert!((summary.p95.unwrap() - 4.8).abs() < 1e-12);
        // Tables give 2.7764 for Student's t with four degrees of freedom.
        assert!((summary.ci95.unwrap()[1] - (3.0 + 2.7764 * 0.5_f64.sqrt())).abs() < 1e-4);
    }

    #[test]
    fn with_no_value_left_there_are_no_statistics() {
        assert_eq!(Summary::of(&[f64::NAN]), Summary { n: 1, failed: 1, ..Summary::default() });
    }
}
