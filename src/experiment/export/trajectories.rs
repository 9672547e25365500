//! True and estimated poses over time, and their TUM files.

use std::collections::{BTreeMap, BTreeSet};

use crate::experiment::text::file_name;
use crate::geometry::Pose;
use crate::scenario::Kind;
use crate::sim::Simulation;

/// Poses over time, by group and name: `true_KIND` and a body of that kind, or `estimate` and an estimator.
pub type Trajectories = BTreeMap<(String, String), Vec<(f64, Pose)>>;

/// Runs a trial. The truth is noted whenever anything samples it, so every estimate has one with the same stamp.
pub fn trace<E>(
    simulation: &mut Simulation,
    mut sampled: impl FnMut(&Simulation) -> Result<(), E>,
) -> Result<Trajectories, E> {
    let estimators = simulation.scenario().entities.iter().filter(|entity| entity.kind == Kind::Estimator);
    let estimators: Vec<_> = estimators.map(|entity| entity.name.clone()).collect();
    let mut trajectories = Trajectories::new();
    while let Some(time) = simulation.run_to_next_sample() {
        sampled(simulation)?;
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
    Ok(trajectories)
}

pub fn tum(poses: &[(f64, Pose)]) -> String {
    let line = |(time, pose): &(f64, Pose)| {
        let numbers = pose.translation.vector.iter().chain(&pose.rotation.coords).map(|value| format!(" {value:?}"));
        format!("{time:.9}{}\n", numbers.collect::<String>())
    };
    std::iter::once("# timestamp tx ty tz qx qy qz qw\n".into()).chain(poses.iter().map(line)).collect()
}

/// The files' names. Windows and macOS would take two that differ only in capitals for one.
pub fn tum_names(trajectories: &Trajectories) -> Vec<String> {
    let mut taken = BTreeSet::new();
    let name =
        |(place, (group, name)): (usize, &(String, String))| match taken.insert((group.clone(), name.to_lowercase())) {
            true => format!("{group}_{name}.tum"),
            false => format!("{group}_{name}.{place}.tum"),
        };
    trajectories.keys().enumerate().map(name).collect()
}
