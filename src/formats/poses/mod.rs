//! Logs of stamped poses: TUM, EuRoC, KITTI, other tables, and ROS 2 MCAP.

mod columns;
mod mcap;
mod messages;
mod shape;
mod stamps;
mod table;
#[cfg(test)]
mod tests;
mod topics;
mod track;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::SystemTime;

use nalgebra::{Quaternion, UnitQuaternion, Vector3};
pub use track::Track;

use super::{FileError, LARGEST_NUMBER, cells, file, text};
use crate::geometry::Pose;
use crate::{choices, parameters};

/// Of a table. An MCAP file is read piece by piece, and may be of any size.
const LIMIT_MIB: u64 = 2048;
const MOST_POSES: usize = 30_000_000;
/// How far from unit length a stored rotation may be. Two decimals are within this, and other quantities rarely are.
const ROUNDING: f64 = 0.02;

choices! {
    /// What stamps count.
    pub enum TimeUnit { Seconds = "s", Milliseconds = "ms", Microseconds = "us", Nanoseconds = "ns" }
}

choices! {
    /// What positions count.
    pub enum LengthUnit { Metres = "m", Centimetres = "cm", Millimetres = "mm" }
}

parameters! {
    /// What a log may leave unsaid.
    pub struct Layout {
        /// A table's columns, as `t,x,y,z,qw,qx,qy,qz` with `_` for one to skip, or a word that their headings share.
        columns: Option<String> = None;
        /// The unit of a table's stamps. By default, what their heading or their size says.
        time_unit: Option<TimeUnit> = None;
        /// The unit of a table's positions. By default, what their heading says, or else metres.
        length_unit: Option<LengthUnit> = None;
        /// A file of stamps, for a table that has none. By default, the `times.txt` beside it.
        times: Option<String> = None => path();
        /// The rate of a table's rows, in place of stamps.
        row_rate_hz: Option<f64> = None => unit("Hz").range(1e-3, 1e6);
        /// An MCAP file's topic, or two tf frames as `PARENT:CHILD`. By default, the busiest pose topic.
        topic: Option<String> = None;
    }
}

/// The rows that were left out for one reason.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Skipped {
    pub reason: &'static str,
    pub rows: usize,
    /// None in a file that has no lines.
    pub first_line: Option<usize>,
}

/// How a file was read.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub format: String,
    pub skipped: Vec<Skipped>,
    /// What was assumed or repaired.
    pub notes: Vec<String>,
    /// If the file holds several streams and none was asked for: which they are, and how to ask.
    pub choice: Option<String>,
}

impl Report {
    fn skip(&mut self, reason: &'static str, line: Option<usize>) {
        match self.skipped.iter_mut().find(|skipped| skipped.reason == reason) {
            Some(skipped) => skipped.rows += 1,
            None => self.skipped.push(Skipped { reason, rows: 1, first_line: line }),
        }
    }

    /// The cause of an error, followed by the warnings, which may explain it.
    fn explained(&self, cause: &str) -> String {
        self.warnings().fold(cause.into(), |all, warning| format!("{all}; {warning}"))
    }

    /// A sentence for each thing that was skipped or assumed.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let skipped = self.skipped.iter().map(|Skipped { reason, rows, first_line }| {
            let place = first_line.map(|line| format!(", first at line {line}")).unwrap_or_default();
            format!("skipped {rows} {} with {reason}{place}", if *rows == 1 { "row" } else { "rows" })
        });
        skipped.chain(self.notes.iter().chain(&self.choice).cloned())
    }
}

/// One stream of a file.
#[derive(Debug)]
pub struct Log {
    pub track: Track,
    pub report: Report,
}

/// A pose as it was stored, before the stamps are put in order.
#[derive(Clone, Copy)]
struct Row {
    time: f64,
    pose: Pose,
    line: Option<usize>,
}

/// The pose, or the reason to skip it.
fn checked_pose(position: Vector3<f64>, rotation: Quaternion<f64>) -> Result<Pose, &'static str> {
    if !position.iter().chain(&rotation.coords).all(|value| value.abs() < LARGEST_NUMBER) {
        return Err(NOT_A_NUMBER);
    }
    if (rotation.norm() - 1.0).abs() > ROUNDING {
        return Err(NOT_A_ROTATION);
    }
    Ok(Pose::from_parts(position.into(), UnitQuaternion::new_normalize(rotation)))
}

/// Refuses a log that has this many poses.
fn check_count(poses: usize) -> Result<(), String> {
    if poses > MOST_POSES { Err(format!("holds more than {MOST_POSES} poses; split it")) } else { Ok(()) }
}

const NOT_A_NUMBER: &str = "a value that is missing or not a finite number";
const NOT_A_ROTATION: &str = "an orientation that is not a rotation";

type Key = (PathBuf, Layout, Option<(SystemTime, u64)>);

/// Every world that is built from a scenario asks for its logs, so those still in use are shared.
static OPEN: Mutex<Vec<(Key, Weak<Log>)>> = Mutex::new(Vec::new());

/// Reads a log, telling its format from its contents.
pub fn load(path: &Path, layout: &Layout) -> Result<Arc<Log>, FileError> {
    let version = path.metadata().and_then(|file| Ok((file.modified()?, file.len()))).ok();
    let key = (std::path::absolute(path).unwrap_or_default(), layout.clone(), version);
    let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
    open.retain(|(_, log)| log.strong_count() > 0);
    if let Some(log) = open.iter().find(|(other, _)| *other == key).and_then(|(_, log)| log.upgrade()) {
        return Ok(log);
    }
    let log = Arc::new(read(path, layout)?);
    open.push((key, Arc::downgrade(&log)));
    Ok(log)
}

fn read(path: &Path, layout: &Layout) -> Result<Log, FileError> {
    let error = |cause: String| FileError::new(path.display(), None, cause);
    let (file, head) = file::open(path)?;
    let mut report = Report::default();
    let rows = if head.starts_with(mcap::MAGIC) {
        topics::read(file, layout.topic.as_deref(), &mut report).map_err(error)?
    } else if head.starts_with(b"SQLite format 3") || head.starts_with(b"#ROSBAG") {
        return Err(error("is a ROS bag, but not in MCAP form; convert it with `mcap convert`".into()));
    } else if text::is_binary(&head) {
        return Err(error("holds no poses: it is neither text nor MCAP".into()));
    } else {
        table::read(path, &read_text(path)?, layout, &mut report)?
    };
    let track = stamps::in_order(rows, &mut report).map_err(error)?;
    Ok(Log { track, report })
}

fn read_text(path: &Path) -> Result<String, FileError> {
    let text = text::decode(&file::read(path, LIMIT_MIB)?);
    cells::overlong_line(&text).map_or(Ok(text), |(line, cause)| Err(FileError::new(path.display(), Some(line), cause)))
}
