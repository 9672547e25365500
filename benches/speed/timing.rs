//! Stopwatches around the library and the program.

use std::process::Command;
use std::time::Instant;

use servolab::experiment::Results;
use servolab::{Registry, Simulation, Study};

pub const ROUNDS: usize = 7;

pub type Settings<'a> = &'a [(&'a str, &'a str)];

/// The seconds that one unit of work took, and a number that shows what it found.
#[derive(Clone, Copy)]
pub struct Timing {
    pub seconds: f64,
    pub result: f64,
}

pub fn timed(units: u64, work: impl FnOnce() -> f64) -> Timing {
    let began = Instant::now();
    let result = work();
    Timing { seconds: began.elapsed().as_secs_f64() / units as f64, result }
}

/// Whatever else the machine does only ever adds time.
pub fn fastest(mut round: impl FnMut() -> Timing) -> f64 {
    (0..ROUNDS).map(|_| round().seconds).fold(f64::INFINITY, f64::min)
}

pub fn pretty(seconds: f64) -> String {
    let (value, unit) = if seconds < 1e-4 { (seconds * 1e6, "µs") } else { (seconds * 1e3, "ms") };
    format!("{value:.*} {unit}", if value < 10.0 { 2 } else { 1 })
}

/// A trial of a study as `servolab run --jobs 1` makes it, statistics included.
pub fn trials(scenario: &str, variant: &str, set: Settings, trials: u64, result: impl Fn(&Results) -> f64) -> Timing {
    let registry = Registry::builtin();
    let mut study = Study::new(&registry, &registry.open(scenario).unwrap(), &[variant], set).unwrap();
    (study.trials, study.jobs) = (trials, 1);
    timed(trials, || result(&study.run(|| {}).unwrap()))
}

pub fn simulation(scenario: &str) -> Simulation {
    variant_of(scenario, "default")
}

fn variant_of(scenario: &str, variant: &str) -> Simulation {
    let registry = Registry::builtin();
    Simulation::new(&registry.open(scenario).unwrap().variant(variant).unwrap().resolve().unwrap(), &registry).unwrap()
}

/// What the program prints. It must succeed.
pub fn servolab(arguments: &[&str]) -> Vec<u8> {
    let output = Command::new(env!("CARGO_BIN_EXE_servolab")).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// From the start of the process to its end.
pub fn whole_program() {
    let seconds = |units, arguments: &[&str]| fastest(|| timed(units, || servolab(arguments).len() as f64));
    let trial = seconds(20, &["run", "dual_view_steady", "--trials", "20", "--jobs", "1"]);
    let real_time = simulation("dual_view_steady").duration() / trial;
    println!("| Command | Measured | Target |\n|---|---|---|");
    println!("| `run dual_view_steady --trials 20 --jobs 1` | {real_time:.0} times real time | 1000 |");
    let study = |jobs| seconds(1, &["run", "dual_view_matched", "--trials", "40", "--jobs", jobs]);
    println!("| `run dual_view_matched --jobs 2` | {:.2} times as fast as `--jobs 1` | |", study("1") / study("2"));
    println!("| `list` | {} | 50 ms |", pretty(seconds(1, &["list"])));
}

/// Runs one trial to its end, and returns the simulated time that it took.
pub fn run_trial(simulation: &mut Simulation, trial: u64) -> f64 {
    simulation.restart(0, trial).unwrap();
    simulation.run();
    simulation.time()
}

/// Whole trials of each task, by the time that they take in the simulation.
pub fn tasks() {
    const TRIALS: u64 = 5;
    println!("| Task | Simulated | A trial | Times real time |\n|---|---|---|---|");
    // Each with a controller's metric that is above zero only if the task was done.
    for (scenario, variant, controller, metric) in [
        ("pick_and_place", "default", "task", "cycle_time"),
        ("pick_and_place", "conveyor", "task", "cycle_time"),
        ("peg_in_hole", "default", "task", "cycle_time"),
        ("peg_insertion", "default", "insert", "success"),
        ("docking", "default", "task", "cycle_time"),
    ] {
        let mut simulation = variant_of(scenario, variant);
        // Trials repeat exactly, so they are checked once, off the clock.
        let checked = |trial| {
            let length = run_trial(&mut simulation, trial);
            let mut scores = simulation.scores().into_iter();
            let value = scores.find(|score| score.subject == controller && score.metric == metric).unwrap().value;
            assert!(value > Some(0.0), "trial {trial} of `{scenario}`, `{variant}` failed, so it cannot be timed");
            length
        };
        let length = (0..TRIALS).map(checked).sum::<f64>() / TRIALS as f64;
        let seconds = fastest(|| timed(TRIALS, || (0..TRIALS).map(|trial| run_trial(&mut simulation, trial)).sum()));
        println!("| `{scenario}`, `{variant}` | {length:.1} s | {} | {:.0} |", pretty(seconds), length / seconds);
    }
}

/// The two questions of a design, once each, on two cores and with their usual trials.
pub fn design() {
    const PLACE: &str = " --vary cameras.base.orbit.1=-180:180 --vary cameras.base.orbit.2=5:85";
    println!("| Of `rough_calibration` | For the `position_error` of | Measured | Target |\n|---|---|---|---|");
    for (name, command, flags, target) in [("The budget", "budget", "", 30), ("A placement", "optimise", PLACE, 120)] {
        for subject in ["tracker", "fusion"] {
            let line =
                format!("{command} rough_calibration --subject {subject} --metric position_error --jobs 2{flags}");
            let seconds = timed(1, || servolab(&line.split(' ').collect::<Vec<_>>()).len() as f64).seconds;
            println!("| {name} | `{subject}` | {seconds:.0} s | {target} s |");
        }
    }
}
