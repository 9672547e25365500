//! The dynamics against closed forms.

use std::f64::consts::{PI, TAU};

use servolab::Simulation;
use servolab::nalgebra::Vector3;
use servolab::scenario::Kind;
use servolab::sim::Wrench;

use crate::program::{assert_near, data, fixture, joints_at, load_at, pose_at, simulation, study};

const G: f64 = 9.81;
/// The pendulum's moment of inertia about its pivot, and the torque that holds it level.
const INERTIA: f64 = 2.0 * 0.25 + 0.01;
const LEVEL: f64 = 2.0 * G * 0.5;

fn pendulum(settings: &[(&str, &str)]) -> Simulation {
    let urdf = fixture("pendulum.urdf");
    simulation("step = 0.002\nrobots.it.dynamics = true", &[&[("robots.it.urdf", urdf.as_str())], settings].concat())
}

#[test]
fn a_pendulum_keeps_its_period_and_its_energy() {
    let mut swinging = pendulum(&[("robots.it.passive", "pivot"), ("robots.it.joints_deg", "60")]);
    let angles: Vec<_> = (0..10_000).map(|step| joints_at(&mut swinging, f64::from(step) * 0.002, "it")[0]).collect();
    let crossings = angles.windows(2).zip(0..).filter(|(pair, _)| pair[0] > 0.0 && pair[1] <= 0.0);
    let times: Vec<_> =
        crossings.map(|(pair, step)| 0.002 * (f64::from(step) + pair[0] / (pair[0] - pair[1]))).collect();
    // At 60 degrees the period is 2 K(1/2) / pi = 1.073182 times that of a small swing.
    assert_near((times[10] - times[0]) / 10.0, 1.073182 * TAU * (INERTIA / LEVEL).sqrt(), 1e-3);
    let last_height = 1.0 - angles[9000..].iter().fold(0.0, |widest: f64, angle| widest.max(angle.abs())).cos();
    assert_near(last_height, 0.5, 0.005);
}

#[test]
fn a_torque_holds_the_pendulum_level_or_accelerates_it_by_newtons_law() {
    let torque = |compensation, torque: f64| {
        let torque = torque.to_string();
        let control = [
            ("controllers.c.method", "joints"),
            ("controllers.c.control", "torque"),
            ("controllers.c.torques", &torque),
        ];
        let mut driven = pendulum(
            &[&control[..], &[("robots.it.joints_deg", "90"), ("robots.it.gravity_compensation", compensation)]]
                .concat(),
        );
        joints_at(&mut driven, 0.5, "it")[0] - PI / 2.0
    };
    assert_near(torque("false", LEVEL), 0.0, 1e-9);
    assert_near(torque("true", 1.0), 0.5 * 0.25 / INERTIA, 2e-3);
}

#[test]
fn a_motor_steps_to_90_135_and_180_degrees_and_holds_a_speed() {
    for target in [90.0, 135.0, 180.0, -180.0] {
        let posture = format!("[[{target}]]");
        let mut stepping = pendulum(&[("controllers.c.method", "joints"), ("controllers.c.postures_deg", &posture)]);
        let path: Vec<_> =
            (1..=30).map(|step| joints_at(&mut stepping, f64::from(step) * 0.1, "it")[0].to_degrees()).collect();
        assert_near(path[29], target, 1e-3);
        assert!(path.iter().all(|angle| angle.abs() < target.abs() + 0.1), "{path:?}");
    }
    let mut turning = pendulum(&[
        ("controllers.c.method", "joints"),
        ("controllers.c.control", "velocity"),
        ("controllers.c.speeds_deg", "90"),
    ]);
    assert_near(-joints_at(&mut turning, 1.0, "it")[0] + joints_at(&mut turning, 4.0, "it")[0], 1.5 * PI, 1e-4);
}

#[test]
fn a_motor_that_is_too_weak_sinks_to_where_its_effort_is_enough() {
    let half = (LEVEL / 2.0).to_string();
    let mut weak = pendulum(&[("robots.it.joints_deg", "31"), ("robots.it.max_effort", &half)]);
    // With no damping it swings about 30 degrees, and its servo catches it on the far side.
    let angle = joints_at(&mut weak, 3.0, "it")[0].to_degrees();
    assert!((28.9..30.01).contains(&angle), "{angle}");
}

