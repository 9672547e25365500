//! Budgets and searches.

use std::path::PathBuf;

use pyo3::prelude::*;
use servolab::front::{self, DesignSearch};

use crate::errors::{carrying, raise, warn};
use crate::registry::Registry;
use crate::studies::tell;

/// `Question` of `servolab/_design.py`.
#[derive(FromPyObject)]
struct Question {
    scenario: PathBuf,
    variant: Option<String>,
    set: Vec<(String, String)>,
    subject: String,
    metric: String,
    maximise: bool,
    trials: Option<u64>,
    seed: Option<u64>,
    jobs: Option<usize>,
    out: Option<PathBuf>,
}

/// `Search` of `servolab/_design.py`.
#[derive(FromPyObject)]
struct Search {
    vary: Vec<(String, String)>,
    require: Vec<String>,
    candidates: Option<usize>,
    fresh_trials: Option<u64>,
    save: Option<PathBuf>,
}

/// A finished budget or search.
#[pyclass(frozen, module = "servolab._native")]
pub struct Answered(front::Answered);

#[pymethods]
impl Answered {
    /// Runs a search, or with none a budget, without the GIL.
    #[staticmethod]
    fn ask(
        py: Python,
        registry: &Registry,
        question: Question,
        search: Option<Search>,
        progress: Py<PyAny>,
    ) -> PyResult<Self> {
        let Question { scenario, variant, set, subject, metric, maximise, trials, seed, jobs, out } = question;
        let scenario = scenario.to_string_lossy().into();
        let asked = front::Asked { scenario, variant, set, subject, metric, maximise, trials, seed, jobs, out };
        let search = search.map(|Search { vary, require, candidates, fresh_trials, save }| DesignSearch {
            vary,
            require,
            candidates,
            fresh_trials,
            save,
        });
        let warn = |warnings: Vec<String>| carrying(|py| warn(py, &warnings, 3));
        py.detach(|| front::Answered::ask(&registry.0, &asked, search.as_ref(), warn, tell(&progress)))
            .map(Self)
            .map_err(raise)
    }

    /// What `--json` prints.
    fn json(&self) -> String {
        self.0.json()
    }

    /// What the command prints.
    fn text(&self) -> String {
        self.0.text()
    }

    /// The report's page.
    fn page(&self) -> String {
        self.0.page()
    }

    /// Writes the page, its figures and its tables into a folder.
    fn export(&self, folder: PathBuf) -> PyResult<()> {
        self.0.export(&folder).map_err(raise)
    }
}
