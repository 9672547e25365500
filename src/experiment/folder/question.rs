//! The folder of a budget or a search: `question.json`, a study in `rounds/` for each round, and last `answer.json`.

use std::fs;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::error::refusal;
use super::manifest::read_versioned;
use super::{ELSEWHERE, Folder, FolderError, json};

const QUESTION: &str = "question.json";
const ANSWER: &str = "answer.json";

/// Refuses a folder that holds anything but this question.
fn check(path: &Path, asked: &Map<String, Value>) -> Result<(), FolderError> {
    if !path.join(QUESTION).exists() {
        return Folder::check_unused(path, "a budget's or a search's");
    }
    let held: Map<String, Value> = read_versioned(&path.join(QUESTION))?;
    asked.iter().find(|(key, value)| held.get(*key) != Some(value)).map_or(Ok(()), |(key, value)| {
        let was = held.get(key).unwrap_or(&Value::Null);
        Err(refusal(path, format!("it holds a different question: its `{key}` is {was}, not {value}"), ELSEWHERE))
    })
}

impl Folder {
    /// Takes a folder for a question. Its rounds tell for themselves whether the scenario has changed.
    pub fn for_question(path: &Path, asked: Map<String, Value>) -> Result<Self, FolderError> {
        let folder = Self::take(path, || check(path, &asked))?;
        folder.write(QUESTION, json(&asked)).map(|()| folder)
    }

    pub fn round(&self, number: usize) -> PathBuf {
        self.path.join("rounds").join(number.to_string())
    }

    pub fn write_answer(&self, answer: &impl serde::Serialize) -> Result<(), FolderError> {
        self.write(ANSWER, json(answer))
    }
}

/// The answer in a folder; `None` if the folder is not a question's.
pub fn read_answer<T: DeserializeOwned>(path: &Path) -> Result<Option<T>, FolderError> {
    match [QUESTION, ANSWER].map(|name| fs::exists(path.join(name)).unwrap_or(false)) {
        [false, _] => Ok(None),
        [true, false] => Err(refusal(path, "its trials are not all done", "run the same command again to finish it")),
        [true, true] => read_versioned(&path.join(ANSWER)).map(Some),
    }
}
