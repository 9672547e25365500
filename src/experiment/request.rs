//! A study as the command line or Python asks for it.

use super::Study;
use crate::scenario::{Error, Sweep};
use crate::sim::Registry;

/// What is left out comes from the scenario's `[study]`.
#[derive(Default)]
pub struct Request {
    /// A bundled name or a file.
    pub scenario: String,
    /// The variants to run.
    pub variants: Vec<String>,
    /// Paths and values, as they are typed.
    pub set: Vec<(String, String)>,
    /// Paths, and their lists or ranges of values.
    pub sweep: Vec<(String, String)>,
    /// Of each case.
    pub trials: Option<u64>,
    /// The seed.
    pub seed: Option<u64>,
    /// The number of threads or processes.
    pub jobs: Option<usize>,
}

impl Request {
    pub(crate) fn study<'a>(&self, registry: &'a Registry) -> Result<Study<'a>, Error> {
        let document = registry.open(&self.scenario)?;
        let own = &document.study;
        let variants = if self.variants.is_empty() { &own.keys.variants } else { &self.variants };
        let variants: Vec<_> = variants.iter().map(String::as_str).collect();
        let settings: Vec<_> = self.set.iter().map(|(path, value)| (path.as_str(), value.as_str())).collect();
        let mut sweeps =
            self.sweep.iter().map(|(path, values)| Sweep::new(path, values)).collect::<Result<Vec<_>, _>>()?;
        if sweeps.is_empty() {
            // A path that is set here is no longer swept.
            sweeps.extend(
                own.sweeps.iter().filter(|sweep| self.set.iter().all(|(path, _)| *path != sweep.path)).cloned(),
            );
        }
        let mut study = Study::sweeping(registry, &document, &variants, &settings, &sweeps)?;
        study.trials = self.trials.or(own.keys.trials.map(|trials| trials as u64)).unwrap_or(study.trials);
        (study.seed, study.jobs) = (self.seed.unwrap_or(own.keys.seed as u64), self.jobs.unwrap_or(study.jobs));
        Ok(study)
    }
}
