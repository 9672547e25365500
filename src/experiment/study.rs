//! Variants of one scenario at each point of a sweep, all on the same seeds.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use indexmap::IndexSet;
use sha2::{Digest, Sha256};

use super::plan::{Case, Column, FORMAT, Plan, Shard};
use super::record::Record;
use super::trials::Work;
use super::{Results, limits};
use crate::formats::Dependencies;
use crate::scenario::{Document, Error, Kind, Label, Origin, Scenario, Sweep, suggestion};
use crate::sim::{Registry, Simulation};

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
    ///
    /// A study of Python methods starts with 1, and takes more as processes.
    pub jobs: usize,
    pub(crate) shard: Option<Shard>,
    /// Whether it runs any method of the registry's host.
    is_hosted: bool,
    pub(crate) registry: &'a Registry,
    pub(super) name: String,
    /// Of the swept paths.
    labels: BTreeMap<String, Label>,
    pub(super) cases: Vec<Case>,
    pub(super) scenarios: Vec<Scenario>,
    /// Each case's scenario as one file that stands alone.
    pub(super) resolved: Vec<String>,
    /// The files that its scenarios were read from, and all that those name.
    pub(super) files: BTreeSet<PathBuf>,
    warnings: IndexSet<String>,
}

/// More threads than this for each core gain nothing, and the system may refuse them.
const MOST_JOBS_A_CORE: usize = 8;

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

impl<'a> Study<'a> {
    /// Checks each variant, with the `(path, value)` settings applied after it. With no variant, `default` is run.
    pub fn new(
        registry: &'a Registry,
        document: &Document,
        variants: &[&str],
        settings: &[(&str, &str)],
    ) -> Result<Self, Error> {
        Self::sweeping(registry, document, variants, settings, &[])
    }

    /// The same for every combination of the sweeps' values, which are set last.
    pub(crate) fn sweeping(
        registry: &'a Registry,
        document: &Document,
        variants: &[&str],
        settings: &[(&str, &str)],
        sweeps: &[Sweep],
    ) -> Result<Self, Error> {
        let mut study = Self::empty(registry, document);
        let variants: IndexSet<_> = if variants.is_empty() { &["default"] } else { variants }.iter().collect();
        let grid = Sweep::grid(sweeps, variants.len())?;
        let (cases, mut size) = (grid.len() * variants.len(), 0);
        for variant in variants {
            let mut varied = document.variant(variant)?;
            settings.iter().try_for_each(|(path, value)| varied.set(path, value))?;
            for point in &grid {
                let mut document = varied.clone();
                point.iter().try_for_each(|(sweep, value)| {
                    document.set_value(&sweep.path, (*value).clone(), sweep.origin.clone())
                })?;
                let swept = point.iter().map(|(sweep, value)| format!("{}={}", sweep.path, value.to_argument()));
                let set = settings
                    .iter()
                    .map(|(path, value)| format!("{path}={value}"))
                    .chain(swept)
                    .flat_map(|one| ["--set".into(), one]);
                let chosen = (*variant != "default").then(|| format!("--variant={variant}"));
                let flags = registry.host.iter().flat_map(|host| host.flags());
                let arguments =
                    std::iter::once(document.opened_as.clone()).chain(chosen).chain(set).chain(flags).collect();
                let parameters = point.iter().map(|(sweep, value)| (sweep.path.clone(), value.to_json())).collect();
                let scenario = document.resolve()?;
                size += scenario.size();
                limits::check_settings(&study.name, size, study.cases.len() + 1, cases)?;
                study.add(&document, scenario, (*variant).into(), parameters, arguments)?;
            }
        }
        study.trials = study.scenarios[0].general.trials as u64;
        Ok(study)
    }

    /// One with no case yet.
    pub(super) fn empty(registry: &'a Registry, document: &Document) -> Self {
        Self {
            seed: 0,
            trials: 0,
            jobs: cores(),
            shard: None,
            is_hosted: false,
            registry,
            name: document.name.clone(),
            labels: BTreeMap::new(),
            cases: Vec::new(),
            scenarios: Vec::new(),
            resolved: Vec::new(),
            files: document.files.iter().cloned().collect(),
            warnings: IndexSet::new(),
        }
    }

    pub(super) fn add(
        &mut self,
        document: &Document,
        scenario: Scenario,
        variant: String,
        parameters: super::plan::Swept,
        arguments: Vec<String>,
    ) -> Result<(), Error> {
        let (simulation, files) = Dependencies::of(|| Simulation::new(&scenario, self.registry));
        let simulation = simulation?;
        self.files.extend(files.into_paths());
        self.warnings.extend(simulation.warnings().iter().cloned());
        let columns = simulation.scores().into_iter().map(|score| Column {
            kind: score.kind.name().into(),
            subject: score.subject,
            metric: score.metric.into(),
            unit: score.unit.into(),
            is_rate: score.is_rate,
            higher_is_better: score.higher_is_better,
        });
        let (duration, warm_up) = (scenario.general.duration, scenario.general.warm_up);
        let digest = format!("{:x}", Sha256::digest(document.to_toml(false)? + &simulation.fingerprints.concat()));
        if !simulation.fingerprints.is_empty() {
            (self.is_hosted, self.jobs) = (true, 1);
        }
        let estimators = scenario.entities.iter().enumerate().filter(|(_, entity)| entity.kind == Kind::Estimator);
        let remedy = self.registry.calibrating_method();
        let advice =
            estimators.map(|(index, entity)| (entity.name.clone(), simulation.overconfidence_advice(index, remedy)));
        let (columns, advice, events) = (columns.collect(), advice.collect(), document.marks());
        for path in parameters.keys() {
            self.labels.entry(path.clone()).or_insert_with(|| document.label(path));
        }
        self.cases.push(Case { variant, parameters, digest, duration, warm_up, arguments, columns, advice, events });
        self.resolved.push(document.to_toml(true)?);
        self.scenarios.push(scenario);
        Ok(())
    }

