//! One metric over many trials.

use serde::Serialize;
use statrs::distribution::{ChiSquared, ContinuousCDF, StudentsT};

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
    /// The 95 % confidence interval of the mean, Student's, or Wilson's for a rate.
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

/// The level of a two-sided interval.
#[derive(Clone, Copy)]
pub struct Level {
    /// The share of a distribution that is below its upper end.
    share: f64,
    /// That end, for the standard normal.
    z: f64,
}

pub const LEVEL_95: Level = Level { share: 0.975, z: 1.959_963_984_540_054 };
pub const LEVEL_99_9: Level = Level { share: 0.9995, z: 3.290_526_731_491_926 };

/// The value below which this share of some sorted values lie, interpolated linearly.
pub fn quantile(sorted: &[f64], share: f64) -> f64 {
    let rank = share * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[rank.floor() as usize], sorted[rank.ceil() as usize]);
    below + (above - below) * rank.fract()
}

/// The 95 % bounds of a chi-square statistic that is divided by its degrees of freedom.
pub fn chi_square_bounds(degrees: f64) -> Option<[f64; 2]> {
    let distribution = ChiSquared::new(degrees).ok()?;
    Some([0.025, 0.975].map(|share| distribution.inverse_cdf(share) / degrees))
}

pub struct Moments {
    pub count: u64,
    pub mean: f64,
    std: Option<f64>,
}

impl Moments {
    pub fn of(values: impl Iterator<Item = f64> + Clone) -> Option<Self> {
        // Summed about the first value, so that equal values give exactly that value and no spread.
        let (first, count) = (values.clone().next()?, values.clone().count() as f64);
        let mean = first + values.clone().map(|value| value - first).sum::<f64>() / count;
        let std =
            (count > 1.0).then(|| (values.map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt());
        Some(Self { count: count as u64, mean, std })
    }

    /// Of one value per trial, without the NaNs of those that failed.
    pub fn of_finite(trials: &[f64]) -> Option<Self> {
        Self::of(trials.iter().copied().filter(|value| value.is_finite()))
    }

    /// The standard deviation of the mean.
    pub fn standard_error(&self) -> Option<f64> {
        Some(self.std? / (self.count as f64).sqrt())
    }

    /// Student's interval of the mean.
    pub fn interval(&self, level: Level) -> Option<[f64; 2]> {
        let (degrees, z) = (self.count as f64 - 1.0, level.z);
        // With this many, the first term of Fisher's series is exact to 1e-7, and the general inverse is slow.
        let t = if degrees > 2e4 {
            z + (z.powi(3) + z) / (4.0 * degrees)
        } else {
            StudentsT::new(0.0, 1.0, degrees).ok()?.inverse_cdf(level.share)
        };
        let half = t * self.std? / (self.count as f64).sqrt();
        Some([self.mean - half, self.mean + half])
    }
}

/// Wilson's interval of a rate.
pub fn wilson(rate: f64, count: f64, level: Level) -> [f64; 2] {
    let (z, rate) = (level.z, rate.clamp(0.0, 1.0));
    let (centre, half) =
        (rate + z * z / (2.0 * count), z * (rate * (1.0 - rate) / count + (z / (2.0 * count)).powi(2)).sqrt());
    let [low, high] = [centre - half, centre + half].map(|end| end / (1.0 + z * z / count));
    [low.clamp(0.0, rate), high.clamp(rate, 1.0)]
}

/// The interval of the ratio of two means over the same trials, by the delta method. A failed trial is NaN.
pub fn ratio_interval(numerator: &[f64], denominator: &[f64], level: Level) -> Option<[f64; 2]> {
    let (top, bottom) = (Moments::of_finite(numerator)?, Moments::of_finite(denominator)?);
    let (ratio, trials) = (top.mean / bottom.mean, numerator.len() as f64);
    let influence =
        |value: f64, on: &Moments| if value.is_finite() { (value - on.mean) * trials / on.count as f64 } else { 0.0 };
    let pairs = numerator.iter().zip(denominator);
    let linearised = pairs.map(|(a, b)| ratio + (influence(*a, &top) - ratio * influence(*b, &bottom)) / bottom.mean);
    Moments::of(linearised)?.interval(level)
}

/// The 95 % interval of the difference between two paired rates.
///
/// Agresti and Min, "Simple Improved Confidence Intervals for Comparing Matched Proportions": half a count is added to
/// each of the four outcomes, so that it holds even when the two never disagree.
pub fn paired_rates(pairs: impl Iterator<Item = (bool, bool)>) -> [f64; 2] {
    let (count, wins, losses) =
        pairs.fold((2.0, 0.5, 0.5), |(n, w, l), (a, b)| (n + 1.0, w + f64::from(a && !b), l + f64::from(b && !a)));
    let half = LEVEL_95.z * (wins + losses - (wins - losses).powi(2) / count).sqrt();
    [wins - losses - half, wins - losses + half].map(|end| (end / count).clamp(-1.0, 1.0))
}

impl Summary {
    /// Summarises one value per trial, with NaN for a failed one.
    pub(crate) fn of(trials: &[f64]) -> Self {
        let mut values: Vec<_> = trials.iter().copied().filter(|value| value.is_finite()).collect();
        let counts = Self { n: trials.len() as u64, failed: (trials.len() - values.len()) as u64, ..Self::default() };
        values.sort_unstable_by(f64::total_cmp);
        let Some(moments) = Moments::of(values.iter().copied()) else { return counts };
        let [min, median, p95, max] = [0.0, 0.5, 0.95, 1.0].map(|share| Some(quantile(&values, share)));
        Self {
            mean: Some(moments.mean),
            std: moments.std,
            ci95: moments.interval(LEVEL_95),
            min,
            median,
            p95,
            max,
            ..counts
        }
    }

