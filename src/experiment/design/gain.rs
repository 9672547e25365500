//! A metric in one version of a scenario, and what another version gains over it on the same trials.

use serde::{Deserialize, Serialize};

use crate::experiment::Summary;
use crate::experiment::significance::Paired;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Level {
    pub mean: Option<f64>,
    pub ci95: Option<[f64; 2]>,
    /// How many trials have no value.
    pub failed: u64,
}

impl Level {
    pub fn of(values: &[f64], is_rate: bool) -> Self {
        let Summary { mean, ci95, failed, .. } = if is_rate { Summary::of_rate(values) } else { Summary::of(values) };
        Self { mean, ci95, failed }
    }

    /// What follows its mean, if any trial failed.
    pub fn failures(&self) -> String {
        if self.failed > 0 { format!(" ({} failed)", self.failed) } else { String::new() }
    }
}

/// How much better the metric is, in its own unit, over the trials in which both versions have a value.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Gain {
    pub gain: Option<f64>,
    pub ci95: Option<[f64; 2]>,
    pub p_value: f64,
}

impl Gain {
    pub fn of(before: &[f64], after: &[f64], maximise: bool, is_rate: bool) -> Self {
        let (more, less) = if maximise { (after, before) } else { (before, after) };
        let Some(Paired { difference, ci95, p_value, .. }) = Paired::of(more, less, is_rate) else {
            return Self { gain: None, ci95: None, p_value: 1.0 };
        };
        Self { gain: Some(difference), ci95, p_value: p_value.unwrap_or(1.0) }
    }
}

/// Whether two versions gave the very same numbers.
pub fn is_same(one: &[f64], other: &[f64]) -> bool {
    one.iter().zip(other).all(|(a, b)| a == b || a.is_nan() && b.is_nan())
}
