//! Single trials in full: time series as CSV, trajectories in TUM format, and an MCAP file of both.

mod mcap;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::folder::{Folder, FolderError};
use super::text::{file_name, number, row};
use super::{Study, limits};
use crate::geometry::Pose;
use crate::scenario::{Error, Kind};
use crate::sim::{Signal, Simulation};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Export {
    /// Every signal over time, as CSV
    Series,
    /// True and estimated trajectories, in TUM format
    Tum,
    /// Poses and signals for ROS 2 and Foxglove
    Mcap,
}

/// Poses over time, by the group and the name of whose they are: `truth` and a body, or `estimate` and an estimator.
type Trajectories = BTreeMap<(String, String), Vec<(f64, Pose)>>;

/// Runs a trial. The truth is noted whenever anything samples it, so every estimate has one with the same stamp.
fn trace(simulation: &mut Simulation) -> Trajectories {
    let estimators = simulation.scenario().entities.iter().filter(|entity| entity.kind == Kind::Estimator);
    let estimators: Vec<_> = estimators.map(|entity| entity.name.clone()).collect();
    let mut trajectories = Trajectories::new();
    while let Some(time) = simulation.run_to_next_sample() {
        let mut note = |group: String, name: &str, pose| {
            trajectories.entry((group, file_name(name))).or_default().push((time, pose))
        };
        for name in &estimators {
            simulation
                .estimate(name)
                .filter(|estimate| estimate.time == time)
                .into_iter()
                .for_each(|e| note("estimate".into(), name, e.pose));
        }
        let truth = simulation.truth();
        truth
            .bodies()
            .for_each(|id| note(format!("true_{}", truth.body(id).kind.name()), &truth.body(id).name, truth.pose(id)));
    }
    trajectories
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

fn tum(poses: &[(f64, Pose)]) -> String {
    let line = |(time, pose): &(f64, Pose)| {
        let numbers = pose.translation.vector.iter().chain(&pose.rotation.coords).map(|value| format!(" {value:?}"));
        format!("{time:.9}{}\n", numbers.collect::<String>())
    };
    std::iter::once("# timestamp tx ty tz qx qy qz qw\n".into()).chain(poses.iter().map(line)).collect()
}

/// The files' names. Windows and macOS would take two that differ only in capitals for one.
fn tum_names(trajectories: &Trajectories) -> Vec<String> {
    let mut taken = BTreeSet::new();
    let name =
        |(place, (group, name)): (usize, &(String, String))| match taken.insert((group.clone(), name.to_lowercase())) {
            true => format!("{group}_{name}.tum"),
            false => format!("{group}_{name}.{place}.tum"),
        };
    trajectories.keys().enumerate().map(name).collect()
}

impl Study<'_> {
    /// Refuses trials that are too long to export, before any is run.
    pub(crate) fn check_export(&self, exports: &[Export]) -> Result<(), Error> {
        let mut scenarios = self.scenarios.iter().filter(|_| !exports.is_empty());
        scenarios.try_for_each(|scenario| limits::check_export(&self.name, scenario))
    }

    /// Runs each case's first trials again and writes them under `exports/`, unless they are there already.
    pub(crate) fn export(&self, folder: &Folder, exports: &[Export], trials: u64) -> Result<(), FolderError> {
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
                    }
                )
            };
            let wanted: Vec<_> = exports.iter().copied().filter(|export| !folder.holds(last_file(*export))).collect();
            if wanted.is_empty() {
                continue;
            }
            let mut simulation = Simulation::new(&self.scenarios[case], self.registry)?;
            simulation.record(usize::MAX);
            // A trial that cannot be built is already counted as failed.
            let Ok(()) = simulation.restart(plan.seed, trial) else { continue };
            let trajectories = trace(&mut simulation);
            for export in wanted {
                let bytes = match export {
                    Export::Series => series_csv(&simulation, |_| true).into_bytes(),
                    Export::Mcap => mcap::encode(&trajectories, series(&simulation)),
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
