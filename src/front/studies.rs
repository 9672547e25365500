//! Running a study, and a finished one in each form that a folder or a terminal has it.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::{error, unknown};
use crate::cli::summary::describe;
use crate::experiment::export::Export;
use crate::experiment::folder::{self, FolderError, tables};
use crate::experiment::plan::Plan;
use crate::experiment::record::Record;
use crate::experiment::report::{Report, of_study};
use crate::experiment::request::Request;
use crate::experiment::{Results, disk};
use crate::scenario::Error;
use crate::sim::Registry;

/// What to keep of a study: `--out`, `--export` and `--export-trials`.
pub struct Keep {
    /// The folder.
    pub out: PathBuf,
    /// The formats, by name.
    pub export: Vec<String>,
    /// How many of each case's first trials to export.
    pub export_trials: u64,
}

/// A study with all of its trials.
pub struct Finished {
    plan: Plan,
    record: Record,
    results: Results,
}

pub(super) fn plain(failure: FolderError) -> Error {
    match failure {
        FolderError::Refused(refusal) => refusal,
        unwritten => error(unwritten.to_string()),
    }
}

pub(super) fn write_report(report: &Report, folder: &Path) -> Result<(), Error> {
    report.all_files().try_for_each(|(name, text)| {
        let path = folder.join(name);
        disk::create_folder(path.parent().unwrap_or(folder)).and_then(|()| disk::write(&path, text))
    })
}

fn export(name: &str) -> Result<Export, Error> {
    let known: Vec<_> = Export::value_variants().iter().filter_map(Export::to_possible_value).collect();
    Export::from_str(name, false).map_err(|_| unknown("export", name, known.iter().map(|export| export.get_name())))
}

impl Finished {
    /// `progress` is told how many trials are done, and of how many, about ten times a second or more.
    /// An error from it or from `warn` stops the study.
    pub fn run(
        registry: &Registry,
        request: &Request,
        keep: Option<Keep>,
        warn: impl Fn(Vec<String>) -> Result<(), Error>,
        progress: impl Fn(u64, u64) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let study = request.study(registry)?;
        let exports =
            keep.iter().flat_map(|keep| &keep.export).map(|name| export(name)).collect::<Result<Vec<_>, _>>()?;
        study.check_size(1)?;
        study.check_export(&exports)?;
        warn(study.warnings())?;
        let total = study.total_trials();
        let tell = |done| progress(done, total);
        let finished = if let Some(Keep { out, export_trials, .. }) = keep {
            let extras = |folder: &_| study.export(folder, &exports, export_trials, || tell(total));
            study.run_into(&out, tell, extras).map_err(plain)?;
            Self::load(&out)?
        } else {
            let plan = study.traced_plan();
            Self::new(study.record(&plan, tell)?, plan)
        };
        warn(finished.results.warnings()).map(|()| finished)
    }

    /// Opens a result folder.
    pub fn load(path: &Path) -> Result<Self, Error> {
        folder::read(path).map(|(plan, record)| Self::new(record, plan)).map_err(plain)
    }

    fn new(record: Record, plan: Plan) -> Self {
        Self { results: Results::new(&plan, &record), plan, record }
    }

    /// The bytes of one of a folder's CSV files.
    pub fn table(&self, file: &str) -> Option<Vec<u8>> {
        if file == "trials.csv" {
            return Some(folder::trials_csv(&self.plan, &self.record));
        }
        let all = tables::all(&self.plan, &self.record, &self.results);
        all.into_iter().find(|(name, _)| *name == file).map(|(_, text)| text.into())
    }

    /// What `run --json` prints.
    pub fn json(&self) -> String {
        serde_json::to_string(&self.results).unwrap_or_default()
    }

    /// What `run` prints.
    pub fn text(&self) -> String {
        describe(&self.results)
    }

    /// The page that `report` writes, standing alone.
    pub fn page(&self, metric: Option<&str>) -> Result<String, Error> {
        Ok(of_study(&self.plan, &self.record, metric, false)?.page)
    }

    /// Writes the page, its figures and its tables into a folder.
    pub fn export(&self, folder: &Path, metric: Option<&str>) -> Result<(), Error> {
        write_report(&of_study(&self.plan, &self.record, metric, true)?, folder)
    }
}
