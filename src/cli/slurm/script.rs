//! The shell script that both jobs run.

use std::path::PathBuf;

use crate::Study;
use crate::cli::arguments::Run;
use crate::cli::failure::Failure;
use crate::experiment::text::command;
use crate::scenario::Origin;

/// `path` as text that a script can hold.
pub fn word(path: std::io::Result<PathBuf>) -> Result<String, Failure> {
    let path = path.map_err(|error| Failure::Stopped(format!("a path for the job cannot be found: {error}")))?;
    path.into_os_string()
        .into_string()
        .map_err(|path| Failure::Stopped(format!("{} is not valid Unicode", path.display())))
}

/// `--array` for these tasks.
pub fn array_option(tasks: &[u64], throttle: Option<u64>) -> String {
    format!("--array={}{}", ranges(tasks), throttle.map(|most| format!("%{most}")).unwrap_or_default())
}

/// It runs every `tasks`th shard from its task's number on, or with the argument `merge`, joins all `count` of them.
pub fn job_script(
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
pub fn ranges(numbers: &[u64]) -> String {
    let range =
        |run: &[u64]| if run.len() == 1 { run[0].to_string() } else { format!("{}-{}", run[0], run[run.len() - 1]) };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}
