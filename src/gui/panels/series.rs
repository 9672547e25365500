//! From a recorded signal to what a plot draws, and the scale to draw it at.

use std::ops::RangeInclusive;

use crate::geometry::rank::{median, quantile_or_zero};
use crate::sim::Signal;

/// The half-width of a band, in standard deviations.
pub const SIGMAS: f64 = 3.0;

/// What to draw of a signal that has several components.
#[derive(Clone, Copy, PartialEq)]
pub enum Component {
    One(usize),
    /// The Euclidean length. Its deviation is the root of the sum of the variances.
    Length,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub time: f64,
    pub value: f64,
    /// The half-width of the band; zero if there is none.
    pub band: f64,
    /// The middle of the band: zero for an error, and the value for an estimate.
    pub middle: f64,
}

/// The finite samples within `times`, multiplied by `factor`.
pub fn samples(signal: &Signal, component: Component, times: &RangeInclusive<f64>, factor: f64) -> Vec<Sample> {
    let components = match component {
        Component::One(index) => index..signal.width().min(index + 1),
        Component::Length => 0..signal.width(),
    };
    let within = |(time, _): &(f64, f64)| times.contains(time);
    let mut samples = Vec::new();
    for index in components {
        for (at, (time, value)) in signal.samples(index).filter(within).enumerate() {
            if at == samples.len() {
                samples.push(Sample { time, value: 0.0, band: 0.0, middle: 0.0 });
            }
            let sum = &mut samples[at].value;
            *sum = if component == Component::Length { sum.hypot(value * factor) } else { value * factor };
        }
        let deviations = signal.deviations(index).into_iter().flatten().filter(within);
        for (sample, (_, deviation)) in samples.iter_mut().zip(deviations) {
            sample.band = sample.band.hypot(SIGMAS * deviation * factor);
        }
    }
    samples.retain(|sample| sample.value.is_finite() && sample.band.is_finite());
    samples.iter_mut().filter(|_| signal.is_estimate()).for_each(|sample| sample.middle = sample.value);
    samples
}

/// The stretches between gaps, each cut down to its lowest and highest sample in every `resolution` seconds.
pub fn stretches(samples: &[Sample], resolution: f64) -> impl Iterator<Item = Vec<Sample>> {
    let period = median(samples.windows(2).map(|pair| pair[1].time - pair[0].time));
    samples.chunk_by(move |a, b| b.time - a.time <= (5.0 * period).max(resolution)).map(move |stretch| {
        let mut kept = Vec::new();
        for bucket in stretch.chunk_by(|a, b| (a.time / resolution).floor() == (b.time / resolution).floor()) {
            let by_value = |a: &&Sample, b: &&Sample| a.value.total_cmp(&b.value);
            kept.extend(bucket.iter().min_by(by_value).into_iter().chain(bucket.iter().max_by(by_value)));
        }
        kept.sort_by(|a: &Sample, b| a.time.total_cmp(&b.time));
        kept.dedup();
        kept
    })
}

/// The range that holds zero and nearly all that follows the warm-up, so that a transient does not flatten the rest.
pub fn extent(samples: &[Sample], warm_up: f64) -> (f64, f64) {
    let warm = &samples[samples.partition_point(|sample| sample.time < warm_up).min(samples.len() / 2)..];
    let values = || warm.iter().map(|sample| sample.value);
    let edge =
        |side: f64| quantile_or_zero(warm.iter().map(|sample| side * sample.middle + sample.band), 0.85).max(0.0);
    let (below, above) = (edge(-1.0), edge(1.0));
    // Without a band, a rare spike may be the very thing to see.
    let tail = if below + above > 0.0 { 0.02 } else { 0.0 };
    (quantile_or_zero(values(), tail).min(-below), quantile_or_zero(values(), 1.0 - tail).max(above))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sampled(value: impl Fn(f64) -> f64) -> Vec<Sample> {
        (0..1000)
            .map(|step| f64::from(step) / 100.0)
            .map(|time| Sample { time, value: value(time), band: 2.0, middle: 0.0 })
            .collect()
    }

    #[test]
    fn a_start_up_transient_does_not_set_the_scale() {
        assert_eq!(extent(&sampled(|time| if time < 0.9 { 500.0 } else { time.sin() }), 1.0), (-2.0, 2.0));
    }

    #[test]
    fn thinning_keeps_spikes_and_gaps() {
        let mut samples = sampled(|time| if time == 2.5 { 9.0 } else { 0.0 });
        samples.retain(|sample| !(4.0..6.0).contains(&sample.time));
        let stretches: Vec<_> = stretches(&samples, 1.0).collect();
        assert_eq!(stretches.iter().map(Vec::len).collect::<Vec<_>>(), [8, 8]);
        assert!(stretches[0].iter().any(|sample| sample.value == 9.0));
    }
}
