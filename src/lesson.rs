//! Lessons: steps that each explain something, change one thing, and say what will happen.

use std::path::{Path, PathBuf};

use include_dir::include_dir;
use serde::Deserialize;

use crate::experiment::Row;
use crate::formats::bundle::Bundle;
use crate::formats::{file, text};
use crate::scenario::{self, Document, Error, Origin};
use crate::{Registry, Simulation, Study};

static BUNDLED: Bundle = Bundle(include_dir!("$CARGO_MANIFEST_DIR/lessons"));

const FORMAT: u32 = 1;
/// The trials behind each expectation.
const TRIALS: u64 = 8;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lesson {
    format: Option<u32>,
    pub title: String,
    scenario: String,
    #[serde(default)]
    set: toml::Table,
    pub steps: Vec<Step>,
    #[serde(skip)]
    folder: PathBuf,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Step {
    pub text: String,
    pub equation: String,
    pub look_for: String,
    /// The signals to plot.
    pub plots: Vec<String>,
    scenario: Option<String>,
    variant: Option<String>,
    set: toml::Table,
    change: toml::Table,
    change_variant: Option<String>,
    expect: Vec<Expected>,
}

/// Bounds on a metric's mean after the change, and on its ratio to the mean before.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Expected {
    subject: String,
    metric: String,
    min: Option<f64>,
    max: Option<f64>,
    min_ratio: Option<f64>,
    max_ratio: Option<f64>,
}

/// A scenario, with the variant and the settings to run it with.
#[derive(Clone)]
pub struct Source {
    pub document: Document,
    pub variant: String,
    pub settings: Vec<(String, String)>,
}

impl Source {
    pub fn applied(&self) -> Result<Document, Error> {
        let mut document = self.document.variant(&self.variant)?;
        self.settings.iter().try_for_each(|(path, value)| document.set(path, value))?;
        Ok(document)
    }
}

pub fn bundled_names() -> Vec<&'static str> {
    BUNDLED.names()
}

/// Each path and value, whether the path was written in quotes or with dots.
fn settings(table: &toml::Table) -> Vec<(String, String)> {
    let is_draw = |inner: &toml::Table| inner.keys().any(|key| ["uniform", "log_uniform", "normal"].contains(&&**key));
    let flatten = |(key, value): (&String, &toml::Value)| match value.as_table().filter(|inner| !is_draw(inner)) {
        Some(inner) => settings(inner).into_iter().map(|(path, value)| (format!("{key}.{path}"), value)).collect(),
        None => vec![(key.clone(), value.to_string())],
    };
    table.iter().flat_map(flatten).collect()
}

impl Step {
    /// The change in words, one line for each thing.
    pub fn change(&self) -> Vec<String> {
        let set = settings(&self.change).into_iter().map(|(path, value)| format!("{path} = {value}"));
        self.change_variant.iter().map(|variant| format!("variant {variant}")).chain(set).collect()
    }
}

impl Lesson {
    /// Reads a bundled lesson or a file, and checks the scenario of each step.
    pub fn open(name: &str, registry: &Registry) -> Result<Self, Error> {
        let text = match BUNDLED.text(name) {
            Some(text) => text.into(),
            None if Path::new(name).exists() => text::read(Path::new(name))?,
            None => return Err(file::missing(Path::new(name), bundled_names()).into()),
        };
        let origin = scenario::source(name.into(), &text, PathBuf::new());
        let lesson: Self = toml::from_str(&text)
            .map_err(|error| origin.at(error.span().map_or(0, |span| span.start)).error(error.message()))?;
        if lesson.format.is_some_and(|format| format != FORMAT) || lesson.steps.is_empty() {
            return Err(origin.error(format!("a lesson has `format = {FORMAT}` and at least one of `[[steps]]`")));
        }
        let lesson = Self { folder: Path::new(name).parent().unwrap_or(Path::new("")).into(), ..lesson };
        for (step, changed) in (0..lesson.steps.len()).flat_map(|step| [(step, false), (step, true)]) {
            let resolved = lesson.source(step, changed, registry).and_then(|source| source.applied()?.resolve());
            resolved.map_err(|error| Origin::named(name).error(format!("step {}: {error}", step + 1)))?;
        }
        Ok(lesson)
    }

