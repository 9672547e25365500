//! Runs rounds of trials, in memory or in a folder. Each round is a study, so it repeats and carries on as one does.

use serde_json::{Map, Value};

use super::Question;
use crate::experiment::folder::{Folder, FolderError};
use crate::experiment::notes::{self, Topic};
use crate::experiment::plan::Column;
use crate::experiment::{Study, limits};
use crate::scenario::{Document, Error};

/// Who waits for an answer. An error from either function stops the work.
pub struct Listener<'a> {
    /// It is told what is odd about the question, before any trial.
    pub warn: &'a dyn Fn(Vec<String>) -> Result<(), Error>,
    /// It is told how many trials are done, and of how many, about ten times a second or more.
    pub progress: &'a mut dyn FnMut(u64, u64) -> Result<(), Error>,
}

/// One version of the scenario in one round.
#[derive(Clone)]
pub struct Measured {
    /// By column and trial, with NaN for a failure.
    pub values: Vec<Vec<f64>>,
    /// Why trials failed, or why none could be run.
    pub notes: Vec<String>,
}

pub struct Bench<'a, 'b> {
    question: &'a Question<'a>,
    columns: Vec<Column>,
    listener: Listener<'b>,
    folder: Option<Folder>,
    rounds: usize,
    done: u64,
    total: u64,
}

impl<'a, 'b> Bench<'a, 'b> {
    /// It will run at most `total` trials, for these columns. `settings` is what else a folder must match to be carried
    /// on.
    pub fn new(
        question: &'a Question<'a>,
        columns: Vec<Column>,
        total: u64,
        settings: Value,
        listener: Listener<'b>,
    ) -> Result<Self, FolderError> {
        let topic = &question.topic;
        limits::check_question(&topic.scenario, &question.study.scenarios[0], total, columns.len())?;
        (listener.warn)(question.warnings.clone())?;
        let mut asked = Map::new();
        for part in [settings, serde_json::to_value(topic).unwrap_or_default()] {
            asked.extend(part.as_object().cloned().unwrap_or_default());
        }
        let folder = question.out.as_ref().map(|path| Folder::for_question(path, asked)).transpose()?;
        (listener.progress)(0, total)?;
        Ok(Self { question, columns, listener, folder, rounds: 0, done: 0, total })
    }

    /// Runs each named version on the same trials. One that cannot be built fails them all.
    pub fn run(
        &mut self,
        versions: Vec<(String, Document)>,
        seed: u64,
        trials: u64,
    ) -> Result<Vec<Measured>, FolderError> {
        let mut study = Study::empty(self.question.study.registry, &self.question.document);
        let mut cases = Vec::new();
        for (name, document) in versions {
            let document = self.question.narrowed(document, &self.columns)?;
            let (case, file) = (study.cases.len(), vec![format!("scenarios/{}.toml", study.cases.len())]);
            match document.resolve().and_then(|scenario| study.add(&document, scenario, name, Map::new(), file)) {
                Err(error) if error.is_from_method() => return Err(error.into()),
                added => cases.push(added.map(|()| case)),
            }
        }
        (study.seed, study.trials, study.jobs) = (seed, trials, self.question.jobs.unwrap_or(study.jobs));

        let (before, total) = (self.done, self.total);
        let progress = |done: u64| (self.listener.progress)(before + done, total);
        let record = match &self.folder {
            _ if study.cases.is_empty() => None,
            Some(folder) => Some(study.record_into(&folder.round(self.rounds), progress)?),
            None => Some(study.record(&study.plan(), progress)?),
        };
        (self.rounds, self.done) = (self.rounds + 1, before + cases.len() as u64 * trials);
        (self.listener.progress)(self.done, total)?;

        let failed = || vec![f64::NAN; trials as usize];
        let measured = |case: Result<usize, Error>| match case.map(|case| (case, record.as_ref())) {
            Ok((case, Some(record))) => {
                let place = |column| study.cases[case].columns.iter().position(|own| own == column);
                let values = |column| place(column).map_or_else(failed, |place| record.values[case][place].clone());
                let findings = record.findings[case].totals.iter().map(|(finding, sum)| (finding, *sum));
                let notes = notes::of_findings(findings, trials).into_iter();
                Measured {
                    values: self.columns.iter().map(values).collect(),
                    notes: notes.filter(|(.., topic, _)| *topic != Topic::Rejected).map(|(.., text)| text).collect(),
                }
            }
            unbuilt => Measured {
                values: vec![failed(); self.columns.len()],
                notes: unbuilt
                    .err()
                    .iter()
                    .map(|error| format!("It cannot be built: {}.", error.in_one_line()))
                    .collect(),
            },
        };
        Ok(cases.into_iter().map(measured).collect())
    }

    /// The folder, still locked.
    pub fn finish(self) -> Result<Option<Folder>, Error> {
        (self.listener.progress)(self.total, self.total).map(|()| self.folder)
    }
}
