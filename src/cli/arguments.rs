//! The flags of the commands that run scenarios and robots, and the parsers of their values.

use std::path::PathBuf;

use clap::Args;

use crate::experiment::export::Export;
use crate::experiment::plan::Shard;
use crate::scenario::limits::MOST_TRIALS;

const MOST_SHARDS: u64 = 10_000;

#[derive(Args, Clone, Default)]
pub struct Window {
    /// A bundled name or a file
    pub scenario: Option<String>,
    /// The seed of all noise
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// Which trial of that seed to watch, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub trial: u64,
    /// A variant; `a+b` applies a, then b
    #[arg(long, value_name = "V", default_value = "default")]
    pub variant: String,
    /// Set a parameter, after the variant
    #[arg(long, value_name = "PATH=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    #[command(flatten)]
    pub view: View,
    /// Start from an empty cell
    #[arg(long, conflicts_with_all = ["scenario", "variant", "set", "lesson"])]
    pub new: bool,
    /// Start a lesson: a bundled name or a file
    #[arg(long, value_name = "LESSON", conflicts_with_all = ["scenario", "variant", "set", "json"])]
    pub lesson: Option<String>,
    /// With no window, time the simulation and the panels for each frame
    #[arg(long, conflicts_with_all = ["capture", "json"])]
    pub benchmark: bool,
    /// On exit, print the metrics as `run --json` does
    #[arg(long)]
    pub json: bool,
}

/// How the window looks, and what is written of it.
#[derive(Args, Clone, Default)]
#[command(about = None, long_about = None)]
pub struct View {
    /// Write a picture of the whole window and exit
    #[arg(long, value_name = "FILE.png", group = "capture")]
    pub screenshot: Option<PathBuf>,
    /// Write an animation of the whole window and exit
    #[arg(long, value_name = "FILE.gif", group = "capture")]
    pub record: Option<PathBuf>,
    /// The simulated time of the picture [default: the end], or of the animation's start [default: 0]
    #[arg(long, value_name = "SECONDS", requires = "capture", value_parser = time)]
    pub at: Option<f64>,
    /// The simulated time of the animation's end [default: the end of the trial]
    #[arg(long, value_name = "SECONDS", requires = "record", conflicts_with = "screenshot", value_parser = time)]
    pub until: Option<f64>,
    /// Simulated seconds per second, from 0.01 to 1000 [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = speed)]
    pub speed: Option<f64>,
    /// Bring a panel to the front
    #[arg(long, value_name = "PANEL", ignore_case = true)]
    pub panel: Vec<String>,
    /// The window's size [default: 1280x720]
    #[arg(long, value_name = "WIDTHxHEIGHT", value_parser = size)]
    pub size: Option<[u32; 2]>,
}

impl View {
    pub fn is_captured(&self) -> bool {
        self.screenshot.is_some() || self.record.is_some()
    }
}

fn speed(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|factor| (0.01..=1e3).contains(factor)).ok_or("use a number from 0.01 to 1000".into())
}

#[derive(Args, Default)]
pub struct Run {
    /// A bundled name or a file
    pub scenario: String,
    /// The number of trials of each variant [default: the scenario's]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MOST_TRIALS))]
    pub trials: Option<u64>,
    #[command(flatten)]
    pub batch: Batch,
    /// A variant to run, on the same seeds as the others; `a+b` applies a, then b
    #[arg(long, value_name = "V")]
    pub variant: Vec<String>,
    /// Set a parameter, after the variant
    #[arg(long, value_name = "PATH=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// Try each value: A,B,C, or FROM:TO:COUNT, or log:FROM:TO:COUNT. Several sweeps make a grid
    #[arg(long, value_name = "PATH=VALUES", value_parser = assignment)]
    pub sweep: Vec<(String, String)>,
    /// Keep the study in this folder; the same command carries on from it
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Also write single trials in full
    #[arg(long, value_name = "FORMAT", value_delimiter = ',', requires = "out")]
    pub export: Vec<Export>,
    /// How many of each case's first trials to export
    #[arg(long, value_name = "N", default_value_t = 10, requires = "export")]
    pub export_trials: u64,
    /// Run only every Nth trial, from trial I
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<Shard>,
    /// Submit this many shards to Slurm, and a job that merges them
    #[arg(long, value_name = "N", requires = "out", conflicts_with = "shard", value_parser = clap::value_parser!(u64).range(1..=MOST_SHARDS))]
    pub slurm: Option<u64>,
    /// Let Slurm run at most this many shards at once
    #[arg(long, value_name = "N", requires = "slurm", value_parser = clap::value_parser!(u64).range(1..=MOST_SHARDS))]
    pub throttle: Option<u64>,
    /// Print the job's script instead of submitting it
    #[arg(long, requires = "slurm", conflicts_with = "json")]
    pub print_script: bool,
    /// Options for sbatch
    #[arg(last = true, value_name = "SBATCH_OPTION", requires = "slurm")]
    pub sbatch: Vec<String>,
}