    /// What a step runs, before or after its change.
    pub fn source(&self, step: usize, changed: bool, registry: &Registry) -> Result<Source, Error> {
        let step = &self.steps[step];
        let name = step.scenario.as_ref().unwrap_or(&self.scenario);
        let path = if scenario::bundled(name).is_some() { name.into() } else { self.folder.join(name) };
        let variant = step.change_variant.as_ref().filter(|_| changed).or(step.variant.as_ref());
        let tables = [&self.set, &step.set].into_iter().chain(changed.then_some(&step.change));
        Ok(Source {
            document: registry.open(&path.to_string_lossy())?,
            variant: variant.map_or("default".into(), String::clone),
            settings: tables.flat_map(settings).collect(),
        })
    }

    /// Runs every step, and returns each expectation in words with whether it holds.
    pub fn check(&self, registry: &Registry, seed: u64) -> Result<Vec<(String, bool)>, Error> {
        let mut verdicts = Vec::new();
        for (index, step) in self.steps.iter().enumerate().filter(|(_, step)| !step.expect.is_empty()) {
            let run = |changed| {
                let mut study = Study::new(registry, &self.source(index, changed, registry)?.applied()?, &[], &[])?;
                (study.seed, study.trials) = (seed, TRIALS);
                study.run(|| {})
            };
            let results = [run(false)?, run(true)?];
            let mut simulation = Simulation::new(&self.source(index, true, registry)?.applied()?.resolve()?, registry)?;
            simulation.record(1);
            simulation.run();
            let unknown =
                step.plots.iter().filter(|name| simulation.signals().all(|(.., signal)| signal.name() != *name));
            verdicts
                .extend(unknown.map(|name| (format!("step {}: there is a signal `{name}` to plot", index + 1), false)));
            for Expected { subject, metric, min, max, min_ratio, max_ratio } in &step.expect {
                let mean = |row: &Row| row.summary.mean.filter(|_| row.summary.failed == 0);
                let [before, after] = results
                    .each_ref()
                    .map(|results| results.row("default", subject, metric).and_then(mean).unwrap_or(f64::NAN));
                let within = |value: f64, min: &Option<f64>, max: &Option<f64>| {
                    min.is_none_or(|min| value >= min) && max.is_none_or(|max| value <= max)
                };
                let holds =
                    after.is_finite() && within(after, min, max) && within(after / before, min_ratio, max_ratio);
                verdicts.push((
                    format!(
                        "step {}, {}: {metric} of {subject} goes from {before:.3e} to {after:.3e}",
                        index + 1,
                        step.change().join(", ")
                    ),
                    holds,
                ));
            }
        }
        Ok(verdicts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_lesson_shows_what_it_says_it_will() {
        let registry = Registry::builtin();
        for name in bundled_names() {
            let lesson = Lesson::open(name, &registry).unwrap_or_else(|error| panic!("{error}"));
            assert!(lesson.steps.iter().all(|step| !step.expect.is_empty() && step.change().len() == 1), "{name}");
            let verdicts = lesson.check(&registry, 0).unwrap_or_else(|error| panic!("{error}"));
            assert!(verdicts.iter().all(|(_, holds)| *holds), "{name}: {verdicts:#?}");
        }
    }

    #[test]
    fn a_false_promise_and_a_mistyped_key_are_found() {
        let (registry, file) = (Registry::builtin(), tempfile::NamedTempFile::new().unwrap());
        let open = |step: &str| {
            std::fs::write(file.path(), format!("title = 'Mine'\r\nscenario = 'peg_haptic'\r\n[[steps]]\r\n{step}"))
                .unwrap();
            Lesson::open(file.path().to_str().unwrap(), &registry)
        };
        let unchanged = open("expect = [{ subject = 'camera', metric = 'availability', min_ratio = 2 }]").unwrap();
        assert!(!unchanged.check(&registry, 0).unwrap()[0].1);
        let message = |step| open(step).err().unwrap().to_string();
        assert!(message("txet = ''").contains(":4"), "{}", message("txet = ''"));
        assert!(message("change.cameras.camera.dropuot = 1").contains("`dropout`"));
    }
}