#[test]
fn a_block_starts_to_slide_at_the_angle_of_friction() {
    let slid = |angle: f64| {
        let scenario = format!(
            "objects.ramp = {{ size = [4, 1, 0.1], position = [0, 0, 2], rpy_deg = [0, {angle}, 0], friction = 0.5 }}
            objects.block = {{ size = [0.1, 0.1, 0.04], on = \"ramp\", dynamics = true }}"
        );
        let mut ramp = simulation(&scenario, &[]);
        (pose_at(&mut ramp, 0.0, Kind::Object, "block").translation.vector
            - pose_at(&mut ramp, 1.0, Kind::Object, "block").translation.vector)
            .norm()
    };
    // atan(0.5) is 26.57 degrees.
    assert!(slid(26.3) < 1e-4 && slid(26.8) > 0.01, "{} {}", slid(26.3), slid(26.8));
    let (sin, cos) = 35f64.to_radians().sin_cos();
    assert_near(slid(35.0), 0.5 * G * (sin - 0.5 * cos), 0.005);
}

#[test]
fn every_shape_falls_freely_and_comes_to_rest_on_the_floor() {
    for shape in ["box", "cylinder", "sphere", "superquadric"] {
        let scenario = format!("objects.it = {{ shape = \"{shape}\", position = [0, 0, 0.5], dynamics = true }}");
        let mut falling = simulation(&scenario, &[]);
        assert_near(pose_at(&mut falling, 0.2, Kind::Object, "it").translation.z, 0.5 - 0.5 * G * 0.04, 2.5e-3);
        let lowest = (21..100)
            .map(|step| pose_at(&mut falling, f64::from(step) * 0.01, Kind::Object, "it").translation.z)
            .fold(1.0, f64::min);
        assert_near(lowest, 0.04, 2e-4);
        assert_near(pose_at(&mut falling, 2.0, Kind::Object, "it").translation.z, 0.04, 5e-5);
    }
}

#[test]
fn a_mesh_rests_on_its_hull_and_a_fixed_one_keeps_its_hollow() {
    // A funnel with its point down and walls at 45 degrees.
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("funnel.obj");
    std::fs::write(&path, "v 0 0 0\nv 1 1 1\nv -1 1 1\nv -1 -1 1\nv 1 -1 1\nf 1 2 3\nf 1 3 4\nf 1 4 5\nf 1 5 2\n")
        .unwrap();
    let scenario = "objects.funnel = { position = [0, 0, 0.1], scale = 0.2 }
        objects.ball = { shape = \"sphere\", position = [0, 0, 0.3], dynamics = true }
        objects.pyramid = { position = [1, 0, 0.15], rpy_deg = [180, 0, 0], scale = 0.1, dynamics = true }";
    let mut meshes =
        simulation(scenario, &["objects.funnel.mesh", "objects.pyramid.mesh"].map(|key| (key, path.to_str().unwrap())));
    assert_near(pose_at(&mut meshes, 2.0, Kind::Object, "ball").translation.z, 0.1 + 0.04 * 2f64.sqrt(), 2e-4);
    assert_near(pose_at(&mut meshes, 2.0, Kind::Object, "pyramid").translation.z, 0.1, 2e-4);
}

#[test]
fn a_force_sensor_reads_a_weight_its_lever_and_the_pull_of_a_swing() {
    let mut level = pendulum(&[("robots.it.joints_deg", "90"), ("sensors.gauge.on", "it/bob")]);
    let Wrench { force, torque } = load_at(&mut level, 1.0, "gauge");
    assert!(
        (force - Vector3::x() * 2.0 * G).norm() < 1e-6 && (torque + Vector3::y() * LEVEL).norm() < 1e-6,
        "{force} {torque}"
    );

    let mut swinging =
        pendulum(&[("robots.it.joints_deg", "90"), ("robots.it.passive", "pivot"), ("sensors.gauge.on", "it/bob")]);
    let hardest =
        (0..500).map(|step| -load_at(&mut swinging, f64::from(step) * 0.002, "gauge").force.z).fold(0.0, f64::max);
    // The weight, and m l w^2 with I w^2 / 2 = m g l.
    assert_near(hardest, 2.0 * G + 2.0 * LEVEL / INERTIA, 0.2);
}

fn gripping(settings: &[(&str, &str)]) -> Simulation {
    let scenario = r#"duration = 13.5
        robots.hand.dynamics = true
        objects.peg = { shape = "cylinder", size = [0.03, 0.03, 0.1], mass = 0.5, dynamics = true }
        sensors.gauge.on = "hand/palm"
        controllers.c = { method = "joints", postures_deg = [[0, 0.02], [0.2, 0.02]], move_time = 1.6, rate_hz = 100 }"#;
    simulation(scenario, &[&[("robots.hand.urdf", fixture("gripper.urdf").as_str())], settings].concat())
}

#[test]
fn a_gripped_peg_hangs_by_friction_and_the_sensor_feels_it() {
    let mut grip = gripping(&[]);
    let lifted = pose_at(&mut grip, 3.5, Kind::Object, "peg").translation.vector;
    assert_near(lifted.z, 0.25, 1e-3);
    let slip = (pose_at(&mut grip, 13.5, Kind::Object, "peg").translation.vector - lifted).norm();
    assert!(slip < 5e-4, "{slip}");
    // The fingers start 0.06 m apart, and the peg is 0.03 m across.
    assert_near(joints_at(&mut grip, 13.5, "hand")[1], 0.015, 2e-4);
    let load = load_at(&mut grip, 13.5, "gauge");
    assert!((load.force + Vector3::z() * (0.4 + 0.5) * G).norm() < 0.01, "{load:?}");
}

#[test]
fn a_peg_too_slippery_for_its_weight_stays_behind() {
    // Each finger presses with 10 N, so the peg needs a coefficient of 0.245.
    let height = |friction| {
        pose_at(&mut gripping(&[("objects.peg.friction", friction)]), 4.0, Kind::Object, "peg").translation.z
    };
    assert!(height("0.23") < 0.051 && height("0.28") > 0.245, "{} {}", height("0.23"), height("0.28"));
}

#[test]
fn a_force_sensor_has_its_stated_bias_and_noise() {
    let scenario = "duration = 20\nrobots.it.dynamics = true\nsensors.gauge = { on = \"it/bob\", force_bias = [0, 0, -1], force_noise = 0.1 }";
    let means = study(scenario, "default", 2, &[("robots.it.urdf", &fixture("pendulum.urdf"))]);
    assert_near(means.of("gauge", "mean_force"), 2.0 * G + 1.0, 0.01);
    // The largest of 571 normal numbers is about three standard deviations.
    assert_near(means.of("gauge", "peak_force"), 2.0 * G + 1.3, 0.08);
}

const ROVER: &str = "duration = 5\nrobots.rover = { urdf = \"limo\", dynamics = true, wheel_scale_error = 0, metrics = [\"odometry_error\"] }";

#[test]
fn a_rover_rolls_true_on_a_straight_but_skids_in_a_turn_and_on_ice() {
    let error = |settings: &[(&str, &str)]| study(ROVER, "default", 1, settings).of("rover", "odometry_error");
    let (straight, speed) = (("robots.rover.motion", "straight"), ("robots.rover.speed", "0.2"));
    assert!(error(&[straight, speed]) < 2e-3, "{}", error(&[straight, speed]));
    assert!(error(&[("robots.rover.motion", "arc"), speed]) > 0.02);
    // The wheels reach 0.2 m/s at 0.45 m/s^2, and the body at mu g.
    assert_near(error(&[straight, speed, ("floor_friction", "0.01")]), 0.02 / (0.01 * G) - 0.02 / 0.45, 0.01);
}

#[test]
fn collisions_are_counted_with_and_without_dynamics() {
    let scenario = r#"duration = 6
        robots.rover = { urdf = "limo", motion = "straight", speed = 0.1 }
        objects.wall = { size = [0.02, 1, 0.3], position = [0.5, 0, 0.15] }"#;
    for dynamics in ["false", "true"] {
        let hits = |x| {
            study(scenario, "default", 1, &[("robots.rover.dynamics", dynamics), ("objects.wall.position.x", x)])
                .of("rover", "collisions")
        };
        assert!(hits("0.5") >= 1.0 && hits("0.9") == 0.0, "{dynamics}");
    }
    let folding = "duration = 3\nrobots.arm = {}\ncontrollers.c = { method = \"joints\", postures_deg = [[0, -100]] }";
    assert!(study(folding, "default", 1, &[]).of("arm", "collisions") >= 1.0);
}

#[test]
fn runs_with_dynamics_repeat_bit_for_bit_after_a_reset_or_a_rewind() {
    let scenario = "extends = \"dual_view_intermittent\"\nduration = 3\nwarm_up = 1\nrobots.\"*\".dynamics = true\nobjects.cube.dynamics = true";
    let end = |simulation: &mut Simulation| {
        (pose_at(simulation, 3.0, Kind::Object, "cube"), joints_at(simulation, 3.0, "arm"), simulation.scores())
    };
    let expected = end(&mut simulation(scenario, &[]));
    let mut used = simulation(scenario, &[]);
    used.restart(5, 5).unwrap();
    assert_ne!(end(&mut used), expected);
    used.restart(0, 0).unwrap();
    used.run_until(1.234);
    let checkpoint = used.checkpoint();
    assert_eq!(end(&mut used), expected);
    used.rewind(&checkpoint);
    assert_eq!(end(&mut used), expected);
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn real_arms_are_held_by_their_reference_torques_and_follow_their_servos() {
    for name in [
        "xarm_description/urdf/uf850",
        "schunk_lwa4d/urdf/lwa4d",
        "kuka_kr16_support/urdf/kr16_2",
        "ur_description/urdf/ur5e",
        "franka_description/robots/panda/panda",
    ] {
        let reference: serde_json::Value =
            serde_json::from_slice(&std::fs::read(data(&format!("robots/{name}.fk.json"))).unwrap()).unwrap();
        let case = &reference["cases"][0];
        let numbers = |key: &str| {
            case[key]
                .as_object()
                .unwrap()
                .iter()
                .map(|(joint, value)| (joint.contains("finger"), value.as_f64().unwrap()))
                .collect::<Vec<_>>()
        };
        let list = |values: Vec<f64>| format!("{values:?}");
        let start = list(
            numbers("joints").iter().map(|(slides, value)| if *slides { *value } else { value.to_degrees() }).collect(),
        );
        let torques = list(numbers("gravity_torque").iter().map(|(_, torque)| *torque).collect());
        let urdf = data(&format!("robots/{name}.urdf"));
        let scenario = "floor = false\nrobots.arm.dynamics = true\ncontrollers.c.method = \"joints\"";
        let torque_control = [
            ("robots.arm.joints_deg", start.as_str()),
            ("robots.arm.gravity_compensation", "false"),
            ("controllers.c.control", "torque"),
            ("controllers.c.torques", &torques),
        ];
        let mut held = simulation(scenario, &[&[("robots.arm.urdf", urdf.as_str())], &torque_control[..]].concat());
        let mut moved =
            simulation(scenario, &[("robots.arm.urdf", &urdf), ("controllers.c.postures_deg", &format!("[{start}]"))]);
        for (index, (_, expected)) in numbers("joints").into_iter().enumerate() {
            assert_near(joints_at(&mut held, 0.5, "arm")[index], expected, 1e-6);
            assert_near(joints_at(&mut moved, 20.0, "arm")[index], expected, 3e-4);
        }
    }
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn the_makers_ackermann_rover_drives_round_the_circle_that_it_steers() {
    let urdf = data("robots/limo_description/urdf/limo_ackerman.urdf");
    let settings = [
        ("robots.rover.urdf", urdf.as_str()),
        ("robots.rover.motion", "arc"),
        ("robots.rover.speed", "0.2"),
        ("robots.rover.radius", "0.8"),
    ];
    let mut car = simulation(ROVER, &settings);
    let [early, late] = [2.0, 5.0].map(|time| pose_at(&mut car, time, Kind::Robot, "rover").rotation.euler_angles().2);
    assert_near(late - early, 3.0 * 0.2 / 0.8, 0.04);
}
