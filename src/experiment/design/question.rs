//! One scenario, and the one metric of it that is asked about.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::experiment::Study;
use crate::experiment::plan::{Column, FORMAT};
use crate::experiment::units::{shown, shown_interval};
use crate::scenario::{Document, Error, Kind, Origin, Value};
use crate::sim::{Registry, Simulation};

/// What `budget` and `optimise` are both asked, by the command line or by Python.
#[derive(Default)]
pub struct Asked {
    /// A bundled name or a file.
    pub scenario: String,
    /// By default, the first of the scenario's `[study]`.
    pub variant: Option<String>,
    /// Paths and values, as they are typed.
    pub set: Vec<(String, String)>,
    /// An entity, as `NAME` or `KIND.NAME`.
    pub subject: String,
    /// One of its metrics.
    pub metric: String,
    /// Whether more of that is wanted.
    pub maximise: bool,
    /// Of each version of the scenario.
    pub trials: Option<u64>,
    /// The seed.
    pub seed: Option<u64>,
    /// The number of threads or processes.
    pub jobs: Option<usize>,
    /// A folder to keep the trials in, and to carry on from.
    pub out: Option<PathBuf>,
}

/// What every answer begins with.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Topic {
    pub format: u32,
    pub scenario: String,
    pub variant: String,
    /// Each as `PATH=VALUE`.
    pub set: Vec<String>,
    pub seed: u64,
    #[serde(flatten)]
    pub column: Column,
    pub maximise: bool,
}

/// Zero, for a value that is only what rounding leaves.
fn without_round_off(value: f64) -> f64 {
    if value.abs() < 1e-9 { 0.0 } else { value }
}

impl Topic {
    /// The metric and its subject, in words.
    pub fn quantity(&self) -> String {
        format!("{} of `{}`", self.column.words(), self.column.subject)
    }

    /// The scenario as it was run.
    pub fn setting(&self) -> String {
        let variant = (self.variant != "default").then(|| format!("variant {}", self.variant));
        let parts = std::iter::once(self.scenario.clone()).chain(variant).chain(self.set.iter().cloned());
        parts.collect::<Vec<_>>().join(", ")
    }

    /// A value of the metric in units for people, or a dash.
    pub fn shown(&self, value: Option<f64>) -> String {
        value.map_or("-".into(), |value| shown(without_round_off(value), &self.column.unit))
    }

    pub fn interval(&self, ends: Option<[f64; 2]>) -> String {
        ends.map_or("-".into(), |ends| shown_interval(ends.map(without_round_off), &self.column.unit))
    }
}

pub struct Question<'a> {
    pub topic: Topic,
    pub jobs: Option<usize>,
    pub warnings: Vec<String>,
    /// With its variant and its settings.
    pub(super) document: Document,
    pub(super) study: Study<'a>,
    pub(super) simulation: Simulation,
    pub(super) out: Option<PathBuf>,
}

impl<'a> Question<'a> {
    pub fn open(registry: &'a Registry, asked: &Asked) -> Result<Self, Error> {
        let document = registry.open(&asked.scenario)?;
        let own = document.study.clone();
        let variant = asked.variant.as_ref().or(own.keys.variants.first()).map_or("default", String::as_str);
        let mut question = Self::new(registry, &document, variant, asked)?;
        if asked.variant.is_none() && own.keys.variants.len() > 1 {
            question
                .warnings
                .push(format!("of the variants in `[study]`, only `{variant}` is used; choose with `--variant`"));
        }
        let unset = own.sweeps.iter().filter(|sweep| asked.set.iter().all(|(path, _)| *path != sweep.path));
        question.warnings.extend(unset.map(|sweep| {
            format!("`[study]` sweeps `{}`, which here keeps the scenario's own value; choose with `--set`", sweep.path)
        }));
        Ok(question)
    }

    pub fn new(registry: &'a Registry, document: &Document, variant: &str, asked: &Asked) -> Result<Self, Error> {
        let settings: Vec<_> = asked.set.iter().map(|(path, value)| (path.as_str(), value.as_str())).collect();
        let study = Study::new(registry, document, &[variant], &settings)?;
        let mut document = document.variant(variant)?;
        settings.iter().try_for_each(|(path, value)| document.set(path, value))?;
        let topic = Topic {
            format: FORMAT,
            scenario: document.name.clone(),
            variant: variant.into(),
            set: settings.iter().map(|(path, value)| format!("{path}={value}")).collect(),
            seed: asked.seed.unwrap_or(document.study.keys.seed as u64),
            column: column(&study, &asked.subject, &asked.metric, &Origin::named(&document.opened_as))?,
            maximise: asked.maximise,
        };
        let (simulation, warnings) = (Simulation::new(&study.scenarios[0], registry)?, study.warnings());
        Ok(Self { topic, jobs: asked.jobs, warnings, document, study, simulation, out: asked.out.clone() })
    }

    /// The number of trials that `run` would make.
    pub(super) fn usual_trials(&self) -> u64 {
        self.document.study.keys.trials.map_or(self.study.trials, |trials| trials as u64)
    }

    /// The index of a column's entity.
    pub(super) fn subject(&self, column: &Column) -> Option<usize> {
        let entities = &self.simulation.scenario().entities;
        entities.iter().position(|entity| (entity.kind.name(), &entity.name) == (&column.kind, &column.subject))
    }

    /// A version of the scenario that computes only what these columns need. They keep their numbers.
    pub(super) fn narrowed(&self, mut document: Document, columns: &[Column]) -> Result<Document, Error> {
        let entities = &self.simulation.scenario().entities;
        let subjects: Vec<_> = columns.iter().filter_map(|column| self.subject(column)).collect();
        let idle = self.simulation.bystanders(&subjects);
        for (kind, table) in
            self.document.entities.keys().filter(|(kind, _)| !matches!(kind, Kind::Metric | Kind::Step))
        {
            let is_own = |entity: &usize| (entities[*entity].kind, &entities[*entity].table) == (*kind, table);
            let own = columns.iter().zip(&subjects).filter(|(_, subject)| is_own(subject));
            let mut set = |key: &str, value| {
                document.set_value(&format!("{}.{table}.{key}", kind.section()), value, Origin::default())
            };
            set("metrics", Value::List(own.map(|(column, _)| Value::Text(column.metric.clone())).collect()))?;
            let copies: Vec<_> = (0..entities.len()).filter(is_own).collect();
            if !copies.is_empty() && copies.iter().all(|copy| idle.contains(copy)) {
                set("enabled", Value::Flag(false))?;
            }
        }
        Ok(document)
    }
}

/// The one column of a study's first case that has this subject and this metric.
pub(super) fn column(study: &Study, subject: &str, metric: &str, named_at: &Origin) -> Result<Column, Error> {
    let case = &study.cases[0];
    study.check_reported(&case.variant, subject, metric, named_at)?;
    match case.columns.iter().filter(|column| column.is_of(subject) && column.metric == metric).collect::<Vec<_>>()[..]
    {
        [only] => Ok(only.clone()),
        ref several => {
            let names: Vec<_> = several.iter().map(|column| format!("`{}.{subject}`", column.kind)).collect();
            let cause = format!("several things called `{subject}` report `{metric}`");
            Err(named_at.error(cause).help(format!("write {}", names.join(" or "))))
        }
    }
}
