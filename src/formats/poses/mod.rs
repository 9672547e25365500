//! Logs of stamped poses: TUM, EuRoC, KITTI, other tables, and ROS 2 MCAP.

mod blocks;
mod columns;
mod layout;
mod mcap;
mod messages;
mod report;
mod row;
mod shape;
mod stamps;
mod table;
#[cfg(test)]
mod tests;
mod topics;
mod track;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use self::report::Report;
use self::table::read_text;
use super::{Dependencies, FileError, file, text};
use crate::geometry::Pose;

pub use layout::{Layout, LengthUnit, TimeUnit};
pub use track::Track;

/// One stream of a file.
#[derive(Debug)]
pub struct Log {
    pub track: Track,
    pub report: Report,
}

type Key = (PathBuf, Layout);

/// Every world that is built from a scenario asks for its logs, so those still in use are shared.
static OPEN: Mutex<Vec<(Key, Dependencies, Weak<Log>)>> = Mutex::new(Vec::new());

/// Reads a log, telling its format from its contents.
pub fn load(path: &Path, layout: &Layout) -> Result<Arc<Log>, FileError> {
    let key = (std::path::absolute(path).unwrap_or_default(), layout.clone());
    let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
    open.retain(|(.., log)| log.strong_count() > 0);
    let mut same = open.iter().filter(|(other, files, _)| *other == key && files.are_unchanged());
    if let Some((files, log)) = same.find_map(|(_, files, log)| Some((files, log.upgrade()?))) {
        files.count_as_read();
        return Ok(log);
    }
    let (log, files) = Dependencies::of(|| read(path, layout));
    let log = Arc::new(log?);
    open.push((key, files, Arc::downgrade(&log)));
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

/// The poses of a table in its own order, for things that are paired by that. It needs no stamps.
pub struct Stations {
    /// A row that cannot be read keeps its place.
    pub poses: Vec<Result<Pose, FileError>>,
    pub report: Report,
}

pub fn load_stations(path: &Path, layout: &Layout) -> Result<Stations, FileError> {
    if text::is_binary(&file::open(path)?.1) {
        return Err(FileError::new(path.display(), None, "is not text; photos need a table with one pose for each"));
    }
    let mut report = Report::default();
    let poses = table::in_order(path, &read_text(path)?, layout, &mut report)?;
    report.skipped.clear();
    Ok(Stations { poses, report })
}
