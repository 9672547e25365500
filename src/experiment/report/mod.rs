//! One HTML page about a finished study, budget or search, and its figures and tables as files. The answer comes first,
//! and the rest is folded away.

mod answer;
pub(crate) mod axis;
mod figures;
pub(crate) mod heat;
mod lead;
mod page;
mod study;
mod svg;
mod tables;
mod warnings;

use std::path::{Path, PathBuf};

use super::design::Answer;
use super::folder::question::read_answer;
use super::folder::{self, Folder, FolderError};
use crate::scenario::Origin;

pub use answer::of_answer;
pub use page::Report;
pub use study::of_study;

const PAGE: &str = "report.html";

impl Report {
    /// Each file's name and text, the page's last.
    pub fn all_files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files.iter().map(|(name, text)| (name.as_str(), text.as_str())).chain([(PAGE, self.page.as_str())])
    }

    fn write(&self, folder: &Folder) -> Result<(), FolderError> {
        self.all_files().try_for_each(|(name, text)| folder.write(name, text))
    }
}

/// Writes `report.html`, `figures/` and `tables/`, and returns the page's path. A study's page begins with `metric`.
pub fn write(path: &Path, metric: Option<&str>) -> Result<PathBuf, FolderError> {
    match read_answer::<Answer>(path)? {
        Some(answer) if metric.is_some_and(|metric| metric != answer.topic().column.metric) => {
            let cause = format!("it has only the metric `{}`", answer.topic().column.metric);
            return Err(Origin::named(path.display().to_string()).error(cause).help("drop `--metric`").into());
        }
        Some(answer) => of_answer(&answer, true).write(&Folder::lock(path)?)?,
        None => {
            folder::read_plan(path)?;
            let folder = Folder::lock(path)?;
            let (plan, record) = folder::read(path)?;
            of_study(&plan, &record, metric, true)?.write(&folder)?;
        }
    }
    Ok(path.join(PAGE))
}

/// Ends the folder of a budget or a search, if it has one, with the answer and its report.
pub fn keep(answer: Answer, folder: Option<Folder>) -> Result<Answer, FolderError> {
    if let Some(folder) = folder {
        of_answer(&answer, true).write(&folder)?;
        folder.write_answer(&answer)?;
    }
    Ok(answer)
}
