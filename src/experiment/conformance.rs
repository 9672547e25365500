//! What every method must do for its results to be trusted.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::scenario::{Document, Error, Kind, Origin};
use crate::sim::{Registry, Score, Simulation};

fn finish(simulation: &mut Simulation) -> Result<Vec<Score>, Error> {
    simulation.try_run().map(|()| simulation.scores())
}

/// Checks the methods of a scenario, as the built-in ones are checked.
///
/// They must give the same numbers in a new world, after another trial and after a rewind, and must not panic or fail
/// when every measurement is lost. State outside the method's struct, or randomness that is not from
/// [`Noise`](crate::sim::Noise), fails the first three.
pub fn check_conformance(registry: &Registry, document: &Document) -> Result<(), Error> {
    let build = |document: &Document| Simulation::new(&document.resolve()?, registry);
    let failure = |cause: String| Origin::named(&document.name).error(cause);
    let mut simulation = build(document)?;
    let expected = finish(&mut simulation)?;
    let compare = |when: &str, scores: Vec<Score>| match scores.iter().zip(&expected).find(|(a, b)| a != b) {
        Some((score, _)) => Err(failure(format!("`{}` of `{}` differs {when}", score.metric, score.subject))),
        None => Ok(()),
    };
    compare("in a new world", finish(&mut build(document)?)?)?;

    simulation.restart(1, 1)?;
    simulation.try_run()?;
    simulation.restart(0, 0)?;
    simulation.run_until(simulation.duration() / 2.0);
    let half_way = simulation.checkpoint();
    compare("after another trial", finish(&mut simulation)?)?;
    simulation.rewind(&half_way);
    compare("after a rewind", finish(&mut simulation)?)?;

    let mut blind = document.clone();
    for kind in [Kind::Camera, Kind::Sensor] {
        blind.set(&format!("{}.*.covered", kind.section()), "true")?;
    }
    let mut simulation = build(&blind)?;
    catch_unwind(AssertUnwindSafe(|| simulation.try_run()))
        .map_err(|_| failure("a method panics with no measurements".into()))?
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU32, Ordering};

    use super::*;
    use crate::geometry::Pose;
    use crate::sim::{Estimate, Estimator, Inputs, Method, Signals};

    #[test]
    fn every_bundled_scenario_conforms() {
        let registry = Registry::builtin();
        for name in crate::scenario::bundled_names() {
            let mut document = registry.open(name).unwrap();
            document.set("duration", "8").unwrap();
            check_conformance(&registry, &document).unwrap_or_else(|error| panic!("{error}"));
        }
    }

    #[test]
    fn state_outside_the_method_is_found() {
        #[derive(Clone, Default)]
        struct Leaky;
        impl Method for Leaky {
            const NAME: &str = "leaky";
            const HELP: &str = "";
            type Settings = ();
            crate::starts_from_default!();
        }
        impl Estimator for Leaky {
            fn step(&mut self, (): &(), _: &Inputs, _: &mut Signals) -> Option<Estimate> {
                static STEPS: AtomicU32 = AtomicU32::new(0);
                Some(Estimate::new(Pose::translation(STEPS.fetch_add(1, Ordering::Relaxed).into(), 0.0, 0.0)))
            }
        }
        let registry = Registry::builtin().estimator::<Leaky>();
        let document =
            registry.parse("test", "[objects.cube]\n[cameras.eye]\n[estimators.leaky]\nmethod = 'leaky'").unwrap();
        let message = check_conformance(&registry, &document).unwrap_err().to_string();
        assert!(message.contains("`position_error` of `leaky` differs in a new world"), "{message}");
    }
}
