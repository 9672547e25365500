//! A study's folder. Trials are added to it as they finish, so the same command can always carry on from it.
//!
//! `study.json` is written first, and the summaries last. Every file but the journals is written whole or not at all.

mod error;
mod journal;
mod manifest;
mod merge;
pub mod question;
pub mod tables;
#[cfg(test)]
mod tests;

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use self::error::{failed, open_file, refusal};
use self::journal::Journal;
use self::manifest::MANIFEST;
use super::disk::write_whole;
use super::plan::{Input, Plan};
use super::record::{Outcome, Record};
use super::{Results, Study, limits};
use crate::formats::FileError;
use crate::formats::file::has_extension;
use crate::scenario::Error;

pub use error::FolderError;
pub use journal::trials_csv;
pub use manifest::read_plan;
pub use merge::merge;

const LOCK: &str = "lock";
/// A file on its way to its real name.
const PARTIAL: &str = "partial.tmp";
/// What macOS and Windows put into a folder that has only been looked at.
const LITTER: [&str; 3] = [".DS_Store", "desktop.ini", "Thumbs.db"];
const ELSEWHERE: &str = "give `--out` a new or empty folder";
/// Written last, so that it marks a finished study.
const SUMMARY: &str = "summary.json";

/// A finished study.
pub fn read(folder: &Path) -> Result<(Plan, Record), FolderError> {
    let plan = read_plan(folder)?;
    let record = journal::read(folder, &plan)?.0;
    if record.runs < plan.runs() {
        let cause = format!("only {} of its {} trials are done", record.runs, plan.runs());
        let help = match folder.join(SUMMARY).exists() {
            true => {
                "it was finished, so trials.csv, curves.jsonl or findings.jsonl has since been cut short, or has \
                 lost a line end; restore it, or run the same command again"
            }
            false => "run the same command again to finish it",
        };
        return Err(refusal(folder, cause, help));
    }
    Ok((plan, record))
}

/// A folder that this process alone is writing.
pub struct Folder {
    path: PathBuf,
    /// The system releases it when the process ends, however it ends.
    _lock: File,
}

impl Folder {
    /// Refuses a folder that holds anything but this study.
    fn check(path: &Path, plan: &Plan) -> Result<(), FolderError> {
        if path.join(MANIFEST).exists() {
            let held = read_plan(path)?;
            let difference =
                held.difference(plan).or_else(|| (held.shard != plan.shard).then(|| "it is another shard".into()));
            return difference
                .map_or(Ok(()), |how| Err(refusal(path, format!("it holds a different study: {how}"), ELSEWHERE)));
        }
        Self::check_unused(path, "a study's")
    }

    /// Refuses a folder that holds anything.
    fn check_unused(path: &Path, whose: &str) -> Result<(), FolderError> {
        let is_foreign =
            |entry: fs::DirEntry| ![LOCK, PARTIAL].iter().chain(&LITTER).any(|own| entry.file_name() == *own);
        match fs::read_dir(path).map(|entries| entries.flatten().any(is_foreign)) {
            Ok(true) => Err(refusal(path, format!("it holds files that are not {whose}"), ELSEWHERE)),
            Err(_) if path.exists() => Err(refusal(path, "it is not a folder that can be read", ELSEWHERE)),
            _ => Ok(()),
        }
    }

    /// Takes the lock of a folder that exists.
    pub fn lock(path: &Path) -> Result<Self, FolderError> {
        let name = path.join(LOCK);
        name.exists().then(|| open_file(&name)).transpose()?;
        let lock = File::options().create(true).truncate(false).write(true).open(&name).map_err(failed(&name))?;
        match lock.try_lock() {
            Err(fs::TryLockError::WouldBlock) => {
                Err(refusal(path, "another run is writing it", "wait for that run, or stop it"))
            }
            // Some cluster file systems have no locks. That is no reason to refuse the work.
            _ => Ok(Self { path: path.into(), _lock: lock }),
        }
    }

    /// Makes and locks a folder that passes `check`.
    fn take(path: &Path, check: impl Fn() -> Result<(), FolderError>) -> Result<Self, FolderError> {
        check()?;
        fs::create_dir_all(path).map_err(|cause| match cause.kind() {
            ErrorKind::InvalidFilename | ErrorKind::NotADirectory => {
                refusal(path, format!("it cannot be a folder: {cause}"), "give `--out` another name")
            }
            _ => failed(path)(cause),
        })?;
        let folder = Self::lock(path)?;
        // Another run may have come and gone since the first look.
        check().map(|()| folder)
    }

