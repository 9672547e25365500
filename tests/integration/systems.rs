//! Plain Bevy systems in the tick, through the public API.

use servolab::scenario::Kind;
use servolab::sim::Model;
use servolab::sim::systems::bevy_ecs::prelude::*;
use servolab::sim::systems::{Clock, Measurements, Methods, Randomness, Stage, TrueWorld};
use servolab::{Registry, Simulation};

use crate::program::{assert_near, joints_at, simulation};

const CELL: &str = "duration = 2\nrobots.arm = {}\nobjects.cube = {}\nestimators.filter = {}\n[cameras.eye]\n";

fn start(registry: &Registry, camera: &str) -> Simulation {
    let scenario = registry.parse("mine.toml", &format!("{CELL}{camera}")).unwrap().resolve().unwrap();
    Simulation::new(&scenario, registry).unwrap()
}

#[derive(Resource, Clone, Default)]
struct Log(Vec<f64>);

fn log(simulation: &Simulation) -> &[f64] {
    &simulation.world().resource::<Log>().0
}

#[test]
fn stages_run_in_order_and_only_three_of_them_between_samples() {
    use Stage::*;
    let stages = [Events, Move, Sense, Estimate, Fuse, Control, Record];
    let add = |registry: Registry, (number, stage): (u8, Stage)| {
        registry.system(stage, move |mut log: ResMut<Log>| log.0.push(number.into()))
    };
    let registry = (0..7).zip(stages).rev().fold(Registry::builtin().resource(Log::default()), add);
    let mut simulation = start(&registry, "");
    simulation.run_until(0.01);
    assert_eq!(log(&simulation), [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 0.0, 1.0, 5.0]);
}

#[test]
fn a_system_that_only_looks_changes_no_result() {
    let look = |mut world: TrueWorld| _ = world.now();
    let registry = [Stage::Events, Stage::Move, Stage::Control]
        .into_iter()
        .fold(Registry::builtin(), |r, stage| r.system(stage, look));
    for name in ["rough_calibration", "peg_grasp"] {
        let mut plain = simulation(name, &[]);
        let mut watched = Simulation::new(&registry.open(name).unwrap().resolve().unwrap(), &registry).unwrap();
        [&mut plain, &mut watched].into_iter().for_each(|simulation| simulation.run_until(2.0));
        assert_eq!(watched.scores(), plain.scores(), "{name}");
    }
}

#[test]
fn every_reading_arrives_once_even_if_no_method_listens() {
    fn collect(mut log: ResMut<Log>, model: Res<Model>, frames: Measurements) {
        log.0.extend(frames.arrived(model.find(Kind::Camera, "eye").unwrap()).map(|reading| reading.time));
    }
    for stage in [Stage::Sense, Stage::Control] {
        let registry = Registry::builtin().resource(Log::default()).system(stage, collect);
        let text = "duration = 2\ncameras.eye = { rate_hz = 10, latency = 0.03, latency_jitter = 0.3 }";
        let scenario = registry.parse("mine.toml", text).unwrap().resolve().unwrap();
        let mut simulation = Simulation::new(&scenario, &registry).unwrap();
        simulation.run();
        let mut frames: Vec<_> = log(&simulation).iter().map(|stamp| (stamp * 10.0).round() as u32).collect();
        frames.sort_unstable();
        assert_eq!(frames[..17], Vec::from_iter(0..17));
    }
}

#[test]
fn a_system_can_drive_a_robot_from_an_estimate() {
    fn turn(model: Res<Model>, methods: Methods, mut commands: ResMut<servolab::sim::Commands>) {
        let Some(cube) = methods.estimate("filter") else { return };
        commands.joint_positions(
            model.find(Kind::Robot, "arm").unwrap(),
            &[cube.pose.translation.x, 0.0, 0.0, 0.0, 0.0, 0.0],
        );
    }
    let registry = Registry::builtin().system(Stage::Control, turn);
    let mut document = registry.parse("mine.toml", CELL).unwrap();
    document.set("objects.cube.position", "[0.4, -0.3, 0.04]").unwrap();
    let mut simulation = Simulation::new(&document.resolve().unwrap(), &registry).unwrap();
    assert_near(joints_at(&mut simulation, 2.0, "arm")[0], 0.4, 0.005);
}

#[derive(Component, Clone)]
struct Spark(f64);

#[derive(Component, Clone)]
struct Old;

/// A spark is born in each step, grows old after 0.2 s and dies after 0.4.
fn sparkle(mut commands: Commands, mut sparks: Query<(Entity, &mut Spark)>, clock: Res<Clock>, noise: Randomness) {
    let Some(dt) = clock.step() else { return };
    commands.spawn(Spark(dt * noise.now("age").uniform()));
    for (entity, mut spark) in &mut sparks {
        spark.0 += dt;
        match spark.0 {
            ..0.2 => {}
            0.2..0.4 => _ = commands.entity(entity).insert(Old),
            _ => commands.entity(entity).despawn(),
        }
    }
}

fn sparks(simulation: &Simulation) -> Vec<(f64, bool)> {
    let all = simulation.world().iter_entities().filter_map(|one| Some((one.get::<Spark>()?.0, one.contains::<Old>())));
    let mut sparks: Vec<_> = all.collect();
    sparks.sort_by(|a, b| a.0.total_cmp(&b.0));
    sparks
}

#[test]
fn entities_that_come_and_go_are_restored_in_a_fixed_world_and_in_a_drawn_one() {
    let registry = Registry::builtin().component::<Spark>().component::<Old>().system(Stage::Move, sparkle);
    for camera in ["", "mount_tolerance = 0.01"] {
        let mut simulation = start(&registry, camera);
        simulation.run_until(1.0);
        let (checkpoint, then) = (simulation.checkpoint(), sparks(&simulation));
        assert_eq!((then.len(), then.iter().filter(|(_, is_old)| *is_old).count()), (40, 20));
        for later in [1.1, 2.0] {
            simulation.run_until(later);
            simulation.rewind(&checkpoint);
            assert_eq!(sparks(&simulation), then);
        }
        for (trial, is_same) in [(1, false), (0, true)] {
            simulation.restart(0, trial).unwrap();
            assert_eq!(sparks(&simulation), []);
            simulation.run_until(1.0);
            assert_eq!(sparks(&simulation) == then, is_same);
        }
    }
}

#[test]
fn a_systems_error_and_a_missing_resource_fail_the_trial() {
    fn tire(clock: Res<Clock>) -> Result {
        if clock.seconds() < 0.5 { Ok(()) } else { Err("it is tired".into()) }
    }
    fn forget(_: Res<Log>) {}
    let message = |registry| start(&registry, "").try_run().unwrap_err().to_string();
    let tired = message(Registry::builtin().system(Stage::Move, tire));
    assert!(
        tired.starts_with("mine.toml: a system failed at 0.5 s") && tired.ends_with("tire`: it is tired"),
        "{tired}"
    );
    let forgotten = message(Registry::builtin().system(Stage::Move, forget));
    assert!(forgotten.contains("forget`") && forgotten.contains("does not exist"), "{forgotten}");
}
