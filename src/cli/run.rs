//! `servolab run`, `merge` and `report`.

use std::path::{Path, PathBuf};

use super::arguments::{Batch, Run};
use super::failure::Failure;
use super::summary::describe;
use super::{output, slurm};
use crate::experiment::request::Request;
use crate::experiment::units::counted;
use crate::experiment::{Results, folder, report};
use crate::{Registry, Study};

impl Batch {
    pub fn configure(&self, study: &mut Study) {
        study.seed = self.seed.unwrap_or(study.seed);
        study.jobs = self.jobs.map_or(study.jobs, usize::from);
        output::warn(&study.warnings());
    }
}

fn study<'a>(registry: &'a Registry, arguments: &Run) -> Result<Study<'a>, Failure> {
    let (scenario, variants) = (arguments.scenario.clone(), arguments.variant.clone());
    let (set, sweep, trials) = (arguments.set.clone(), arguments.sweep.clone(), arguments.trials);
    let mut study = Request { scenario, variants, set, sweep, trials, ..Request::default() }.study(registry)?;
    study.shard = arguments.shard;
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
    let over = if cases > 1 { format!(", over {cases} cases") } else { String::new() };
    output::note(counted(total, "trial") + &over);
    let mut progress = output::Progress::new(total);
    let results = match &arguments.out {
        Some(out) => {
            let export = |folder: &_| study.export(folder, &arguments.export, arguments.export_trials, || Ok(()));
            study.run_into(
                out,
                |done| {
                    progress.reach(done);
                    Ok(())
                },
                export,
            )?
        }
        None => study.run(|| progress.advance())?,
    };
    drop(progress);
    print(&results, arguments.batch.json)
}

fn print(results: &Results, as_json: bool) -> Result<(), Failure> {
    output::warn(&results.warnings());
    if as_json { output::print_json(results) } else { output::print(&describe(results)) }
}

pub fn merge(shards: &[PathBuf], out: &Path, as_json: bool) -> Result<(), Failure> {
    print(&folder::merge(shards, out)?, as_json)
}

pub fn report(folder: &Path, metric: Option<&str>) -> Result<(), Failure> {
    output::print(&report::write(folder, metric)?.display().to_string())
}
