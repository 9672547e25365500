//! Variants of one scenario, all on the same seeds, and their table of results.

use serde::Serialize;

use super::{Summary, trials};
use crate::scenario::{Document, Error, Scenario};
use crate::sim::{Registry, Score, Simulation};

/// The version of the JSON that results are written in.
const FORMAT: u32 = 1;

/// What `servolab run --json` prints.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Results {
    format: u32,
    /// The scenario's name.
    pub scenario: String,
    /// The seed.
    pub seed: u64,
    /// The number of trials of each variant.
    pub trials: u64,
    /// By variant, then by kind, then as the scenario lists its entities.
    pub rows: Vec<Row>,
}

/// One metric of one entity in one variant, over all trials.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The variant.
    pub variant: String,
    parameters: serde_json::Map<String, serde_json::Value>,
    /// `estimator`, `controller`, `camera`, `robot` or `object`.
    pub kind: &'static str,
    /// The entity's name.
    pub subject: String,
    /// The metric's name.
    pub metric: &'static str,
    /// The metric's SI unit.
    pub unit: &'static str,
    /// Its statistics.
    #[serde(flatten)]
    pub summary: Summary,
}

impl Row {
    fn new(variant: &str, score: &Score, trials: &[f64]) -> Self {
        Self {
            variant: variant.into(),
            parameters: serde_json::Map::new(),
            kind: score.kind.name(),
            subject: score.subject.clone(),
            metric: score.metric,
            unit: score.unit,
            summary: Summary::of(trials),
        }
    }
}

impl Results {
    /// The results of one trial.
    #[cfg(feature = "gui")]
    pub(crate) fn of_one(scenario: &str, variant: &str, seed: u64, scores: &[Score]) -> Self {
        let rows = scores.iter().map(|score| Row::new(variant, score, &[score.value.unwrap_or(f64::NAN)])).collect();
        Self { format: FORMAT, scenario: scenario.into(), seed, trials: 1, rows }
    }

    /// The first row for this variant, subject and metric. The subject may be `KIND.NAME`.
    pub fn row(&self, variant: &str, subject: &str, metric: &str) -> Option<&Row> {
        self.rows
            .iter()
            .find(|row| row.variant == variant && row.metric == metric && names(subject, row.kind, &row.subject))
    }
}

/// Whether `subject`, as `NAME`, `KIND.NAME` or `SECTION.NAME`, is this entity.
pub(super) fn names(subject: &str, kind: &str, name: &str) -> bool {
    subject
        .split_once('.')
        .map_or(subject == name, |(prefix, rest)| rest == name && prefix.trim_end_matches('s') == kind)
}

/// One set-up to run.
pub(super) struct Case {
    pub variant: String,
    scenario: Scenario,
    pub scores: Vec<Score>,
}

/// Trials of one or more variants of a scenario.
///
/// ```
/// use servolab::{Registry, Study};
///
/// let registry = Registry::builtin();
/// let mut study = Study::new(&registry, &registry.open("dual_view_matched")?, &["intermittent"], &[])?;
/// study.trials = 2;
/// let results = study.run(|| {})?;
/// assert_eq!(results.row("intermittent", "fusion", "nees").unwrap().summary.failed, 0);
/// # Ok::<(), servolab::scenario::Error>(())
/// ```
pub struct Study<'a> {
    /// The seed. It starts as 0.
    pub seed: u64,
    /// The number of trials of each variant. It starts as the first variant's `trials`.
    pub trials: u64,
    /// The number of threads. It starts as the number of cores, and never changes a result.
    pub jobs: usize,
    registry: &'a Registry,
    name: String,
    pub(super) cases: Vec<Case>,
    warnings: Vec<String>,
}

impl<'a> Study<'a> {
    /// Checks each variant, with the `(path, value)` settings applied after it. With no variant, `default` is run.
    pub fn new(
        registry: &'a Registry,
        document: &Document,
        variants: &[&str],
        settings: &[(&str, &str)],
    ) -> Result<Self, Error> {
        let (mut cases, mut warnings) = (Vec::<Case>::new(), indexmap::IndexSet::new());
        for variant in if variants.is_empty() { &["default"] } else { variants } {
            if cases.iter().any(|case| case.variant == *variant) {
                continue;
            }
            let mut varied = document.variant(variant)?;
            settings.iter().try_for_each(|(path, value)| varied.set(path, value))?;
            let scenario = varied.resolve()?;
            let simulation = Simulation::new(&scenario, registry)?;
            warnings.extend(simulation.warnings().iter().cloned());
            cases.push(Case { variant: (*variant).into(), scenario, scores: simulation.scores() });
        }
        Ok(Self {
            seed: 0,
            trials: cases[0].scenario.general.trials as u64,
            jobs: std::thread::available_parallelism().map_or(1, usize::from),
            registry,
            name: document.name.clone(),
            cases,
            warnings: warnings.into_iter().collect(),
        })
    }

    /// What is odd about the scenario or its files, without being wrong.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The number of trials over all variants.
    pub fn total_trials(&self) -> u64 {
        self.trials * self.cases.len() as u64
    }

    /// Runs every trial, calling `progress` after each.
    pub fn run(&self, mut progress: impl FnMut()) -> Result<Results, Error> {
        let mut rows = Vec::new();
        for case in &self.cases {
            let mut columns = vec![Vec::new(); case.scores.len()];
            // A summary sorts its values, so the order in which trials finish does not matter.
            trials::run(&case.scenario, self.registry, (self.seed, self.trials, self.jobs), |_, values| {
                columns.iter_mut().zip(values).for_each(|(column, value)| column.push(*value));
                progress();
            })?;
            rows.extend(case.scores.iter().zip(&columns).map(|(score, column)| Row::new(&case.variant, score, column)));
        }
        Ok(Results { format: FORMAT, scenario: self.name.clone(), seed: self.seed, trials: self.trials, rows })
    }
}
