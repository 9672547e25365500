//! What a search found, and how it does on trials that the search never met.

use serde::{Deserialize, Serialize};

use super::Topic;
use super::gain::{Gain, Level};
use super::requirement::Requirement;
use crate::scenario::Label;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Key {
    pub path: String,
    #[serde(flatten)]
    pub label: Label,
    pub low: f64,
    pub high: f64,
    /// `None` if the scenario draws it, or leaves it out.
    pub start: Option<f64>,
    pub best: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Judged {
    #[serde(flatten)]
    pub requirement: Requirement,
    pub start: Level,
    pub best: Level,
    /// Whether the winner's mean keeps the limit, with no trial failed.
    pub met: bool,
}

/// One candidate in one round of the search.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tried {
    pub round: usize,
    /// In the order of the keys.
    pub values: Vec<f64>,
    pub trials: u64,
    pub mean: Option<f64>,
    pub failed: u64,
}

/// How the winner stands to the start. Failed trials count first.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Better,
    WithinNoise,
    Worse,
}

/// What `servolab optimise --json` prints.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Optimum {
    #[serde(flatten)]
    pub topic: Topic,
    pub keys: Vec<Key>,
    /// How many trials the start and the winner were each judged on.
    pub fresh_trials: u64,
    pub start: Level,
    pub best: Level,
    #[serde(flatten)]
    pub gain: Gain,
    pub verdict: Verdict,
    pub requirements: Vec<Judged>,
    pub notes: Vec<String>,
    /// How many trials the search took.
    pub search_trials: u64,
    pub tried: Vec<Tried>,
}