    /// What is odd about the scenario or its files, without being wrong.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.iter().cloned().collect()
    }

    /// The number of trials over all variants and swept values.
    pub fn total_trials(&self) -> u64 {
        self.plan().runs()
    }

    pub(crate) fn plan(&self) -> Plan {
        Plan {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            scenario: self.name.clone(),
            title: self.scenarios[0].general.title.clone(),
            seed: self.seed,
            trials: self.trials,
            shard: self.shard,
            curve_trials: 0,
            has_findings: true,
            labels: self.labels.clone(),
            warnings: self.warnings(),
            cases: self.cases.clone(),
            files: Vec::new(),
        }
    }

    /// The plan with curves for the report: those of about 2000 trials in all, however large the sweep.
    pub(crate) fn traced_plan(&self) -> Plan {
        Plan { curve_trials: (2000 / self.cases.len() as u64).min(50), ..self.plan() }
    }

    /// Refuses more trials than could be kept, or than this many processes would ever finish.
    pub(crate) fn check_size(&self, processes: u64) -> Result<(), Error> {
        let plan = self.plan();
        limits::check_results(&plan).and_then(|()| limits::check_steps(&plan, &self.scenarios, processes))
    }

    /// Checks that a variant reports this metric for this subject.
    pub(crate) fn check_reported(
        &self,
        variant: &str,
        subject: &str,
        metric: &str,
        named_at: &Origin,
    ) -> Result<(), Error> {
        let columns = || self.cases.iter().filter(|case| case.variant == variant).flat_map(|case| &case.columns);
        let metrics: Vec<_> = columns().filter(|column| column.is_of(subject)).map(|column| &*column.metric).collect();
        if metrics.is_empty() {
            let subjects: IndexSet<_> = columns().map(|column| &*column.subject).collect();
            Err(named_at.error(format!("nothing is reported for `{subject}`")).help(suggestion(subject, subjects)))
        } else if !metrics.contains(&metric) {
            let is_known = self.registry.schema.section(Kind::Metric).selectors[0].named(metric).is_some();
            let own = format!("it reports {}; its key `metrics` can list others", metrics.join(", "));
            let help = if is_known { own } else { suggestion(metric, metrics) };
            Err(named_at.error(format!("`{subject}` has no metric `{metric}`")).help(help))
        } else {
            Ok(())
        }
    }

    pub(super) fn work<'b>(&'b self, plan: &'b Plan, first: u64) -> Work<'b> {
        let jobs = self.jobs.clamp(1, MOST_JOBS_A_CORE * cores());
        let elsewhere = (self.is_hosted && jobs > 1).then_some(&self.resolved[..]);
        Work { registry: self.registry, scenarios: &self.scenarios, plan, first, jobs, elsewhere }
    }

    /// Runs every trial, calling `progress` after each. It stops at the first in which a step
    /// [fails](crate::sim::Signals::fail).
    pub fn run(&self, progress: impl FnMut()) -> Result<Results, Error> {
        let plan = self.plan();
        Ok(Results::new(&plan, &self.record_counting(&plan, progress)?))
    }

    /// [`Study::record`], calling `progress` once for each trial.
    pub(super) fn record_counting(&self, plan: &Plan, mut progress: impl FnMut()) -> Result<Record, Error> {
        let mut told = 0;
        self.record(plan, |done| {
            (std::mem::replace(&mut told, done)..done).for_each(|_| progress());
            Ok(())
        })
    }

    /// Runs the plan in memory. `progress` is told often how many trials are done, and an error from it stops the
    /// study.
    pub(crate) fn record(
        &self,
        plan: &Plan,
        mut progress: impl FnMut(u64) -> Result<(), Error>,
    ) -> Result<Record, Error> {
        self.check_size(1)?;
        let mut record = Record::new(plan)?;
        self.work(plan, 0).run(|outcomes| {
            outcomes.into_iter().for_each(|outcome| record.push(plan, outcome));
            progress(record.runs)
        })?;
        Ok(record)
    }

    /// Hands over each trial's values in order, until that fails.
    #[cfg(feature = "gui")]
    pub(crate) fn each_trial(&self, mut finished: impl FnMut(Vec<f64>) -> Result<(), Error>) -> Result<(), Error> {
        self.work(&self.plan(), 0).run(|outcomes| outcomes.into_iter().try_for_each(|outcome| finished(outcome.values)))
    }

    /// The results of one trial of the first case that was run elsewhere.
    #[cfg(feature = "gui")]
    pub(crate) fn results_of(
        &self,
        scores: &[crate::sim::Score],
        findings: crate::sim::Findings,
    ) -> Result<Results, Error> {
        let mut plan = Plan { trials: 1, ..self.plan() };
        let find = |column: &Column| {
            scores
                .iter()
                .find(|s| (s.kind.name(), &*s.subject, s.metric) == (&column.kind, &column.subject, &column.metric))
        };
        plan.cases[0].columns.retain(|column| find(column).is_some());
        let values = plan.cases[0]
            .columns
            .iter()
            .map(|column| find(column).and_then(|score| score.value).unwrap_or(f64::NAN))
            .collect();
        let mut record = Record::new(&plan)?;
        record.push(&plan, super::record::Outcome { values, curves: Vec::new(), findings });
        Ok(Results::new(&plan, &record))
    }
}
