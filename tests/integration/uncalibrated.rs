//! Uncalibrated servoing: the thesis's world, its controllers, and what they do when things go wrong.

use nalgebra::{Matrix6, UnitQuaternion, Vector3};
use servolab::Simulation;
use servolab::scenario::Kind;

use crate::program::{assert_near, document, joints_at, pose_at, signal, simulation, study, try_simulation};

const MOVING: &str = "uncalibrated_moving";
const STATIC: &str = "uncalibrated_static";
const CONTROLLERS: [&str; 4] = ["gn", "dkf", "dakf", "best"];

fn build(scenario: &str, variant: &str, settings: &[(&str, &str)]) -> Result<Simulation, String> {
    try_simulation(document(scenario).variant(variant).unwrap(), settings)
}

fn score(simulation: &mut Simulation, metric: &str) -> Option<f64> {
    simulation.run();
    simulation.scores().into_iter().find(|score| score.metric == metric).unwrap().value
}

/// One camera's component of one of the controller's signals, over a whole trial.
fn samples(mut simulation: Simulation, name: &str, camera: usize) -> Vec<(f64, f64)> {
    simulation.record(1000);
    simulation.run();
    signal(&simulation, "servo", name).samples(camera).collect()
}

#[test]
fn the_static_offset_moves_the_board_200_mm_along_each_axis() {
    let mut simulation = simulation(STATIC, &[]);
    let [board, target] = ["board", "target"].map(|name| pose_at(&mut simulation, 0.0, Kind::Object, name));
    assert!((board.translation.vector - target.translation.vector - Vector3::repeat(0.2)).amax() < 1e-3);
}

#[test]
fn the_target_starts_on_the_board_and_follows_the_seven_legs() {
    let mut simulation = simulation(MOVING, &[]);
    let board = pose_at(&mut simulation, 0.0, Kind::Object, "board");
    let mut target = |image: f64| pose_at(&mut simulation, 2.75 + image / 4.0, Kind::Object, "target");
    assert!((target(0.0).to_homogeneous() - board.to_homogeneous()).amax() < 1e-6);
    assert!((target(1.0).translation.vector - board.translation.vector - Vector3::z() * 0.02).amax() < 1e-6);

    let [x, y, z] =
        [Vector3::x(), Vector3::y(), Vector3::z()].map(|axis| UnitQuaternion::new(axis * 15f64.to_radians()));
    let end = target(112.0);
    assert!((end.translation.vector - board.translation.vector - Vector3::repeat(0.32)).amax() < 1e-6);
    assert!(end.rotation.angle_to(&(z * y * x * x * y.inverse() * z * board.rotation)) < 1e-6);
}

#[test]
fn the_tracking_error_of_an_arm_that_stays_put_is_twice_the_distance_of_each_of_four_corners() {
    // The target rises 20 mm for each of 16 images. Judged when they are taken, there is one more, at the top.
    let still = [("controllers.servo.max_step_deg", "0.001"), ("robots.arm.positioning_noise_deg", "0")];
    for (variant, mean) in [("default", 0.17), ("lag", (0.17 * 16.0 + 0.32) / 17.0)] {
        let settings = [&still[..], &[("objects.target.legs", "[[0, 0, 0.32]]"), ("duration", "7")]].concat();
        assert_near(study(MOVING, variant, 1, &settings).of("servo", "tracking_error"), 2.0 * mean, 5e-4);
    }
}

#[test]
fn gauss_newton_is_near_table_4_and_our_own_controller_halves_its_error() {
    let [gn, best] = ["HHH+gn", "HHH+best"].map(|variant| study(MOVING, variant, 10, &[]));
    assert_near(gn.of("servo", "tracking_error"), 0.008, 0.0024);
    assert!(best.of("servo", "tracking_error") < 0.004);
    assert!(best.of("high_1", "jacobian_error") < 0.5 * gn.of("high_1", "jacobian_error"));
}

#[test]
fn every_estimator_law_and_weighting_combine_and_arrive() {
    for jacobian in ["broyden", "quadratic"] {
        for law in ["gauss_newton", "levenberg_marquardt", "recursive", "damped", "kalman"] {
            for weighting in ["fixed", "adaptive", "measured"] {
                let keys = ["jacobian", "law", "weighting"].map(|key| format!("controllers.servo.{key}"));
                let settings = [(&*keys[0], jacobian), (&keys[1], law), (&keys[2], weighting)];
                let means = study(STATIC, "HHH", 2, &settings);
                // The goal is 51 degrees away, and a step is at most one, with 0.01 of noise on each joint.
                let (iterations, travel) = (means.of("servo", "iterations"), means.of("servo", "joint_travel"));
                assert!((45.0..90.0).contains(&iterations) && travel.to_degrees() < 1.01 * iterations, "{settings:?}");
            }
        }
    }
}

