//! A budget or a search, and its answer in each form that a folder or a terminal has it.

use std::path::Path;

use super::studies::{plain, write_report};
use crate::cli::design::{answer, describe};
use crate::experiment::design::optimise::Search;
use crate::experiment::design::{Answer, Asked, Listener};
use crate::experiment::report::of_answer;
use crate::scenario::Error;
use crate::sim::Registry;

/// A finished budget or search.
pub struct Answered(Answer);

impl Answered {
    /// With no `search`, a budget. `warn` and `progress` are as for [a study](super::Finished::run).
    pub fn ask(
        registry: &Registry,
        asked: &Asked,
        search: Option<&Search>,
        warn: impl Fn(Vec<String>) -> Result<(), Error>,
        mut progress: impl FnMut(u64, u64) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        answer(registry, asked, search, Listener { warn: &warn, progress: &mut progress }).map(Self).map_err(plain)
    }

    /// What `--json` prints.
    pub fn json(&self) -> String {
        serde_json::to_string(&self.0).unwrap_or_default()
    }

    /// What the command prints.
    pub fn text(&self) -> String {
        describe(&self.0)
    }

    /// The report's page, standing alone.
    pub fn page(&self) -> String {
        of_answer(&self.0, false).page
    }

    /// Writes the page, its figures and its tables into a folder.
    pub fn export(&self, folder: &Path) -> Result<(), Error> {
        write_report(&of_answer(&self.0, true), folder)
    }
}
