//! Slurm's own commands.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::cli::failure::Failure;

/// `MaxArraySize`, where `slurm.conf` does not set it.
const USUAL_ARRAY_SIZE: u64 = 1001;

/// What a command prints, if it succeeds.
fn ask(program: &str, arguments: &[&str]) -> Result<String, String> {
    let output = Command::new(program).args(arguments).output().map_err(|error| error.to_string())?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
    if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) }
}

/// `MaxArraySize` bounds the tasks' indices, and the scheduler's `max_array_tasks` their number.
fn most_tasks_in(configuration: &str) -> u64 {
    let words: Vec<_> = configuration.split([' ', '=', ',', '\n']).filter(|word| !word.is_empty()).collect();
    let value = |key: &str| words.array_windows().find(|[name, _]| name.eq_ignore_ascii_case(key))?[1].parse().ok();
    value("MaxArraySize").unwrap_or(USUAL_ARRAY_SIZE).min(value("max_array_tasks").unwrap_or(u64::MAX))
}

/// How many tasks an array may have: by the cluster's own word, or else by Slurm's default.
pub fn most_tasks() -> u64 {
    most_tasks_in(&ask("scontrol", &["show", "config"]).unwrap_or_default())
}

/// The user's jobs that have not ended and run `script`, by whatever path.
pub fn jobs_of(script: &Path) -> Result<BTreeSet<u64>, Failure> {
    let Ok(script) = script.canonicalize() else { return Ok(BTreeSet::new()) };
    let queue = ask("squeue", &["--me", "--all", "--noheader", "--format=%F %o"]).map_err(|cause| {
        Failure::Stopped(format!("`squeue` cannot tell whether the earlier jobs have ended: {cause}"))
    })?;
    let own = |line: &str| {
        let (job, command) = line.split_once(' ')?;
        let path = Path::new(command.strip_suffix(" merge").unwrap_or(command)).canonicalize().ok()?;
        job.parse().ok().filter(|_| path == script)
    };
    Ok(queue.lines().filter_map(own).collect())
}

/// Returns the job's number. The user's options come after ours, and so override them.
pub fn sbatch(ours: &[String], theirs: &[String], script: &[&str]) -> Result<String, Failure> {
    let submitted =
        Command::new("sbatch").arg("--parsable").args(ours).args(theirs).args(script).stderr(Stdio::inherit()).output();
    let output = submitted.map_err(|error| {
        Failure::Stopped(format!("`sbatch` cannot be run: {error}; `--print-script` shows the job"))
    })?;
    let job = String::from_utf8_lossy(&output.stdout)
        .lines()
        .last()
        .and_then(|line| line.split(';').next()?.trim().parse::<u64>().ok());
    job.filter(|_| output.status.success())
        .map(|job| job.to_string())
        .ok_or_else(|| Failure::Stopped("`sbatch` did not accept the job".into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lower_of_the_two_limits_on_an_array_holds() {
        let size = "MaxArraySize            = 100001\nMaxJobCount             = 10000\n";
        assert_eq!(most_tasks_in(size), 100_001);
        assert_eq!(most_tasks_in(&format!("{size}SchedulerParameters     = bf_continue,max_array_tasks=500\n")), 500);
        assert_eq!(most_tasks_in(""), 1001);
    }
}
