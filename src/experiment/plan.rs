//! What a study runs and measures. A result folder keeps this as `study.json`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{text, units};
use crate::scenario::{Error, Label};

/// The version of a result folder's layout, and of the JSON that results are printed in.
pub const FORMAT: u32 = 1;

pub type Swept = serde_json::Map<String, serde_json::Value>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub format: u32,
    /// The version of servolab that runs it.
    pub version: String,
    pub scenario: String,
    pub title: String,
    pub seed: u64,
    /// Of each case, over all shards.
    pub trials: u64,
    pub shard: Option<Shard>,
    /// How many of each case's first trials keep their curves.
    pub curve_trials: u64,
    /// Whether its folder has `findings.jsonl`, which those of version 0.1 do not.
    #[serde(default)]
    pub has_findings: bool,
    /// Each swept path in words, and what is odd about the scenario. A folder of version 0.1 has neither.
    #[serde(default)]
    pub labels: BTreeMap<String, Label>,
    #[serde(default)]
    pub warnings: Vec<String>,
    pub cases: Vec<Case>,
    pub files: Vec<Input>,
}

/// Every `count`th trial, from `index`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

/// One variant at one point of the sweep.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub variant: String,
    pub parameters: Swept,
    /// The SHA-256 of its resolved scenario.
    pub digest: String,
    pub duration: f64,
    pub warm_up: f64,
    /// What selects it on a command line.
    pub arguments: Vec<String>,
    pub columns: Vec<Column>,
    /// For each estimator, where to look if it proves overconfident.
    #[serde(default)]
    pub advice: BTreeMap<String, String>,
    /// The time of each event, and what it sets.
    #[serde(default)]
    pub events: Vec<(f64, String)>,
}

/// One metric of one entity.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Column {
    pub kind: String,
    pub subject: String,
    pub metric: String,
    pub unit: String,
    pub is_rate: bool,
    #[serde(default)]
    pub higher_is_better: bool,
}

/// A file that the study read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Input {
    pub path: String,
    pub sha256: String,
    /// A scenario file counts only through the cases' digests, so a new comment does not make another study.
    pub is_scenario: bool,
}

impl Column {
    /// Its metric, for people.
    pub fn words(&self) -> String {
        units::words(&self.metric)
    }

    /// Whether `subject`, as `NAME`, `KIND.NAME` or `SECTION.NAME`, is its entity.
    pub fn is_of(&self, subject: &str) -> bool {
        names(subject, &self.kind, &self.subject)
    }
}

/// Whether entities of this kind are what a study compares.
pub fn is_method(kind: &str) -> bool {
    matches!(kind, "estimator" | "controller")
}

pub fn names(subject: &str, kind: &str, name: &str) -> bool {
    subject
        .split_once('.')
        .map_or(subject == name, |(prefix, rest)| rest == name && prefix.trim_end_matches('s') == kind)
}

/// A swept value as it is typed.
pub fn typed(value: &serde_json::Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

/// A variant with its swept values, for people.
pub fn label(variant: &str, parameters: &Swept) -> String {
    joined(variant, parameters.iter().map(|(path, value)| format!("{path} = {}", typed(value))))
}

fn joined(variant: &str, swept: impl ExactSizeIterator<Item = String>) -> String {
    let named = (variant != "default" || swept.len() == 0).then(|| variant.to_owned());
    named.into_iter().chain(swept).collect::<Vec<_>>().join(", ")
}

impl Case {
    pub fn label(&self) -> String {
        label(&self.variant, &self.parameters)
    }

    /// Its first cells in a CSV file.
    pub fn cells(&self) -> impl Iterator<Item = String> {
        std::iter::once(self.variant.clone()).chain(self.parameters.values().map(typed))
    }
}

impl Plan {
    /// How many trials of each case this shard has.
    pub fn own_trials(&self) -> u64 {
        self.shard.map_or(self.trials, |shard| self.trials.saturating_sub(shard.index).div_ceil(shard.count))
    }

    /// The number of this shard's `nth` trial.
    pub fn trial(&self, nth: u64) -> u64 {
        self.shard.map_or(nth, |shard| shard.index + nth * shard.count)
    }

    /// The work is done in one order: each trial for every case, then the next trial. So more trials only add to its
    /// end.
    pub fn runs(&self) -> u64 {
        self.own_trials() * self.cases.len() as u64
    }

    /// The case and the trial of one run.
    pub fn run(&self, position: u64) -> (usize, u64) {
        let cases = self.cases.len() as u64;
        ((position % cases) as usize, self.trial(position / cases))
    }

    /// The headings over [`Case::cells`].
    pub fn headings(&self) -> impl Iterator<Item = String> {
        std::iter::once("variant".into()).chain(self.cases[0].parameters.keys().cloned())
    }

    /// A swept path in words.
    pub fn label(&self, path: &str) -> Label {
        self.labels.get(path).cloned().unwrap_or_else(|| Label::of_path(path))
    }

    /// A variant with its swept values, in words.
    pub fn describe(&self, variant: &str, parameters: &Swept) -> String {
        joined(variant, parameters.iter().map(|(path, value)| self.label(path).with(typed(value))))
    }

    /// The command that shows one trial in the window.
    pub fn watch_command(&self, case: &Case, trial: u64) -> String {
        let own = ["--seed".into(), self.seed.to_string(), "--trial".into(), trial.to_string()];
        text::command(["servolab", "gui"].map(String::from).iter().chain(&case.arguments).chain(&own))
    }

    /// The error of a step, with the trial that it came from.
    pub fn locate(&self, error: Error, case: usize, trial: u64) -> Error {
        let Case { variant, parameters, .. } = &self.cases[case];
        error.help(format!("this was trial {trial} of `{}`, with seed {}", label(variant, parameters), self.seed))
    }

    /// How another plan's trials would differ from this one's, apart from how many there are and who runs them.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let inputs = |plan: &Self| {
            plan.files
                .iter()
                .filter(|file| !file.is_scenario)
                .map(|file| file.sha256.clone())
                .collect::<std::collections::BTreeSet<_>>()
        };
        let labels = |plan: &Self| {
            plan.cases.iter().map(|case| (case.variant.clone(), case.parameters.clone())).collect::<Vec<_>>()
        };
        let changed =
            self.cases.iter().zip(&other.cases).find(|(a, b)| (&a.digest, &a.columns) != (&b.digest, &b.columns));
        if self.scenario != other.scenario {
            Some(format!("its scenario is `{}`, not `{}`", self.scenario, other.scenario))
        } else if self.seed != other.seed {
            Some(format!("its seed is {}, not {}", self.seed, other.seed))
        } else if self.version != other.version {
            Some(format!("servolab {} ran it, not {}", self.version, other.version))
        } else if labels(self) != labels(other) {
            Some("it has other variants or swept values".into())
        } else if let Some((case, _)) = changed {
            Some(format!("its `{}` has other settings, or a Python method with other code", case.label()))
        } else {
            (inputs(self) != inputs(other)).then(|| "the files that it reads have changed".into())
        }
    }
}