#[test]
fn a_wrong_calibration_changes_nothing() {
    let error = |settings| study(MOVING, "HLL+best", 1, settings).of("servo", "tracking_error");
    assert_eq!(error(&[]), error(&[("cameras.*.focal_error", "0.3")]));
}

#[test]
fn with_every_camera_lost_the_arm_holds_still_and_then_carries_on() {
    // During the jogs, and then during the approach.
    for (outage, start) in [("[[1, 9]]", 1.0), ("[[6, 14]]", 6.0)] {
        for controller in CONTROLLERS {
            let mut simulation = build(STATIC, controller, &[("cameras.*.outages", outage)]).unwrap();
            let held = joints_at(&mut simulation, start, "arm");
            let later = joints_at(&mut simulation, start + 8.0, "arm");
            assert!(held.iter().zip(&later).all(|(a, b)| (a - b).abs() < 1e-12), "{controller}");
            assert_ne!(joints_at(&mut simulation, start + 8.25, "arm"), later);
            assert!(score(&mut simulation, "iterations").unwrap() < 32.0 + 65.0, "{controller}");
        }
    }
}

#[test]
fn at_a_singular_posture_the_arm_holds_still_then_jogs_again_and_arrives() {
    // With the wrist straight, its first and last joints do the same, and without noise the jogs show it.
    let singular = [
        ("robots.arm.joints_deg", "[7.5, -97.7, 122.1, 0, 0, 0]"),
        ("robots.arm.positioning_noise_deg", "0"),
        ("cameras.*.noise_px", "0"),
    ];
    for controller in CONTROLLERS {
        let mut simulation = build(STATIC, controller, &singular).unwrap();
        let (held, later) = (joints_at(&mut simulation, 3.0, "arm"), joints_at(&mut simulation, 5.0, "arm"));
        assert!(held.iter().zip(&later).all(|(a, b)| (a - b).abs() < 1e-12), "{controller}");
        assert!(score(&mut simulation, "iterations").is_some(), "{controller}");
    }
}

#[test]
fn a_camera_that_returns_waits_for_the_window_or_for_agreement() {
    let rejoins = |variant, agreement| {
        let settings = [("cameras.low.outages", "[[8, 10]]"), ("controllers.servo.agreement", agreement)];
        let weights = samples(build(MOVING, variant, &settings).unwrap(), "weight", 2);
        assert_near(weights[0].1, 1.0 / 3.0, 1e-12);
        weights.into_iter().find(|(time, weight)| *time >= 8.0 && *weight > 0.0).map(|(time, _)| time)
    };
    // The twentieth image from 10 s, at 4 Hz.
    assert_eq!(rejoins("HHL+dakf", "1"), Some(14.75));
    assert_eq!(rejoins("HHL+gn", "-1"), Some(10.0));
    assert_eq!(rejoins("HHL+gn", "1"), None);
}

#[test]
fn a_second_camera_that_joins_mid_run_is_learnt_and_lowers_the_error() {
    for controller in CONTROLLERS {
        let [alone, joined] = ["H", "H+joining"].map(|set| study(MOVING, &format!("{set}+{controller}"), 10, &[]));
        assert!(joined.of("late", "weight") > 0.15, "{controller}");
        assert!(joined.of("servo", "tracking_error") < alone.of("servo", "tracking_error"), "{controller}");
    }
}

#[test]
fn it_arrives_with_some_corners_hidden_and_the_joints_at_their_real_speed() {
    for controller in CONTROLLERS {
        let means = study(STATIC, &format!("lab5+{controller}+realistic"), 3, &[]);
        assert!(means.of("lab2", "occluded") + means.of("lab4", "occluded") > 0.05);
        assert!(means.of("servo", "iterations") < 60.0 && means.of("servo", "final_position_error") < 0.02);
    }
}

