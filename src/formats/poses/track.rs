//! A pose over time.

use crate::geometry::rank::quantile;
use crate::geometry::{Pose, Twist, se3, so3};

/// Stamps closer than this are the same moment. An `f64` holds Unix time to a quarter of it.
const SAME_TIME: f64 = 1e-6;
/// A step of more than this many usual ones is a gap.
const GAP: f64 = 5.0;

/// At least one pose, with rising stamps in seconds.
#[derive(Clone, Debug)]
pub struct Track {
    pub times: Vec<f64>,
    pub poses: Vec<Pose>,
    /// The median step between stamps; 1 s for a single pose.
    pub period: f64,
}

impl Track {
    pub fn new(times: Vec<f64>, poses: Vec<Pose>) -> Self {
        let period = quantile(times.windows(2).map(|pair| pair[1] - pair[0]), 0.5).unwrap_or(1.0);
        Self { times, poses, period }
    }

    pub fn start(&self) -> f64 {
        self.times[0]
    }

    pub fn end(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    /// At most `most` of the stamped poses, evenly spread.
    pub fn spread(&self, most: usize) -> impl Iterator<Item = (f64, &Pose)> {
        self.times.iter().copied().zip(&self.poses).step_by(self.times.len().div_ceil(most))
    }

    /// The longest step that is not a gap.
    pub fn longest_step(&self) -> f64 {
        (GAP * self.period).max(0.1)
    }

    /// The pose at any time: interpolated, across gaps too, and held beyond the ends.
    pub fn clamped(&self, time: f64) -> Pose {
        self.before(self.times.partition_point(|stamp| *stamp < time), time)
    }

    /// The interpolated pose, unless the time is in a gap or beyond the ends.
    pub fn at(&self, time: f64) -> Option<Pose> {
        let next = self.times.partition_point(|stamp| *stamp < time - SAME_TIME);
        let stamp = *self.times.get(next)?;
        if stamp - time < SAME_TIME {
            return Some(self.poses[next]);
        }
        (stamp - self.times[next.checked_sub(1)?] <= self.longest_step()).then(|| self.before(next, time))
    }

    /// The mean velocity around a time, in the body's own axes. The window keeps a fast log's noise out of it.
    pub fn twist(&self, time: f64) -> Twist {
        let half = self.period.max(0.04);
        se3::minus(&self.clamped(time + half), &self.clamped(time - half)) / (2.0 * half)
    }

    fn before(&self, next: usize, time: f64) -> Pose {
        if next == 0 || next == self.times.len() {
            return self.poses[next.saturating_sub(1)];
        }
        let (from, to) = (&self.poses[next - 1], &self.poses[next]);
        let share = (time - self.times[next - 1]) / (self.times[next] - self.times[next - 1]);
        let turn = so3::exp(&(so3::log(&(from.rotation.inverse() * to.rotation)) * share));
        Pose::from_parts(from.translation.vector.lerp(&to.translation.vector, share).into(), from.rotation * turn)
    }
}
