//! Simulated time, in whole nanoseconds.

use bevy_ecs::prelude::*;

pub type Nanos = i64;

pub fn nanos(seconds: f64) -> Nanos {
    (seconds * 1e9).round() as Nanos
}

pub fn seconds(nanos: Nanos) -> f64 {
    nanos as f64 / 1e9
}

/// The moments `phase`, `phase + period`, and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cadence {
    pub period: Nanos,
    pub phase: Nanos,
}

impl Cadence {
    pub fn new(rate_hz: f64, phase: f64) -> Self {
        Self { period: nanos(1.0 / rate_hz), phase: nanos(phase) }
    }

    /// How many moments came before `now`, if `now` is one.
    pub fn index(self, now: Nanos) -> Option<u64> {
        let since = now - self.phase;
        (since >= 0 && since % self.period == 0).then(|| (since / self.period) as u64)
    }
}

/// The simulated time.
#[derive(Resource, Clone)]
pub struct Clock {
    /// Before the first tick it is -1.
    pub(crate) now: Nanos,
    /// The truth's fixed step.
    pub(crate) step: Nanos,
    /// Whether the truth steps in this tick.
    pub(crate) stepping: bool,
    /// Whether any sensor, method or metric is due in this tick.
    pub(crate) sampling: bool,
    /// The time of the last such tick before this one.
    pub(crate) sampled_at: Nanos,
    /// Whether this tick waits before its controllers.
    pub(crate) paused: bool,
    next_step: Nanos,
    /// The next moment and the period of each distinct cadence.
    samples: Vec<(Nanos, Nanos)>,
}

impl Clock {
    pub(crate) fn new(step: f64, cadences: impl IntoIterator<Item = Cadence>) -> Self {
        let mut samples: Vec<_> = cadences.into_iter().map(|cadence| (cadence.phase, cadence.period)).collect();
        samples.sort_unstable();
        samples.dedup();
        Self {
            now: -1,
            step: nanos(step),
            stepping: false,
            sampling: false,
            sampled_at: -1,
            paused: false,
            next_step: 0,
            samples,
        }
    }

    /// The time of the present tick.
    pub fn seconds(&self) -> f64 {
        seconds(self.now.max(0))
    }

    /// The length of the truth's fixed step, if one falls on this tick.
    #[cfg(feature = "systems")]
    pub fn step(&self) -> Option<f64> {
        self.stepping.then(|| seconds(self.step))
    }

    /// The next moment at which anything but an event is due.
    pub(crate) fn next(&self) -> Nanos {
        self.samples.iter().fold(self.next_step, |earliest, (next, _)| earliest.min(*next))
    }

    /// Jumps to a time no later than [`Clock::next`], and returns whether it is a sample.
    pub(crate) fn jump_to(&mut self, time: Nanos) -> bool {
        if self.sampling {
            self.sampled_at = self.now;
        }
        self.now = time;
        self.stepping = time == self.next_step;
        if self.stepping {
            self.next_step += self.step;
        }
        self.sampling = false;
        for (next, period) in self.samples.iter_mut().filter(|(next, _)| *next == time) {
            *next += *period;
            self.sampling = true;
        }
        self.sampling
    }
}
