//! A plain Bevy system in the tick: an odometer for every object. Its signal is plotted and exported like any other.
//!
//! ```sh
//! cargo run --release --example own_system -- dual_view_steady
//! ```

use servolab::Registry;
use servolab::scenario::Kind;
use servolab::sim::Model;
use servolab::sim::systems::bevy_ecs::prelude::*;
use servolab::sim::systems::{Clock, Publisher, Stage, TrueWorld, bevy_ecs};

/// How far each body has come. As it is registered, every trial starts from zero and a rewind takes it back.
#[derive(Resource, Clone, Default)]
struct Distances(Vec<f64>);

fn add_up(mut distances: ResMut<Distances>, clock: Res<Clock>, model: Res<Model>, mut world: TrueWorld) {
    let Some(dt) = clock.step() else { return };
    let truth = world.now();
    distances.0.resize(model.bodies().count(), 0.0);
    for (distance, body) in distances.0.iter_mut().zip(model.bodies()) {
        *distance += servolab::geometry::se3::linear(&truth.twist(body)).norm() * dt;
    }
}

fn publish(distances: Res<Distances>, model: Res<Model>, mut publisher: Publisher) {
    for (distance, body) in distances.0.iter().zip(model.bodies()).filter(|(_, body)| model.kind(*body) == Kind::Object)
    {
        if let Some(mut signals) = publisher.about(Kind::Object, model.name(body)) {
            signals.scalar("distance", "m", *distance);
        }
    }
}

fn registry() -> Registry {
    Registry::builtin().resource(Distances::default()).system(Stage::Move, add_up).system(Stage::Record, publish)
}

fn main() -> std::process::ExitCode {
    servolab::main(registry())
}

#[test]
fn the_distance_is_speed_times_time_after_a_rewind_and_a_restart_too() -> Result<(), servolab::scenario::Error> {
    let scenario = registry().parse("belt", "objects.box = { motion = 'straight', speed = 0.2 }\ncameras.eye = {}")?;
    let mut simulation = servolab::Simulation::new(&scenario.resolve()?, &registry())?;
    let assert_has_come = |simulation: &servolab::Simulation, metres: f64| {
        let distance = simulation.world().resource::<Distances>().0[0];
        assert!((distance - metres).abs() < 1e-9, "{distance}");
    };
    simulation.run_until(1.0);
    let checkpoint = simulation.checkpoint();
    simulation.run_until(3.0);
    assert_has_come(&simulation, 0.6);
    simulation.rewind(&checkpoint);
    assert_has_come(&simulation, 0.2);
    simulation.restart(0, 1)?;
    simulation.run_until(0.5);
    assert_has_come(&simulation, 0.1);
    Ok(())
}
