//! Lessons: steps that each explain something, change one thing, and say what will happen.

mod expected;

use std::path::Path;

use serde::Deserialize;
use toml::Spanned;

use self::expected::Expected;
use crate::formats::bundle::LESSONS;
use crate::formats::file;
use crate::scenario::limits::check_count;
use crate::scenario::{self, Configuration, DISTRIBUTIONS, Error, Origin, source};
use crate::{Registry, Simulation, Study};

const MOST_STEPS: usize = 100;
/// In simulated seconds. A student watches each step to its end.
const LONGEST_STEP: f64 = 600.0;
/// The trials behind each expectation.
const TRIALS: u64 = 8;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lesson {
    pub title: String,
    scenario: String,
    #[serde(default)]
    set: toml::Table,
    #[serde(default)]
    pub steps: Vec<Spanned<Step>>,
    #[serde(skip)]
    file: Origin,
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

pub fn bundled_names() -> Vec<&'static str> {
    let mut names = LESSONS.names();
    names.sort_by_key(|name| name.split('_').next().and_then(|number| number.parse::<u32>().ok()));
    names
}

/// Each path and value, whether the path was written in quotes or with dots.
fn settings(table: &toml::Table) -> Vec<(String, String)> {
    let is_draw = |inner: &toml::Table| inner.keys().any(|key| DISTRIBUTIONS.contains(&&**key));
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
        let path = Path::new(name);
        let file = match LESSONS.text(name) {
            Some(text) => Origin::of_text(name.into(), text, None),
            None if path.exists() => source::read_file(path)?,
            None => return Err(file::missing(path, bundled_names()).into()),
        };
        Self::read(&file, registry)
    }

    fn read(file: &Origin, registry: &Registry) -> Result<Self, Error> {
        let mut table = source::table(file)?;
        table.get_mut().remove("format");
        let lesson = Self::deserialize(toml::de::Deserializer::from(table))
            .map_err(|error| file.at(error.span().map_or(0, |span| span.start)).error(error.message()))?;
        let lesson = Self { file: file.clone(), ..lesson };
        let whole = Origin::named(&file.source.name);
        if lesson.steps.is_empty() {
            return Err(whole.error("a lesson needs a step").help("start each one with `[[steps]]`"));
        }
        check_count(lesson.steps.len(), MOST_STEPS, "steps", &whole)?;
        for (step, changed) in (0..lesson.steps.len()).flat_map(|step| [(step, false), (step, true)]) {
            let resolved = lesson.source(step, changed, registry).and_then(|source| source.applied()?.resolve());
            let duration = resolved.map_err(|error| lesson.error(step, error))?.general.duration;
            if duration > LONGEST_STEP {
                let cause = format!("`duration` = {duration} is over a lesson's limit of {LONGEST_STEP} s");
                return Err(lesson.error(step, cause).help("shorten it, as in `set = { duration = 30 }`"));
            }
        }
        Ok(lesson)
    }

    fn error(&self, step: usize, cause: impl std::fmt::Display) -> Error {
        let place = self.file.at(self.steps[step].span().start).place();
        Origin::named(place).error(format!("step {}: {cause}", step + 1))
    }

    /// What a step runs, before or after its change.
    pub fn source(&self, step: usize, changed: bool, registry: &Registry) -> Result<Configuration, Error> {
        let step = self.steps[step].get_ref();
        let name = step.scenario.as_ref().unwrap_or(&self.scenario);
        let path = if scenario::bundled(name).is_some() { name.into() } else { self.file.folder().join(name) };
        let variant = step.change_variant.as_ref().filter(|_| changed).or(step.variant.as_ref());
        let tables = [&self.set, &step.set].into_iter().chain(changed.then_some(&step.change));
        Ok(Configuration {
            document: registry.open(&path.to_string_lossy())?,
            variant: variant.map_or("default".into(), String::clone),
            settings: tables.flat_map(settings).collect(),
            set_in: self.file.source.path.clone(),
        })
    }

    /// Runs every step, and returns each expectation in words with whether it holds.
    pub fn check(&self, registry: &Registry, seed: u64) -> Result<Vec<(String, bool)>, Error> {
        let mut verdicts = Vec::new();
        for step in (0..self.steps.len()).filter(|step| !self.steps[*step].get_ref().expect.is_empty()) {
            let own = self.check_step(step, registry, seed).map_err(|error| self.error(step, error))?;
            verdicts.extend(own.into_iter().map(|(claim, holds)| (format!("step {}{claim}", step + 1), holds)));
        }
        Ok(verdicts)
    }

    fn check_step(&self, index: usize, registry: &Registry, seed: u64) -> Result<Vec<(String, bool)>, Error> {
        let step = self.steps[index].get_ref();
        let document = |changed| self.source(index, changed, registry)?.applied();
        let study = |changed| {
            let mut study = Study::new(registry, &document(changed)?, &[], &[])?;
            (study.seed, study.trials) = (seed, TRIALS);
            Ok::<_, Error>(study)
        };
        let (before, after) = (study(false)?, study(true)?);
        for Expected { subject, metric, .. } in &step.expect {
            after.check_reported("default", subject, metric, &Origin::default())?;
        }
        let results = [before.run(|| {})?, after.run(|| {})?];

        let mut simulation = Simulation::new(&document(true)?.resolve()?, registry)?;
        simulation.record(1);
        simulation.try_run()?;
        let unknown = step.plots.iter().filter(|name| simulation.signals().all(|(.., signal)| signal.name() != *name));
        let unplottable = unknown.map(|name| (format!(": there is a signal `{name}` to plot"), false));
        let judged = step.expect.iter().map(|expected| expected.judge(&results));
        Ok(unplottable
            .chain(judged.map(|(claim, holds)| (format!(", {}: {claim}", step.change().join(", ")), holds)))
            .collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::properties::{assert_some_pass_and_the_rest_name, damaged, slips};

    #[test]
    fn every_lesson_shows_what_it_says_it_will() {
        let registry = Registry::builtin();
        for name in bundled_names() {
            let lesson = Lesson::open(name, &registry).unwrap_or_else(|error| panic!("{error}"));
            assert!(
                lesson
                    .steps
                    .iter()
                    .map(Spanned::get_ref)
                    .all(|step| !step.expect.is_empty() && step.change().len() == 1),
                "{name}"
            );
            let verdicts = lesson.check(&registry, 0).unwrap_or_else(|error| panic!("{error}"));
            assert!(verdicts.iter().all(|(_, holds)| *holds), "{name}: {verdicts:#?}");
        }
    }

    #[test]
    fn no_lesson_opens_with_a_warning() {
        let registry = Registry::builtin();
        for name in bundled_names() {
            let first = Lesson::open(name, &registry).unwrap().source(0, false, &registry).unwrap();
            let simulation = Simulation::new(&first.applied().unwrap().resolve().unwrap(), &registry).unwrap();
            assert!(simulation.warnings().is_empty(), "{name}: {:?}", simulation.warnings());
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
        assert!(message("set.duration = 1e5").contains(":3:1: step 1: `duration` = 100000 is over a lesson's limit"));
        assert!(message(&"[[steps]]\n".repeat(100)).contains("101 steps are over the limit of 100"));
        let mistyped = open("expect = [{ subject = 'camrea', metric = 'availability', min = 0 }]").unwrap();
        assert!(mistyped.check(&registry, 0).unwrap_err().to_string().contains("did you mean `camera`?"));
    }

    #[test]
    fn a_file_that_a_lesson_sets_is_found_beside_the_lesson() {
        let (registry, folder) = (Registry::builtin(), tempfile::tempdir().unwrap());
        let text = "title = 'Mine'\nscenario = 'ibvs'\n[[steps]]\nset.robots.extra.urdf = 'mine.urdf'";
        std::fs::write(folder.path().join("lesson.toml"), text).unwrap();
        std::fs::write(folder.path().join("mine.urdf"), "<robot name='mine'><link name='only'/></robot>").unwrap();
        let lesson = Lesson::open(folder.path().join("lesson.toml").to_str().unwrap(), &registry).unwrap();
        let scenario = lesson.source(0, false, &registry).unwrap().applied().unwrap().resolve().unwrap();
        let mut simulation = Simulation::new(&scenario, &registry).unwrap();
        let truth = simulation.truth();
        assert_eq!(truth.body(truth.find(scenario::Kind::Robot, "extra").unwrap()).robot.link("only"), Some(0));
    }

    #[test]
    fn a_damaged_lesson_is_read_or_refused_by_its_name() {
        let (registry, inputs) = (Registry::builtin(), (proptest::sample::select(bundled_names()), slips()));
        assert_some_pass_and_the_rest_name("mine.toml", (600, inputs), |(name, slips)| {
            let text = damaged(LESSONS.text(name).unwrap(), &slips);
            Lesson::read(&Origin::of_text("mine.toml".into(), &text, None), &registry).map(drop)
        });
    }
}
