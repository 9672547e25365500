//! Ways to run the program and the library from a test.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use servolab::experiment::{Results, Summary};
use servolab::geometry::Pose;
use servolab::scenario::{Document, Kind};
use servolab::sim::{Signal, Wrench};
use servolab::{Registry, Simulation, Study};

/// The program that was built with these tests.
pub fn program() -> Command {
    Command::new(env!("CARGO_BIN_EXE_servolab"))
}

/// Runs the program in `folder`, with no display.
pub fn servolab_in(folder: &Path, arguments: &[&str]) -> Output {
    program().args(arguments).current_dir(folder).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").output().unwrap()
}

/// The standard output of a run that must have succeeded.
#[track_caller]
pub fn printed(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The message of a run that must have been refused as bad input.
#[track_caller]
pub fn refusal(output: Output) -> String {
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2), "{message}");
    message
}

/// What a run prints, if it needs no folder of its own. It must succeed.
#[track_caller]
pub fn stdout(arguments: &[&str]) -> String {
    printed(servolab_in(&std::env::temp_dir(), arguments))
}

#[track_caller]
pub fn json(arguments: &[&str]) -> serde_json::Value {
    serde_json::from_str(&stdout(&[arguments, &["--json"]].concat())).unwrap()
}

/// A file of the third-party test data.
pub fn data(path: &str) -> String {
    PathBuf::from(std::env::var_os("SERVOLAB_TEST_DATA").expect("SERVOLAB_TEST_DATA is set"))
        .join(path)
        .display()
        .to_string()
}

/// A file of the tests' own, as a path that a scenario can hold.
pub fn fixture(name: &str) -> String {
    format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR")).replace('\\', "/")
}

/// A bundled scenario by its name, or a scenario's text.
#[track_caller]
pub fn document(scenario: &str) -> Document {
    let registry = Registry::builtin();
    let document = if scenario.contains('=') { registry.parse("test.toml", scenario) } else { registry.open(scenario) };
    document.unwrap_or_else(|error| panic!("{error}"))
}

/// A trial with these settings, or why the scenario is refused.
pub fn try_simulation(mut document: Document, settings: &[(&str, &str)]) -> Result<Simulation, String> {
    settings.iter().for_each(|(path, value)| document.set(path, value).unwrap());
    let built = document.resolve().and_then(|scenario| Simulation::new(&scenario, &Registry::builtin()));
    built.map_err(|error| error.to_string())
}

#[track_caller]
pub fn simulation(scenario: &str, settings: &[(&str, &str)]) -> Simulation {
    try_simulation(document(scenario), settings).unwrap_or_else(|error| panic!("{error}"))
}

/// The results of one variant.
pub struct Means(pub Results, String);

#[track_caller]
pub fn study(scenario: &str, variant: &str, trials: u64, settings: &[(&str, &str)]) -> Means {
    let registry = Registry::builtin();
    let mut study =
        Study::new(&registry, &document(scenario), &[variant], settings).unwrap_or_else(|error| panic!("{error}"));
    study.trials = trials;
    Means(study.run(|| {}).unwrap(), variant.into())
}

impl Means {
    #[track_caller]
    pub fn summary(&self, subject: &str, metric: &str) -> &Summary {
        &self.0.row(&self.1, subject, metric).unwrap_or_else(|| panic!("no {metric} of {subject}")).summary
    }

    /// The mean of a metric for which no trial failed.
    #[track_caller]
    pub fn of(&self, subject: &str, metric: &str) -> f64 {
        let summary = self.summary(subject, metric);
        assert_eq!(summary.failed, 0, "{metric} of {subject}");
        summary.mean.unwrap()
    }
}

/// The true pose of a body at a time.
pub fn pose_at(simulation: &mut Simulation, time: f64, kind: Kind, name: &str) -> Pose {
    simulation.run_until(time);
    let truth = simulation.truth();
    truth.pose(truth.find(kind, name).unwrap())
}

/// The true positions of a robot's joints at a time.
pub fn joints_at(simulation: &mut Simulation, time: f64, robot: &str) -> Vec<f64> {
    simulation.run_until(time);
    let truth = simulation.truth();
    truth.joints(truth.find(Kind::Robot, robot).unwrap()).to_vec()
}

/// The true load on a force sensor at a time.
pub fn load_at(simulation: &mut Simulation, time: f64, sensor: &str) -> Wrench {
    simulation.run_until(time);
    let truth = simulation.truth();
    truth.load(truth.find(Kind::Sensor, sensor).unwrap())
}

/// What an entity has published under this name, in a trial that records.
#[track_caller]
pub fn signal<'a>(simulation: &'a Simulation, owner: &str, name: &str) -> &'a Signal {
    simulation.signals().find(|(_, entity, signal)| *entity == owner && signal.name() == name).unwrap().2
}

#[track_caller]
pub fn assert_near(measured: f64, expected: f64, tolerance: f64) {
    assert!((measured - expected).abs() <= tolerance, "{measured} is not within {tolerance} of {expected}");
}

#[track_caller]
pub fn assert_says(text: &str, phrases: &[&str]) {
    assert!(phrases.iter().all(|phrase| text.contains(phrase)), "{text:?} lacks one of {phrases:?}");
}
