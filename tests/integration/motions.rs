//! Scripted motions against closed forms.

use servolab::nalgebra::Vector3;
use servolab::scenario::Kind;

use crate::program::{assert_near, pose_at, simulation};

const ROVER: &str = "duration = 100\nrobots.rover = { urdf = \"limo\", max_acceleration = 1e4 }";

fn rover_at(time: f64, settings: &[(&str, &str)]) -> Vector3<f64> {
    pose_at(&mut simulation(ROVER, settings), time, Kind::Robot, "rover").translation.vector
}

#[test]
fn a_rover_drives_straight_and_round_a_circle_on_its_wheels() {
    let mut straight = simulation(ROVER, &[("robots.rover.motion", "straight"), ("robots.rover.speed", "0.09")]);
    assert_near(pose_at(&mut straight, 10.0, Kind::Robot, "rover").translation.x, 0.9, 1e-6);
    let truth = straight.truth();
    // The LIMO's wheels have a radius of 45 mm.
    truth.joints(truth.find(Kind::Robot, "rover").unwrap()).iter().for_each(|angle| assert_near(*angle, 20.0, 1e-4));

    let on_circle = rover_at(10.0, &[("robots.rover.motion", "arc"), ("robots.rover.speed", "0.1")]);
    assert!((on_circle - Vector3::new(2f64.sin(), 1.0 - 2f64.cos(), 0.0) * 0.5).norm() < 1e-6);
}

#[test]
fn a_rover_stops_at_its_last_waypoint() {
    let end = rover_at(
        60.0,
        &[("robots.rover.motion", "waypoints"), ("robots.rover.waypoints", "[[0.5, 0], [0.5, 0.4], [-0.2, 0.1]]")],
    );
    assert!((end - Vector3::new(-0.2, 0.1, 0.0)).norm() < 0.011, "{end}");
}

#[test]
fn a_wander_stays_near_home_and_differs_between_trials() {
    let mut wander = simulation(ROVER, &[("robots.rover.motion", "wander")]);
    let ends = [0, 1].map(|trial| {
        wander.restart(0, trial).unwrap();
        let path: Vec<_> =
            (1..=100).map(|time| pose_at(&mut wander, time.into(), Kind::Robot, "rover").translation.vector).collect();
        assert!(path.iter().all(|position| position.norm() < 0.7));
        path[99]
    });
    assert!((ends[0] - ends[1]).norm() > 0.01);
}

#[test]
fn an_object_glides_along_its_path_and_swings_on_its_sine() {
    let scenario = r#"objects.a = { position = [0, 0, 0], motion = "path", speed = 0.1, path = [[0.3, 0, 0], [0.3, 0, 1]] }
        objects.b = { position = [1, 0, 0], motion = "oscillate", amplitude = [0, 0.2, 0], period = 48 }"#;
    let mut moving = simulation(scenario, &[]);
    assert!(
        (pose_at(&mut moving, 4.0, Kind::Object, "a").translation.vector - Vector3::new(0.3, 0.0, 0.1)).norm() < 1e-12
    );
    assert!(
        (pose_at(&mut moving, 4.0, Kind::Object, "b").translation.vector - Vector3::new(1.0, 0.1, 0.0)).norm() < 1e-12
    );
}

#[test]
fn the_true_twist_of_a_carried_camera_is_the_derivative_of_its_pose() {
    let mut following =
        simulation("dual_view_intermittent", &[("robots.arm.motion", "arc"), ("robots.arm.speed", "0.01")]);
    let before = pose_at(&mut following, 5.0, Kind::Camera, "hand");
    let truth = following.truth();
    let twist = truth.twist(truth.find(Kind::Camera, "hand").unwrap());
    let change = servolab::geometry::se3::minus(&pose_at(&mut following, 5.01, Kind::Camera, "hand"), &before) / 0.01;
    assert!(twist.norm() > 1e-3 && (change - twist).norm() < 1e-5, "{twist} {change}");
}
