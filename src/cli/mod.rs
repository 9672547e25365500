//! The command line. Results go to standard output; progress, warnings and errors go to standard error.

mod arguments;
mod calibrate;
mod camera;
mod commands;
pub(crate) mod design;
pub(crate) mod detect;
mod failure;
mod fit_detector;
mod fit_shape;
mod lessons;
mod logs;
mod output;
pub(crate) mod photos;
mod replay;
mod replay_scenario;
mod reproduce;
pub(crate) mod rig;
mod robot;
mod run;
mod scenarios;
mod slurm;
pub(crate) mod summary;
mod table;
mod transforms;
mod window;

use std::ffi::OsString;
use std::process::ExitCode;

use self::commands::{Arguments, Command};
use self::failure::Failure;
use crate::{Registry, scenario};

/// Runs the whole command line, and the window, with the methods of `registry`.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     servolab::main(servolab::Registry::builtin())
/// }
/// ```
pub fn main(registry: Registry) -> ExitCode {
    execute(registry, std::env::args_os()).into()
}

/// Runs a command line, whose first word is the program's name, and returns its exit status.
pub fn execute(registry: Registry, words: impl IntoIterator<Item = OsString>) -> u8 {
    let Arguments { command, window, .. } = commands::parse(&registry, words);
    let outcome = match command {
        None => window::open(registry, window, true),
        Some(Command::Gui(window)) => window::open(registry, window, false),
        Some(Command::List { json }) => scenarios::list(&registry, json),
        Some(Command::New { file, from }) => scenarios::new(&registry, &file, from.as_deref()),
        Some(Command::Check { scenario }) => scenarios::check(&registry, &scenario),
        Some(Command::Run(arguments)) => run::run(&registry, &arguments),
        Some(Command::Budget(arguments)) => design::budget(&registry, arguments),
        Some(Command::Optimise(arguments)) => design::optimise(&registry, arguments),
        Some(Command::Merge { shards, out, json }) => run::merge(&shards, &out, json),
        Some(Command::Report { folder, metric }) => run::report(&folder, metric.as_deref()),
        Some(Command::Reproduce(arguments)) => reproduce::reproduce(&registry, &arguments),
        Some(Command::Camera(arguments)) => camera::camera(&arguments),
        Some(Command::Robot(arguments)) => robot::describe(&arguments),
        Some(Command::Detect(arguments)) => detect::detect(&arguments),
        Some(Command::Calibrate(arguments)) => calibrate::calibrate(&arguments),
        Some(Command::Replay(arguments)) => replay::replay(registry, arguments),
        Some(Command::FitShape(arguments)) => fit_shape::fit_shape(&arguments),
        Some(Command::FitDetector(arguments)) => fit_detector::fit_detector(&arguments),
        Some(Command::Lessons { check: None, .. }) => lessons::list(&registry),
        Some(Command::Lessons { check: Some(name), seed }) => lessons::check(&registry, &name, seed),
        Some(Command::Schema) => output::print_json(&scenario::json_schema(&registry.schema)),
        Some(Command::Completions { shell }) => output::print(&commands::completions(shell, &registry)),
        Some(Command::Reference) => output::print(&scenario::reference(&registry.schema)),
    };
    match outcome {
        Ok(()) => 0,
        Err(failure) => {
            output::note(format_args!("error: {failure}"));
            if matches!(failure, Failure::BadInput(_)) { 2 } else { 1 }
        }
    }
}
