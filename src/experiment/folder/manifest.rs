//! Reads `study.json`, and other JSON files that have a format.

use std::io::Read;
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::FolderError;
use super::error::{open_file, refusal};
use crate::experiment::plan::{FORMAT, Plan};
use crate::formats::{FileError, text};
use crate::scenario::limits::{MOST_CASES, MOST_TRIALS};

pub const MANIFEST: &str = "study.json";
/// Enough for the most rows that a study may have.
const LARGEST_MIB: u64 = 512;
const AGAIN: &str = "run the study again into a new folder";

/// The one field that every format has.
#[derive(Deserialize)]
struct Versioned {
    format: u32,
}

/// The plan of the study in a folder.
pub fn read_plan(folder: &Path) -> Result<Plan, FolderError> {
    let path = folder.join(MANIFEST);
    if !path.exists() {
        return Err(refusal(folder, "there is no study here", "`servolab run SCENARIO --out DIR` makes one"));
    }
    let plan: Plan = read_versioned(&path)?;
    match impossible_field(&plan) {
        Some(field) => Err(refusal(&path, format!("it is damaged: no study has its `{field}`"), AGAIN)),
        None => Ok(plan),
    }
}

pub fn read_versioned<T: DeserializeOwned>(path: &Path) -> Result<T, FolderError> {
    let (mut file, mut bytes) = (open_file(path)?, Vec::new());
    if file.metadata().is_ok_and(|file| file.len() > LARGEST_MIB << 20) {
        return Err(refusal(path, format!("it is larger than the limit of {LARGEST_MIB} MiB"), AGAIN));
    }
    file.read_to_end(&mut bytes).map_err(|cause| FileError::new(path.display(), None, cause.to_string()))?;
    let text = text::decode(&bytes);
    let damaged = |error: serde_json::Error| {
        FileError::new(path.display(), Some(error.line().max(1)), format!("it is damaged: {error}"))
    };
    let Versioned { format } = serde_json::from_str(&text).map_err(damaged)?;
    if format != FORMAT {
        let cause = format!("its format is {format}, and this version reads {FORMAT}");
        return Err(refusal(path, cause, "use a newer servolab"));
    }
    Ok(serde_json::from_str(&text).map_err(damaged)?)
}

fn impossible_field(plan: &Plan) -> Option<&'static str> {
    let cases = || plan.cases.iter();
    let checks = [
        ("cases", (1..=MOST_CASES).contains(&plan.cases.len())),
        ("parameters", cases().all(|case| case.parameters.keys().eq(plan.cases[0].parameters.keys()))),
        ("duration", cases().all(|case| case.duration > 0.0)),
        ("trials", (1..=MOST_TRIALS).contains(&plan.trials)),
        ("shard", plan.shard.is_none_or(|shard| shard.index < shard.count)),
    ];
    checks.into_iter().find(|(_, is_sound)| !is_sound).map(|(field, _)| field)
}
