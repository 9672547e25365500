//! `servolab run --slurm`: a job array of shards, and a merge that waits for it.

mod scheduler;
mod script;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use self::scheduler::sbatch;
use self::script::{array_option, job_script, ranges, word};
use super::arguments::Run;
use super::failure::Failure;
use super::output;
use crate::Study;
use crate::experiment::plan::Shard;

pub fn submit(study: &mut Study, arguments: &Run, count: u64, out: &Path) -> Result<(), Failure> {
    let out = word(std::path::absolute(out).map(|path| path.components().collect()))?;
    let shards = format!("{out}.shards");
    let tasks = count.min(scheduler::most_tasks());
    if tasks == 0 {
        return Err(Failure::Stopped("this cluster takes no job arrays, as its MaxArraySize is 0; use --shard".into()));
    }
    let text = job_script(study, arguments, [count, tasks], &out, &shards)?;
    if arguments.print_script {
        return output::print(&text);
    }
    let (total, is_merged) = (study.total_trials(), study.is_finished_in(Path::new(&out))?);
    let (mut missing, mut queued, mut array, mut merge) = (Vec::new(), Vec::new(), None, None);
    let file = format!("{shards}/job.sh");
    let unwritten = |error| Failure::Stopped(format!("{file}: {error}"));
    // Of two commands at once, the second waits here, and so sees the first one's jobs. Not every cluster's disk locks.
    let lock =
        (!is_merged).then(|| fs::create_dir_all(&shards).and_then(|()| fs::File::create(format!("{shards}/job.lock"))));
    let _lock = lock.transpose().map_err(unwritten)?.inspect(|lock| _ = lock.lock());
    if !is_merged {
        queued.extend(scheduler::jobs_of(Path::new(&file))?.iter().map(u64::to_string));
    }
    if !queued.is_empty() && fs::read_to_string(&file).is_ok_and(|earlier| earlier != text) {
        let jobs = queued.join(" ");
        return Err(Failure::Stopped(format!(
            "another command's jobs still write to {out}; wait, or `scancel {jobs}`"
        )));
    } else if !is_merged && queued.is_empty() {
        for index in 0..count {
            study.shard = Some(Shard { index, count });
            missing.extend((!study.is_finished_in(&Path::new(&shards).join(index.to_string()))?).then_some(index));
        }
        fs::write(&file, text).map_err(unwritten)?;
        // In a log's name, % starts a pattern.
        let options = |name: &str, log: &str| {
            vec![format!("--job-name=servolab-{name}"), format!("--output={}/{log}.log", shards.replace('%', "%%"))]
        };
        let (mut running, mut merging) = (options("run", "%a"), options("merge", "merge"));
        if !missing.is_empty() {
            let unfinished: BTreeSet<_> = missing.iter().map(|shard| shard % tasks).collect();
            running.push(array_option(&Vec::from_iter(unfinished), arguments.throttle));
            let job = array.insert(sbatch(&running, &arguments.sbatch, &[&file])?);
            merging.extend([format!("--dependency=afterok:{job}"), "--kill-on-invalid-dep=yes".into()]);
        }
        // A dependency of the user's own holds back the array, and must not replace the merge's on it.
        let (dependency, ours) =
            merging.into_iter().partition::<Vec<_>, _>(|option| option.starts_with("--dependency"));
        merge = Some(sbatch(&ours, &[&arguments.sbatch[..], &dependency].concat(), &[&file, "merge"])?);
    }
    if arguments.batch.json {
        return output::print_json(
            &serde_json::json!({ "trials": total, "shards": missing, "array_job": array, "merge_job": merge, "queued_jobs": queued }),
        );
    }
    output::print(&match (array, merge) {
        (Some(array), Some(merge)) => format!(
            "{total} trials: job {array} runs shards {} of {count}, and job {merge} merges them into {out}",
            ranges(&missing)
        ),
        (None, Some(merge)) => format!("All {count} shards are done; job {merge} merges them into {out}"),
        _ if !is_merged => format!("Nothing is submitted, as jobs {} for {out} have not ended", queued.join(" and ")),
        _ => format!("{out} is already complete"),
    })
}
