//! Joins the shards of a study into the folder that one run would have made.

use std::fs;
use std::path::{Path, PathBuf};

use super::error::{failed, refusal};
use super::{Folder, FolderError, append, read, read_plan};
use crate::experiment::Results;
use crate::experiment::plan::{Plan, Shard};

const WHOLE: Shard = Shard { index: 0, count: 1 };

/// The folders in the order of their shards, once each is known to be one, and only one, of the same study.
fn in_order(folders: &[PathBuf]) -> Result<Vec<&Path>, FolderError> {
    const HELP: &str = "give each shard of one study once";
    let mut found: Vec<(&Path, Plan)> = Vec::new();
    for folder in folders {
        let plan = read_plan(folder)?;
        let shard = plan.shard.unwrap_or(WHOLE);
        if let Some((first, held)) = found.first() {
            let count = held.shard.unwrap_or(WHOLE).count;
            let difference = plan.difference(held).or_else(|| match () {
                () if plan.trials != held.trials => Some(format!("it has {} trials, not {}", plan.trials, held.trials)),
                () => (shard.count != count).then(|| format!("it is one of {} shards, not of {count}", shard.count)),
            });
            if let Some(how) = difference {
                return Err(refusal(folder, format!("it does not match {}: {how}", first.display()), HELP));
            }
        }
        if let Some((twin, _)) = found.iter().find(|(_, other)| other.shard == plan.shard) {
            return Err(refusal(
                folder,
                format!("shard {}/{} is repeated: {} is that too", shard.index, shard.count, twin.display()),
                HELP,
            ));
        }
        found.push((folder, plan));
    }
    found.sort_by_key(|(_, plan)| plan.shard.map(|shard| shard.index));
    let count = found.first().and_then(|(_, plan)| plan.shard).unwrap_or(WHOLE).count;
    let is_missing = |index: &u64| found.iter().all(|(_, plan)| plan.shard.unwrap_or(WHOLE).index != *index);
    let missing: Vec<_> =
        (0..count).filter(is_missing).take(20).map(|index| format!("shard {index}/{count}")).collect();
    if !missing.is_empty() {
        return Err(refusal(
            folders.first().map_or(Path::new(""), |first| first),
            format!("its study is missing {}", missing.join(", ")),
            HELP,
        ));
    }
    Ok(found.into_iter().map(|(folder, _)| folder).collect())
}

/// Copies the files under one of a shard's folders.
fn copy(shard: &Path, part: &Path, into: &Folder) -> Result<(), FolderError> {
    for entry in fs::read_dir(shard.join(part)).into_iter().flatten().flatten() {
        let name = part.join(entry.file_name());
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            copy(shard, &name, into)?;
        } else if entry.path().is_file() && !into.holds(&name) {
            into.write(&name, fs::read(entry.path()).map_err(failed(&entry.path()))?)?;
        }
    }
    Ok(())
}

pub fn merge(folders: &[PathBuf], out: &Path) -> Result<Results, FolderError> {
    let folders = in_order(folders)?;
    let shards = folders.iter().map(|folder| read(folder)).collect::<Result<Vec<_>, _>>()?;
    let plan = Plan { shard: None, ..shards[0].0.clone() };
    let (folder, mut record, mut journal) = Folder::open(out, &plan)?;
    for (shard, part) in folders.iter().flat_map(|shard| ["scenarios", "exports"].map(|part| (shard, part))) {
        copy(shard, Path::new(part), &folder)?;
    }
    let count = shards.len() as u64;
    let outcomes = (record.runs..plan.runs()).map(|position| {
        let (case, trial) = plan.run(position);
        shards[(trial % count) as usize].1.outcome(case, (trial / count) as usize)
    });
    append(&plan, &mut record, &mut journal, outcomes)?;
    journal.sync()?;
    folder.finish(&plan, &record)
}
