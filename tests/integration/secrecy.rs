//! A method that tries to read its answer from what it is handed does not find it.

use servolab::geometry::Pose;
use servolab::scenario::{Error, Kind};
use servolab::sim::{BodyId, Estimate, Estimator, Inputs, Method, Setup, Signals};
use servolab::{Registry, Simulation};

use crate::program::pose_at;

/// It reports the model's pose of its target, from before the run or from each step.
#[derive(Clone)]
struct Peeker<const EARLY: bool>(BodyId, Pose);

impl<const EARLY: bool> Method for Peeker<EARLY> {
    const NAME: &'static str = if EARLY { "early" } else { "late" };
    const HELP: &'static str = "";
    type Settings = ();

    fn new((): &(), setup: &Setup) -> Result<Self, Error> {
        Ok(Self(setup.target()?, setup.model().pose(setup.target()?)))
    }
}

impl<const EARLY: bool> Estimator for Peeker<EARLY> {
    fn step(&mut self, (): &(), inputs: &Inputs, _: &mut Signals) -> Option<Estimate> {
        let (_, reading) = inputs.readings().next()?;
        let nominal = reading.poses.first()?.nominal * inputs.model.pose(self.0);
        Some(Estimate::new(if EARLY { self.1 } else { nominal }))
    }
}

#[test]
fn the_model_does_not_say_where_a_target_is() {
    let registry = Registry::builtin().estimator::<Peeker<true>>().estimator::<Peeker<false>>();
    for target in [
        "objects.cube.position = [0.3, 0.2, 0.1]",
        "objects.cube.position = [{ uniform = [0.2, 0.4] }, 0.2, 0.1]",
        "objects.cube = {}\nevents = [{ at = 0.5, set = { objects.cube.position = [0.3, 0.2, 0.1] } }]",
        "robots.rover = { urdf = 'limo', motion = 'straight', speed = 0.3 }\nobjects.cube.on = 'rover/base_link'",
    ] {
        let methods =
            "cameras.eye.sensor = 'gaussian_pose'\nestimators = { early.method = 'early', late.method = 'late' }";
        let scenario = registry.parse("test", &format!("{target}\n{methods}")).unwrap().resolve().unwrap();
        let mut simulation = Simulation::new(&scenario, &registry).unwrap();
        assert!(pose_at(&mut simulation, 1.0, Kind::Object, "cube").translation.x > 0.1);
        for name in ["early", "late"] {
            assert_eq!(simulation.estimate(name).unwrap().pose, Pose::identity(), "{name}: {target}");
        }
    }
}
