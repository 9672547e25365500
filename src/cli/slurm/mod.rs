//! `servolab run --slurm`: a job array of shards, and a merge that waits for it.

mod scheduler;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use self::scheduler::sbatch;
use super::arguments::Run;
use super::failure::Failure;
use super::output;
use crate::Study;
use crate::experiment::plan::Shard;
use crate::experiment::text::command;
use crate::scenario::Origin;

/// `path` as text that a script can hold.
fn word(path: std::io::Result<PathBuf>) -> Result<String, Failure> {
    let path = path.map_err(|error| Failure::Stopped(format!("a path for the job cannot be found: {error}")))?;
    path.into_os_string()
        .into_string()
        .map_err(|path| Failure::Stopped(format!("{} is not valid Unicode", path.display())))
}

/// `--array` for these tasks.
fn array_option(tasks: &[u64], throttle: Option<u64>) -> String {
    format!("--array={}{}", ranges(tasks), throttle.map(|most| format!("%{most}")).unwrap_or_default())
}

/// One script for both jobs: it runs every `tasks`th shard from its task's number on, or with the argument `merge`, joins them all.
fn script(
    study: &Study,
    arguments: &Run,
    [count, tasks]: [u64; 2],
    out: &str,
    shards: &str,
) -> Result<String, Failure> {
    let (program, flags) = match &study.registry.host {
        Some(host) => (host.program(), host.flags()),
        None => (vec![word(std::env::current_exe())?], Vec::new()),
    };
    let own = vec!["run".into(), format!("--trials={}", study.trials), format!("--seed={}", study.seed)];
    let mut run = [program.clone(), own, flags].concat();
    run.extend(arguments.variant.iter().map(|variant| format!("--variant={variant}")));
    run.extend(arguments.set.iter().map(|(path, value)| format!("--set={path}={value}")));
    run.extend(arguments.sweep.iter().map(|(path, values)| format!("--sweep={path}={values}")));
    run.extend(
        arguments
            .export
            .iter()
            .filter_map(clap::ValueEnum::to_possible_value)
            .map(|export| format!("--export={}", export.get_name())),
    );
    run.extend((!arguments.export.is_empty()).then(|| format!("--export-trials={}", arguments.export_trials)));
    let jobs = arguments.batch.jobs.map_or("\"${SLURM_CPUS_PER_TASK:-1}\"".into(), |jobs| jobs.to_string());
    let [here, out, shards, scenario] =
        [&word(std::env::current_dir())?, out, shards, &arguments.scenario].map(|word| command([word]));
    if let Some(option) = arguments.sbatch.iter().find(|option| option.contains(char::is_control)) {
        return Err(Origin::named("sbatch").error(format!("the option {option:?} holds a control character")).into());
    }
    // A submitted job gets them as arguments instead.
    let is_printed = arguments.print_script && !arguments.sbatch.is_empty();
    let options = if is_printed { format!("#SBATCH {}\n", command(&arguments.sbatch)) } else { String::new() };
    Ok(format!(
        "#!/bin/sh\n{options}# Submit with `sbatch {array} FILE`, then `sbatch --dependency=afterok:JOB FILE merge`.\nset -eu\ncd {here}\n\
         if [ \"${{1:-}}\" = merge ]; then\n    set --\n    for shard in $(seq 0 {last}); do set -- \"$@\" {shards}/\"$shard\"; done\n    \
         exec {} merge \"$@\" --out {out}\nfi\n\
         first=\"$SLURM_ARRAY_TASK_ID\"\nfor shard in $(seq \"$first\" {tasks} {last}); do\n    \
         {} --jobs {jobs} --shard \"$shard/{count}\" --out {shards}/\"$shard\" {scenario}\ndone\n",
        command(program),
        command(run),
        array = array_option(&Vec::from_iter(0..tasks), arguments.throttle),
        last = count - 1,
    ))
}

/// Runs of consecutive numbers as `--array` takes them: `0-3,7`.
fn ranges(numbers: &[u64]) -> String {
    let range =
        |run: &[u64]| if run.len() == 1 { run[0].to_string() } else { format!("{}-{}", run[0], run[run.len() - 1]) };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

pub fn submit(study: &mut Study, arguments: &Run, count: u64, out: &Path) -> Result<(), Failure> {
    let out = word(std::path::absolute(out).map(|path| path.components().collect()))?;
    let shards = format!("{out}.shards");
    let tasks = count.min(scheduler::most_tasks());
    if tasks == 0 {
        return Err(Failure::Stopped("this cluster takes no job arrays, as its MaxArraySize is 0; use --shard".into()));
    }
    let text = script(study, arguments, [count, tasks], &out, &shards)?;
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
