//! Running studies, here and in worker processes.

use std::path::PathBuf;

use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use servolab::front::{self, Keep, Request};
use servolab::scenario::Error;

use crate::errors::{carrying, raise, warn};
use crate::registry::Registry;

/// `Request` of `servolab/_studies.py`.
#[derive(FromPyObject)]
struct Asked {
    scenario: PathBuf,
    variants: Vec<String>,
    set: Vec<(String, String)>,
    sweep: Vec<(String, String)>,
    trials: Option<u64>,
    seed: Option<u64>,
    jobs: Option<usize>,
    out: Option<PathBuf>,
    export: Vec<String>,
    export_trials: u64,
}

/// Tells Python how many trials are done, and of how many, and lets Ctrl-C stop the work.
pub fn tell(progress: &Py<PyAny>) -> impl Fn(u64, u64) -> Result<(), Error> {
    |done, total| carrying(|py| py.check_signals().and_then(|()| progress.call1(py, (done, total))).map(drop))
}

/// A study with all of its trials.
#[pyclass(frozen, module = "servolab._native")]
pub struct Finished(front::Finished);

#[pymethods]
impl Finished {
    /// Runs a study without the GIL. `progress` is told how many trials are done, and of how many.
    #[staticmethod]
    fn run(py: Python, registry: &Registry, request: Asked, progress: Py<PyAny>) -> PyResult<Self> {
        let Asked { scenario, variants, set, sweep, trials, seed, jobs, out, export, export_trials } = request;
        let request = Request { scenario: scenario.to_string_lossy().into(), variants, set, sweep, trials, seed, jobs };
        let keep = out.map(|out| Keep { out, export, export_trials });
        let warn = |warnings: Vec<String>| carrying(|py| warn(py, &warnings, 2));
        py.detach(|| front::Finished::run(&registry.0, &request, keep, warn, tell(&progress))).map(Self).map_err(raise)
    }

    /// Opens a result folder.
    #[staticmethod]
    fn load(py: Python, folder: PathBuf) -> PyResult<Self> {
        py.detach(|| front::Finished::load(&folder)).map(Self).map_err(raise)
    }

    /// The bytes of one of a folder's CSV files.
    fn table(&self, py: Python, file: &str) -> PyResult<Vec<u8>> {
        py.detach(|| self.0.table(file)).ok_or_else(|| PyKeyError::new_err(file.to_owned()))
    }

    /// What `run --json` prints.
    fn json(&self) -> String {
        self.0.json()
    }

    /// What `run` prints.
    fn text(&self) -> String {
        self.0.text()
    }

    /// The page that `report` writes.
    fn page(&self, py: Python, metric: Option<&str>) -> PyResult<String> {
        py.detach(|| self.0.page(metric)).map_err(raise)
    }

    /// Writes the page, its figures and its tables into a folder.
    fn export(&self, py: Python, folder: PathBuf, metric: Option<&str>) -> PyResult<()> {
        py.detach(|| self.0.export(&folder, metric)).map_err(raise)
    }
}

/// Runs trials for a study in another process.
#[pyclass(module = "servolab._native")]
pub struct Worker(front::Worker);

#[pymethods]
impl Worker {
    #[new]
    fn new(registry: &Registry, task: &str) -> PyResult<Self> {
        front::Worker::new(registry.0.clone(), task).map(Self).map_err(raise)
    }

    /// The outcomes of these runs, as text for the study.
    fn run(&mut self, py: Python, start: u64, end: u64) -> String {
        py.detach(|| self.0.run(start..end))
    }
}
