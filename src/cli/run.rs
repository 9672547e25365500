//! `servolab run`, `merge` and `report`.

use std::path::{Path, PathBuf};

use super::arguments::{Batch, Run, borrowed};
use super::failure::Failure;
use super::summary::describe;
use super::{output, slurm};
use crate::experiment::{Results, folder, report};
use crate::scenario::Sweep;
use crate::{Registry, Study};

impl Batch {
    pub fn configure(&self, study: &mut Study) {
        study.seed = self.seed.unwrap_or(study.seed);
        study.jobs = self.jobs.map_or(study.jobs, usize::from);
        output::warn(&study.warnings());
    }
}

/// What the command line leaves out comes from the file's `[study]`.
fn study<'a>(registry: &'a Registry, arguments: &Run) -> Result<Study<'a>, Failure> {
    let document = registry.open(&arguments.scenario)?;
    let own = &document.study;
    let variants = if arguments.variant.is_empty() { &own.keys.variants } else { &arguments.variant };
    let variants: Vec<_> = variants.iter().map(String::as_str).collect();
    let asked = arguments.sweep.iter().map(|(path, values)| Sweep::new(path, values)).collect::<Result<Vec<_>, _>>()?;
    // A path that is set on the command line is no longer swept.
    let unset: Vec<_> =
        own.sweeps.iter().filter(|sweep| arguments.set.iter().all(|(path, _)| *path != sweep.path)).cloned().collect();
    let mut study = Study::sweeping(
        registry,
        &document,
        &variants,
        &borrowed(&arguments.set),
        if asked.is_empty() { &unset } else { &asked },
    )?;
    study.trials = arguments.trials.or(own.keys.trials.map(|trials| trials as u64)).unwrap_or(study.trials);
    (study.seed, study.shard) = (own.keys.seed as u64, arguments.shard);
    arguments.batch.configure(&mut study);
    study.check_size(arguments.slurm.unwrap_or(1))?;
    study.check_export(&arguments.export)?;
    Ok(study)
}

pub fn run(registry: &Registry, arguments: &Run) -> Result<(), Failure> {
    let mut study = study(registry, arguments)?;
    if let (Some(shards), Some(out)) = (arguments.slurm, &arguments.out) {
        return slurm::submit(&mut study, arguments, shards, out);
    }
    let (total, cases) = (study.total_trials(), study.plan().cases.len());
    output::note(format_args!(
        "{total} trial{}{}",
        if total == 1 { "" } else { "s" },
        if cases > 1 { format!(", over {cases} cases") } else { String::new() }
    ));
    let mut progress = output::Progress::new(total);
    let results = match &arguments.out {
        Some(out) => {
            let export = |folder: &_| study.export(folder, &arguments.export, arguments.export_trials);
            study.run_into(out, |done| progress.reach(done), export)?
        }
        None => study.run(|| progress.advance())?,
    };
    drop(progress);
    print(&results, arguments.batch.json)
}

fn print(results: &Results, as_json: bool) -> Result<(), Failure> {
    if as_json { output::print_json(results) } else { output::print(&describe(results)) }
}

pub fn merge(shards: &[PathBuf], out: &Path, as_json: bool) -> Result<(), Failure> {
    print(&folder::merge(shards, out)?, as_json)
}

pub fn report(folder: &Path) -> Result<(), Failure> {
    output::print(&report::write(folder)?.display().to_string())
}
