//! The command line. Results go to standard output; progress, warnings and errors go to standard error.

mod arguments;
mod calibrate;
mod camera;
mod fit_shape;
mod lessons;
mod logs;
mod output;
mod replay;
mod replay_scenario;
mod reproduce;
mod robot;
mod run;
mod scenarios;
mod slurm;
mod summary;
mod table;
mod window;

use std::process::ExitCode;

use arguments::{Arguments, Command};
use clap::Parser;

use crate::experiment::folder::FolderError;
use crate::formats::FileError;
use crate::{Registry, scenario};

/// Why a command stopped.
#[derive(Debug, thiserror::Error)]
enum Failure {
    /// Exit status 2.
    #[error(transparent)]
    BadInput(#[from] scenario::Error),
    /// Exit status 1.
    #[error("{0}")]
    Stopped(String),
}

impl From<FolderError> for Failure {
    fn from(error: FolderError) -> Self {
        match error {
            FolderError::Refused(error) => Self::BadInput(error),
            unwritten => Self::Stopped(unwritten.to_string()),
        }
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::BadInput(error.into())
    }
}

/// Runs the whole command line, and the window, with the methods of `registry`.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     servolab::main(servolab::Registry::builtin())
/// }
/// ```
pub fn main(registry: Registry) -> ExitCode {
    let Arguments { command, window } = Arguments::parse();
    let outcome = match command {
        None => window::open(registry, window, true),
        Some(Command::Gui(window)) => window::open(registry, window, false),
        Some(Command::List { json }) => scenarios::list(&registry, json),
        Some(Command::New { file, from }) => scenarios::new(&registry, &file, from.as_deref()),
        Some(Command::Check { scenario }) => scenarios::check(&registry, &scenario),
        Some(Command::Run(arguments)) => run::run(&registry, &arguments),
        Some(Command::Merge { shards, out, json }) => run::merge(&shards, &out, json),
        Some(Command::Report { folder }) => run::report(&folder),
        Some(Command::Reproduce(arguments)) => reproduce::reproduce(&registry, &arguments),
        Some(Command::Camera(arguments)) => camera::camera(&arguments),
        Some(Command::Robot(arguments)) => robot::describe(&arguments),
        Some(Command::Calibrate(arguments)) => calibrate::calibrate(&arguments),
        Some(Command::Replay(arguments)) => replay::replay(registry, arguments),
        Some(Command::FitShape(arguments)) => fit_shape::fit_shape(&arguments),
        Some(Command::Lessons { check: None, .. }) => lessons::list(&registry),
        Some(Command::Lessons { check: Some(name), seed }) => lessons::check(&registry, &name, seed),
        Some(Command::Schema) => output::print_json(&scenario::json_schema(&registry.schema)),
        Some(Command::Completions { shell }) => output::print(&arguments::completions(shell)),
        Some(Command::Reference) => output::print(&scenario::reference(&registry.schema)),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            output::note(format_args!("error: {failure}"));
            ExitCode::from(if matches!(failure, Failure::BadInput(_)) { 2 } else { 1 })
        }
    }
}
