//! A constant-velocity filter's noise levels, from a log alone.
//!
//! A pose misses the line between an earlier and a later one, `a` and `b` seconds away, with a variance of about
//! `1.5 r + q a^2 b^2 / (3 (a + b))` along each axis. Neighbours show the noise `r`, and distant poses the density `q`.

use nalgebra::Vector3;

use crate::formats::poses::Track;
use crate::geometry::rank::{median, quantile};
use crate::geometry::{Twist, se3};

const MOST_POSES: usize = 20_000;
/// In seconds: how far away the distant poses are.
const REACH: f64 = 0.25;
/// The median of the chi-squared distribution with three degrees of freedom.
const CHI_SQUARED_MEDIAN: f64 = 2.366;

/// Each pair is of rotation, then position.
pub struct Roughness {
    /// The standard deviation of each component of a pose.
    pub noise: [f64; 2],
    /// The density of the acceleration.
    pub density: [f64; 2],
    /// A speed that is rarely exceeded.
    pub speed: [f64; 2],
}

impl Roughness {
    pub fn of(track: &Track) -> Self {
        let Track { times, poses, period } = track;
        // The miss, the factor on `q`, and the mean velocity.
        let misses = |lag: usize| -> Vec<(Twist, f64, Twist)> {
            let miss = |at: usize| {
                let (a, b) = (times[at] - times[at - lag], times[at + lag] - times[at]);
                let (back, ahead) =
                    (se3::minus(&poses[at - lag], &poses[at]), se3::minus(&poses[at + lag], &poses[at]));
                ((back * b + ahead * a) / (a + b), (a * b).powi(2) / (3.0 * (a + b)), (ahead - back) / (a + b))
            };
            (lag..times.len().saturating_sub(lag)).step_by(times.len() / MOST_POSES + 1).map(miss).collect()
        };
        let (near, far) = (misses(1), misses(((REACH / period) as usize).min(times.len() / 4).max(1)));
        let levels = |part: fn(&Twist) -> Vector3<f64>| {
            let variance = median(near.iter().map(|miss| part(&miss.0).norm_squared())) / CHI_SQUARED_MEDIAN / 1.5;
            // A high quantile, since a filter that is tuned to the calm stretches loses the others.
            let densities = far.iter().map(|(miss, factor, _)| part(miss).norm_squared() / 3.0 / factor);
            let speeds = far.iter().map(|miss| part(&miss.2).norm());
            [variance.sqrt(), quantile(densities, 0.9).unwrap_or(1.0), quantile(speeds, 0.95).unwrap_or(1.0)]
        };
        let [rotation, position] = [se3::angular, se3::linear].map(levels);
        let [noise, density, speed] = std::array::from_fn(|level| [rotation[level], position[level]]);
        Self { noise, density, speed }
    }
}