#[derive(Args)]
pub struct Reproduce {
    /// A bundled name or a file [default: all bundled scenarios]
    pub scenario: Option<String>,
    /// Print a Markdown page
    #[arg(long, conflicts_with = "json")]
    pub markdown: bool,
    #[command(flatten)]
    pub batch: Batch,
}

#[derive(Args, Default)]
pub struct Batch {
    /// The seed of all noise [default: 0]
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
    /// The number of threads, or of processes for Python methods; it never changes a result [default: all cores, or 1]
    #[arg(long, value_name = "J", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub jobs: Option<u16>,
    /// Print JSON, in SI units
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Robot {
    /// A URDF or xacro file, or a bundled name
    pub file: String,
    /// Joint positions, in radians or metres; those left out are at zero
    #[arg(long, value_name = "NAME=VALUE,...", value_parser = positions)]
    pub joints: Vec<Positions>,
    /// A xacro argument
    #[arg(long, value_name = "NAME=VALUE", value_parser = crate::formats::xacro::argument)]
    pub arg: Vec<(String, String)>,
    /// A folder that is or holds ROS packages
    #[arg(long, value_name = "DIR")]
    pub package_path: Vec<PathBuf>,
    /// Print JSON, in SI units
    #[arg(long)]
    pub json: bool,
}

/// An alias, because clap gives `Vec<Vec<_>>` another meaning.
type Positions = Vec<(String, f64)>;

pub fn assignment(text: &str) -> Result<(String, String), String> {
    let (path, value) = text.split_once('=').ok_or("write it as PATH=VALUE, such as cameras.hand.noise_px=0.5")?;
    Ok((path.trim().into(), value.into()))
}

fn positions(text: &str) -> Result<Positions, String> {
    let position = |item: &str| {
        let (name, value) = item.rsplit_once('=')?;
        Some((name.trim().into(), value.trim().parse().ok().filter(|value: &f64| value.is_finite())?))
    };
    let items = text.split(',').filter(|item| !item.trim().is_empty());
    items.map(|item| position(item).ok_or(format!("write `{item}` as NAME=NUMBER, such as joint1=0.5"))).collect()
}

fn shard(text: &str) -> Result<Shard, String> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| Some(Shard { index: index.parse().ok()?, count: count.parse().ok()? }));
    let help = || format!("write I/N, with I from 0 to N - 1 and N at most {MOST_SHARDS}");
    numbers.filter(|shard| shard.index < shard.count && shard.count <= MOST_SHARDS).ok_or_else(help)
}

fn size(text: &str) -> Result<[u32; 2], String> {
    let size = text.split_once('x').and_then(|(width, height)| Some([width.parse().ok()?, height.parse().ok()?]));
    let fits = |[width, height]: &[u32; 2]| (960..=4096).contains(width) && (540..=4096).contains(height);
    size.filter(fits).ok_or("write a size from 960x540 to 4096x4096".into())
}

fn time(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|time: &f64| time.is_finite() && *time >= 0.0)
        .ok_or("write a number of seconds, 0 or more".into())
}

pub fn borrowed(settings: &[(String, String)]) -> Vec<(&str, &str)> {
    settings.iter().map(|(path, value)| (path.as_str(), value.as_str())).collect()
}