    /// The same for values that are all 0 or 1.
    pub(crate) fn of_rate(trials: &[f64]) -> Self {
        let summary = Self::of(trials);
        Self { ci95: summary.mean.map(|rate| wilson(rate, (summary.n - summary.failed) as f64, LEVEL_95)), ..summary }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::Noise;

    /// The share of 4000 seeded studies whose interval holds the true value.
    fn coverage(truth: f64, interval: impl Fn(Noise) -> [f64; 2]) -> f64 {
        (0..4000)
            .map(|study| interval(Noise::new(study, 0)))
            .filter(|[low, high]| (low..=high).contains(&&truth))
            .count() as f64
            / 4000.0
    }

    #[test]
    fn intervals_cover_a_known_mean_about_95_times_in_100() {
        let trials = |noise: Noise, count: u64, draw: fn(Noise) -> f64| {
            (0..count).map(|trial| draw(noise.at(trial))).collect::<Vec<_>>()
        };
        let pair = |noise: Noise| (noise.uniform() < 0.8, noise.uniform() < 0.7 || noise.at(1).uniform() < 0.1);
        for covered in [
            coverage(0.0, |noise| Summary::of(&trials(noise, 5, Noise::normal)).ci95.unwrap()),
            // The length of a normal vector in space has a mean of sqrt(8 / pi).
            coverage(1.595769, |noise| {
                Summary::of(&trials(noise, 20, |noise| noise.normals::<3>().norm())).ci95.unwrap()
            }),
            coverage(0.95, |noise| {
                Summary::of_rate(&trials(noise, 40, |noise| f64::from(noise.uniform() < 0.95))).ci95.unwrap()
            }),
            coverage(0.07, |noise| paired_rates((0..100).map(|trial| pair(noise.at(trial))))),
            coverage(1.5, |noise| {
                let below = trials(noise, 30, |noise| 2.0 + 0.5 * noise.normal());
                let own = trials(noise.named("own"), 30, |noise| 1.0 + 0.2 * noise.normal());
                let above: Vec<_> = below.iter().zip(own).map(|(below, own)| below + own).collect();
                ratio_interval(&above, &below, LEVEL_95).unwrap()
            }),
        ] {
            assert!((0.935..0.97).contains(&covered), "{covered}");
        }
    }

    #[test]
    fn twenty_successes_in_twenty_leave_room_for_a_rate_of_84_percent() {
        let [low, high] = Summary::of_rate(&[1.0; 20]).ci95.unwrap();
        assert!((low - 20.0 / (20.0 + 1.96 * 1.96)).abs() < 1e-4 && high == 1.0);
    }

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
