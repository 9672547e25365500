//! The list of commands.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use super::arguments::{Reproduce, Robot, Run, Window};
use crate::Registry;
use crate::gui::Panel;

/// A physics-simulation testbed for robot vision. With no command, it opens the window.
#[derive(Parser)]
#[command(name = "servolab", version, args_conflicts_with_subcommands = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub window: Window,
    /// Load Python methods from a file
    #[arg(long, value_name = "FILE.py", global = true, value_parser = no_python, display_order = 900)]
    plugin: Vec<String>,
}

/// The Python package takes `--plugin` out before the command line gets here.
fn no_python(_: &str) -> Result<String, &'static str> {
    Err("this program has no Python in it; the `servolab` command that pip installs has")
}

#[derive(Subcommand)]
pub enum Command {
    /// Watch one trial in a window
    Gui(Window),
    /// List the bundled scenarios and their variants
    List {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Write a scenario file to start from
    New {
        /// The file to create
        file: PathBuf,
        /// The scenario to start from
        #[arg(long, value_name = "SCENARIO")]
        from: Option<String>,
    },
    /// Check a scenario and all of its variants without running them
    Check {
        /// A bundled name or a file
        scenario: String,
    },
    /// Run seeded trials and print their statistics
    Run(Run),
    /// Rank a scenario's sources of error by what removing each would gain
    Budget(super::design::Budget),
    /// Search some keys for the values that serve a metric best
    #[command(visible_alias = "optimize")]
    Optimise(super::design::Optimise),
    /// Join the shards of a study
    Merge {
        /// The shards' folders
        #[arg(required = true, value_name = "DIR")]
        shards: Vec<PathBuf>,
        /// The folder to write
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// Print JSON, in SI units
        #[arg(long)]
        json: bool,
    },
    /// Write a study's report.html, with its figures and tables as files
    Report {
        /// The study's folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// The metric to begin with [default: the methods' first]
        #[arg(long, value_name = "M")]
        metric: Option<String>,
    },
    /// Judge the expectations of one scenario, or of all bundled ones
    Reproduce(Reproduce),
    /// Describe a camera calibration, and project points with it
    Camera(super::camera::Arguments),
    /// Print a robot's links, joints, limits and masses
    Robot(Robot),
    /// Find tags, chessboards and ChArUco boards in photos
    Detect(super::detect::Arguments),
    /// Find the hand-eye transform from photos and the hand's poses, or from two pose logs
    Calibrate(super::calibrate::Arguments),
    /// Run the pose filters and fusion on recorded poses
    Replay(super::replay::Arguments),
    /// Fit a superquadric to a point cloud
    FitShape(super::fit_shape::Arguments),
    /// Fit `detector_model` to rendered pictures again, and compare the two
    FitDetector(super::fit_detector::Arguments),
    /// List the bundled lessons, or check that one shows what it promises
    Lessons {
        /// A bundled name or a file
        #[arg(long, value_name = "LESSON")]
        check: Option<String>,
        /// The seed of all noise
        #[arg(long, value_name = "S", default_value_t = 0, requires = "check")]
        seed: u64,
    },
    /// Print every scenario key as Markdown
    Reference,
    /// Print a JSON Schema of scenario files, for editors
    Schema,
    /// Print a shell's completions
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The commands, with the panels of this registry as the values of `--panel`.
fn described(registry: &Registry) -> clap::Command {
    let names = PossibleValuesParser::new(Panel::all(registry).map(|panel| &*panel.0.to_ascii_lowercase().leak()));
    let with_panels = |command: clap::Command| {
        command.mut_args(|flag| if flag.get_id() == "panel" { flag.value_parser(names.clone()) } else { flag })
    };
    with_panels(Arguments::command()).mut_subcommands(|command| {
        if matches!(command.get_name(), "gui" | "replay") { with_panels(command) } else { command }
    })
}

/// Reads the program's arguments, or else says what is wrong with them and exits.
pub fn parse(registry: &Registry, words: impl IntoIterator<Item = OsString>) -> Arguments {
    Arguments::from_arg_matches(&described(registry).get_matches_from(words)).unwrap_or_else(|error| error.exit())
}

/// The script that teaches a shell these commands.
pub fn completions(shell: clap_complete::Shell, registry: &Registry) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut described(registry), "servolab", &mut script);
    String::from_utf8_lossy(&script).into()
}
