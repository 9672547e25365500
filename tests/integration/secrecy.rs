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
        assert!(reading.poses.first()?.nominal.is_none() && !inputs.model.is_placed(self.0));
        Some(Estimate::new(if EARLY { self.1 } else { inputs.model.pose(self.0) }))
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

/// It reports where its camera is said to be, with the lens and the tolerances that it is told as a twist.
#[derive(Clone)]
struct Surveyor(BodyId);

impl Method for Surveyor {
    const NAME: &'static str = "surveyor";
    const HELP: &'static str = "";
    type Settings = ();

    fn new((): &(), setup: &Setup) -> Result<Self, Error> {
        Ok(Self(setup.sensors()[0]))
    }
}

impl Estimator for Surveyor {
    fn step(&mut self, (): &(), inputs: &Inputs, _: &mut Signals) -> Option<Estimate> {
        let (lens, told) = (inputs.model.lens(self.0)?, inputs.model.tolerances(self.0));
        let numbers = [lens.focal.x, lens.centre.x, told.mount_position, told.focal, told.centre_px, told.clock];
        Some(Estimate::moving(inputs.readings().next()?.1.world_from_sensor, numbers.into(), Default::default()))
    }
}

#[test]
fn methods_are_told_the_tolerances_and_nothing_of_a_trials_draws() {
    let registry = Registry::builtin().estimator::<Surveyor>();
    let scenario = "objects.cube = {}
        estimators.mine.method = 'surveyor'
        cameras.eye = { position = [1, 2, 3], mount_tolerance = 0.1, focal_tolerance = 0.02, centre_tolerance_px = 3, clock_tolerance = 0.4 }";
    let mut simulation =
        Simulation::new(&registry.parse("test", scenario).unwrap().resolve().unwrap(), &registry).unwrap();
    for trial in 0..3 {
        simulation.restart(0, trial).unwrap();
        let real = pose_at(&mut simulation, 0.1, Kind::Camera, "eye").translation;
        let told = simulation.estimate("mine").unwrap();
        assert!(told.pose.translation == [1.0, 2.0, 3.0].into() && real != told.pose.translation);
        assert_eq!(told.twist, Some([615.0, 319.5, 0.1, 0.02, 3.0, 0.4].into()));
    }
}

#[test]
fn a_marker_that_is_also_a_target_still_registers_a_camera() {
    let scenario = "duration = 3
        objects.board.position = [0.6, 0.1, 0.2]
        cameras.eye = { sensor = 'gaussian_pose', position_noise = 1e-4, rotation_noise = 1e-4 }
        estimators.own = { method = 'registration', target = 'eye', markers = ['board'], metrics = ['position_error'] }";
    let error = |settings| crate::program::study(scenario, "default", 2, settings).of("own", "position_error");
    assert!(error(&[]) < 2e-4);
    assert_eq!(error(&[("estimators.tracker.target", "board")]), error(&[]));
}