#[test]
fn measured_weights_are_inverse_to_the_cameras_variances() {
    // Far from the goal, where no misfit evens them out.
    let means = study(STATIC, "HHL+best+weights", 40, &[("robots.arm.positioning_noise_deg", "0"), ("duration", "5")]);
    // Noise of uniform length up to b has b^2 / 6 in each coordinate. An error has twice that, in eight coordinates.
    assert_near(means.of("low_1", "r_trace"), 16.0 * 4.0 / 6.0, 1.5);
    assert_near(means.of("low_1", "weight"), 1.0 / 33.0, 0.01);
}

#[test]
fn feed_forward_removes_most_of_the_lag() {
    let error = |variant| study(MOVING, variant, 5, &[]).of("servo", "tracking_error");
    // Four corners that lag by 20 mm on six legs and 34.6 mm on the seventh.
    assert_near(error("best+lag"), 2.0 * (6.0 * 0.02 + 0.0346) / 7.0, 0.002);
    assert!(error("best+feed_forward") < 0.01 && error("gn+feed_forward") < 0.02);
}

#[test]
fn a_long_rest_does_not_spoil_the_jacobian() {
    let rest = [("objects.target.wait", "252.75"), ("duration", "281"), ("warm_up", "253")];
    assert!(study(MOVING, "gn", 3, &rest).of("servo", "tracking_error") < 0.02);
    assert!(study(MOVING, "best", 3, &rest).of("servo", "tracking_error") < 0.004);
}

#[test]
fn it_arrives_with_cameras_that_are_late_slow_and_lose_frames() {
    let timing = [("cameras.high.latency", "0.4"), ("cameras.low.rate_hz", "2"), ("cameras.*.dropout", "0.2")];
    for variant in ["HHL+gn", "HHL+best"] {
        assert!(study(STATIC, variant, 5, &timing).of("servo", "final_position_error") < 0.02);
    }
}

#[test]
fn it_can_move_fewer_than_six_joints() {
    let three = [
        ("robots.arm.joints_deg", "[0, -90, 110, -1, 64.4, 0]"),
        ("controllers.servo.joints", "joint_a1,joint_a2,joint_a3"),
    ];
    for controller in CONTROLLERS {
        // The goal is 16 degrees away.
        assert_near(study(STATIC, controller, 3, &three).of("servo", "iterations"), 17.0, 2.0);
    }
}

#[test]
fn a_set_up_that_cannot_work_is_refused_with_its_reason() {
    for (path, value, reason) in [
        ("objects.target.points", "[[0, 0, 0]]", "has 4 points and its target 1"),
        ("cameras.high.count", "0", "in 0 cameras"),
        ("controllers.servo.object", "target", "carries no object"),
        ("controllers.servo.joints", "joint_a7", "no joint `joint_a7`"),
        ("controllers.servo.joints", "joint_a1,joint_a1", "one too many"),
    ] {
        let error = build(MOVING, "default", &[(path, value)]).err().unwrap();
        assert!(error.contains(reason), "{error}");
    }
}

#[test]
fn joints_stop_with_independent_errors_of_the_stated_size() {
    let scenario = "robots.arm = { urdf = \"kr15\", ideal = true, positioning_noise_deg = 2 }
        controllers.hold = { method = \"joints\", postures_deg = [[10, 0, 0, 0, 0, 0]] }";
    let (mut simulation, mut moments) = (simulation(scenario, &[]), Matrix6::zeros());
    for trial in 0..1000 {
        simulation.restart(0, trial).unwrap();
        let mut miss = nalgebra::Vector6::from_vec(joints_at(&mut simulation, 0.02, "arm")).map(f64::to_degrees);
        miss.x -= 10.0;
        moments += miss * miss.transpose() / 1000.0;
    }
    // Four standard errors of a variance of 4.
    assert!((moments - Matrix6::identity() * 4.0).amax() < 0.72, "{moments:.2}");
}

#[test]
fn three_cameras_in_four_lose_twelve_images() {
    let failure = [("cameras.high.failure", "[5, 3]"), ("cameras.high.metrics", "availability"), ("duration", "9.75")];
    let means = study(MOVING, "outages", 200, &failure);
    assert_near(means.of("high_1", "availability"), 1.0 - 0.75 * 12.0 / 40.0, 0.03);
}

#[test]
fn shared_noise_lets_one_camera_track_as_table_2_says() {
    assert_near(study(MOVING, "H+gn+shared_noise", 20, &[]).of("servo", "tracking_error"), 0.0099, 0.002);
}
