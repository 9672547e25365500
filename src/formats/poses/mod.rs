//! Logs of poses: tables, the topics and tf frames of recordings, and hand-eye samples.

mod blocks;
mod bodies;
mod columns;
mod headings;
mod layout;
mod preamble;
mod report;
mod row;
mod samples;
mod shape;
mod stamps;
mod table;
#[cfg(test)]
mod tests;
mod topics;
mod track;
mod units;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use self::report::Report;
use self::row::Row;
use self::table::read_text;
use super::{Dependencies, FileError, bags, file, text};
use crate::geometry::Pose;

pub use layout::{Layout, LengthUnit, Side, TimeUnit};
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
    let mut report = Report::default();
    let mut rows = if path.is_dir() {
        match bags::parts(path) {
            parts if parts.is_empty() => samples::in_folder(path, layout, &mut report)?,
            parts => read_recording(path, &parts, layout, &mut report)?,
        }
    } else if bags::is_recording(&file::open_any(path)?.1) {
        read_recording(path, &[path.into()], layout, &mut report)?
    } else if text::is_binary(&file::open(path)?.1) {
        return Err(error("holds no poses: it is neither text nor MCAP nor a ROS bag".into()));
    } else {
        let text = read_text(path)?;
        match samples::in_file(path, &text, layout, &mut report)? {
            Some(rows) => rows,
            None => table::read(path, &text, layout, &mut report)?,
        }
    };
    if report.is_numbered && layout.side.is_none() {
        let rate = layout
            .row_rate_hz
            .ok_or_else(|| error("its poses have no stamps; give their rate with --row-rate HZ".into()))?;
        rows.iter_mut().for_each(|row| row.time /= rate);
        report.is_numbered = false;
    }
    let track = stamps::in_order(rows, &mut report).map_err(error)?;
    Ok(Log { track, report })
}

fn read_recording(path: &Path, parts: &[PathBuf], layout: &Layout, report: &mut Report) -> Result<Vec<Row>, FileError> {
    let ignored = layout.flags_for_tables().map(|flag| format!("{flag} is ignored, as a recording states that itself"));
    report.notes.extend(ignored);
    topics::read(path, parts, layout.topic.as_deref(), report)
}

/// The poses of a table in its own order, for things that are paired by that. It needs no stamps.
pub struct Stations {
    /// A row that cannot be read keeps its place.
    pub poses: Vec<Result<Pose, FileError>>,
    pub report: Report,
}

pub fn load_stations(path: &Path, layout: &Layout) -> Result<Stations, FileError> {
    let mut report = Report::default();
    if path.is_dir() {
        let poses = samples::in_folder(path, layout, &mut report)?.into_iter().map(|row| Ok(row.pose)).collect();
        return Ok(Stations { poses, report });
    } else if text::is_binary(&file::open(path)?.1) {
        return Err(FileError::new(path.display(), None, "is not text; photos need a table with one pose for each"));
    }
    let poses = table::in_file_order(path, &read_text(path)?, layout, &mut report)?;
    report.skipped.clear();
    Ok(Stations { poses, report })
}