    /// Takes a folder for a plan, and returns what it holds of it already.
    fn open(path: &Path, plan: &Plan) -> Result<(Self, Record, Journal), FolderError> {
        limits::check_results(plan)?;
        let folder = Self::take(path, || Self::check(path, plan))?;
        let (record, ends) = journal::read(path, plan)?;
        if record.runs < plan.runs() {
            for stale in [SUMMARY, "summary.csv", "comparisons.csv", "consistency.csv", "worst.csv", "report.html"]
                .map(|name| path.join(name))
            {
                stale.exists().then(|| fs::remove_file(&stale)).transpose().map_err(failed(&stale))?;
            }
        }
        folder.write(MANIFEST, json(plan))?;
        Ok((folder, record, Journal::open(path, plan, ends)?))
    }

    /// Writes a file whole, or leaves the old one.
    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<(), FolderError> {
        let path = self.path.join(name);
        fs::create_dir_all(path.parent().unwrap_or(&self.path))
            .and_then(|()| write_whole(&path, &self.path.join(PARTIAL), bytes.as_ref()))
            .map_err(failed(&path))
    }

    pub fn holds(&self, name: impl AsRef<Path>) -> bool {
        self.path.join(name).exists()
    }

    fn finish(&self, plan: &Plan, record: &Record) -> Result<Results, FolderError> {
        let results = Results::new(plan, record);
        tables::all(plan, record, &results).into_iter().try_for_each(|(name, text)| self.write(name, text))?;
        self.write(SUMMARY, json(&results)).map(|()| results)
    }
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default() + "\n"
}

fn append(
    plan: &Plan,
    record: &mut Record,
    journal: &mut Journal,
    outcomes: impl IntoIterator<Item = Outcome>,
) -> Result<(), FolderError> {
    for outcome in outcomes {
        journal.add(plan, record.runs, &outcome)?;
        record.push(plan, outcome);
    }
    journal.flush()
}

impl Study<'_> {
    /// The plan as a folder keeps it: with curves, and with the files that were read.
    pub(crate) fn stored_plan(&self) -> Result<Plan, FolderError> {
        let input = |(path, is_scenario): (PathBuf, bool)| {
            let mut hasher = Sha256::new();
            let copied = File::open(&path).and_then(|mut file| std::io::copy(&mut file, &mut hasher));
            copied.map_err(|cause| FileError::new(path.display(), None, cause.to_string()))?;
            Ok::<_, FileError>(Input {
                path: path.display().to_string(),
                sha256: format!("{:x}", hasher.finalize()),
                is_scenario,
            })
        };
        let files = self.files.iter().map(|path| (path.clone(), has_extension(path, &["toml"])));
        Ok(Plan { files: files.map(input).collect::<Result<_, _>>()?, ..self.traced_plan() })
    }

    /// Whether a folder holds all of this study. It is an error if it holds another, or is being written.
    pub(crate) fn is_finished_in(&self, path: &Path) -> Result<bool, FolderError> {
        Folder::check(path, &self.stored_plan()?)?;
        let _alone = path.join(LOCK).exists().then(|| Folder::lock(path)).transpose()?;
        Ok(path.join(SUMMARY).exists() && read_plan(path)?.trials == self.trials)
    }

    /// Runs the trials that the folder lacks, then `extras`. `progress` is told how many are done, at the start too,
    /// and an error from it stops the study.
    pub(crate) fn run_into(
        &self,
        path: &Path,
        progress: impl FnMut(u64) -> Result<(), Error>,
        extras: impl FnOnce(&Folder) -> Result<(), FolderError>,
    ) -> Result<Results, FolderError> {
        let plan = self.stored_plan()?;
        let (folder, record) = self.fill(path, &plan, progress)?;
        extras(&folder)?;
        folder.finish(&plan, &record)
    }

    /// The same with no curves and no summaries, for one round of many.
    pub(crate) fn record_into(
        &self,
        path: &Path,
        progress: impl FnMut(u64) -> Result<(), Error>,
    ) -> Result<Record, FolderError> {
        Ok(self.fill(path, &Plan { curve_trials: 0, ..self.stored_plan()? }, progress)?.1)
    }

    fn fill(
        &self,
        path: &Path,
        plan: &Plan,
        mut progress: impl FnMut(u64) -> Result<(), Error>,
    ) -> Result<(Folder, Record), FolderError> {
        self.check_size(1)?;
        let (folder, mut record, mut journal) = Folder::open(path, plan)?;
        self.resolved
            .iter()
            .enumerate()
            .try_for_each(|(case, text)| folder.write(format!("scenarios/{case}.toml"), text))?;
        progress(record.runs)?;
        self.work(plan, record.runs).run(|outcomes| {
            append(plan, &mut record, &mut journal, outcomes).and_then(|()| Ok(progress(record.runs)?))
        })?;
        journal.sync().map(|()| (folder, record))
    }
}
