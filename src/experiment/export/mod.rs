//! Single trials in full: time series as CSV, trajectories in TUM format, an MCAP file of both, the raw readings,
//! and the cameras' pictures.

mod images;
mod mcap;
mod readings;
mod trajectories;

use std::fmt::Write;

use clap::ValueEnum;

use self::images::Images;
use self::trajectories::{trace, tum, tum_names};
use super::folder::{Folder, FolderError};
use super::text::{number, row};
use super::{Study, limits};
use crate::scenario::{Error, Kind, Origin};
use crate::sim::sensors::ImageCamera;
use crate::sim::{Signal, Simulation};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Export {
    /// Every signal over time, as CSV
    Series,
    /// True and estimated trajectories, in TUM format
    Tum,
    /// Poses and signals for ROS 2 and Foxglove
    Mcap,
    /// Every frame of every sensor, as lines of JSON
    Readings,
    /// Every picture of the cameras with sensor = "image", as PNG
    Images,
}

fn series(simulation: &Simulation) -> impl Iterator<Item = (Kind, &str, &Signal)> {
    simulation.signals().filter(|(.., signal)| signal.figure().is_none())
}

pub fn series_csv(simulation: &Simulation, wanted: impl Fn(&Signal) -> bool) -> String {
    let mut text = row(["time", "kind", "subject", "signal", "component", "unit", "value", "deviation"]);
    for (kind, subject, signal) in series(simulation).filter(|(.., signal)| wanted(signal)) {
        for component in 0..signal.width() {
            let about = row([kind.name(), subject, signal.name(), &component.to_string(), signal.unit()]);
            let mut deviations = signal.deviations(component).into_iter().flatten().map(|(_, deviation)| deviation);
            for (time, value) in signal.samples(component) {
                _ = writeln!(
                    text,
                    "{},{},{},{}",
                    number(time),
                    about.trim_end(),
                    number(value),
                    number(deviations.next())
                );
            }
        }
    }
    text
}

impl Study<'_> {
    /// Refuses trials that are too long to export, or have nothing to export, before any is run.
    pub(crate) fn check_export(&self, exports: &[Export]) -> Result<(), Error> {
        if exports.contains(&Export::Images)
            && !self.scenarios.iter().flat_map(|case| &case.entities).any(ImageCamera::is)
        {
            let error = Origin::named(&self.name).error("there are no images to export, because no camera renders");
            return Err(error.help("give one `sensor = \"image\"`"));
        }
        let mut scenarios = self.scenarios.iter().filter(|_| !exports.is_empty());
        scenarios.try_for_each(|scenario| limits::check_export(&self.name, scenario))
    }

    /// Runs each case's first trials again and writes them under `exports/`, unless they are there already.
    /// `go_on` is asked before each.
    pub(crate) fn export(
        &self,
        folder: &Folder,
        exports: &[Export],
        trials: u64,
        mut go_on: impl FnMut() -> Result<(), Error>,
    ) -> Result<(), FolderError> {
        let plan = self.plan();
        for (case, trial) in
            (0..plan.runs()).map(|position| plan.run(position)).take_while(|(_, trial)| *trial < trials)
        {
            let home = format!("exports/case_{case}/trial_{trial}");
            let last_file = |export| {
                format!(
                    "{home}/{}",
                    match export {
                        Export::Series => "series.csv",
                        Export::Tum => "trajectories.txt",
                        Export::Mcap => "trial.mcap",
                        Export::Readings => "readings.jsonl",
                        Export::Images => "images.jsonl",
                    }
                )
            };
            let mut wanted = Export::value_variants().to_vec();
            wanted.retain(|export| exports.contains(export) && !folder.holds(last_file(*export)));
            if wanted.is_empty() {
                continue;
            }
            go_on()?;
            let mut simulation = Simulation::new(&self.scenarios[case], self.registry)?;
            simulation.record(usize::MAX);
            // A trial that cannot be built is already counted as failed.
            let Ok(()) = simulation.restart(plan.seed, trial) else { continue };
            let model = wanted.contains(&Export::Readings).then(|| readings::model(simulation.model()));
            let (mut frames, mut images) = (String::new(), Images::default());
            let trajectories = trace(&mut simulation, |simulation| {
                let captured = simulation.captured().take_while(|_| model.is_some());
                frames.extend(captured.map(|(sensor, reading)| readings::line(simulation.model(), sensor, reading)));
                if wanted.contains(&Export::Images) {
                    go_on()?;
                    images.add(simulation, folder, &home)?;
                }
                Ok::<_, FolderError>(())
            })?;
            simulation.error().map_or(Ok(()), |error| Err(plan.locate(error, case, trial)))?;
            for export in wanted {
                let bytes = match export {
                    Export::Series => series_csv(&simulation, |_| true).into_bytes(),
                    Export::Mcap => mcap::encode(&trajectories, series(&simulation))
                        .map_err(|cause| Origin::named(last_file(export)).error(cause.to_string()))?,
                    Export::Readings => {
                        model.iter().try_for_each(|model| folder.write(format!("{home}/model.json"), model))?;
                        std::mem::take(&mut frames).into_bytes()
                    }
                    Export::Images => std::mem::take(&mut images.list).into_bytes(),
                    Export::Tum => {
                        let names = tum_names(&trajectories);
                        names
                            .iter()
                            .zip(trajectories.values())
                            .try_for_each(|(name, poses)| folder.write(format!("{home}/{name}"), tum(poses)))?;
                        (names.join("\n") + "\n").into_bytes()
                    }
                };
                folder.write(last_file(export), bytes)?;
            }
        }
        Ok(())
    }
}
