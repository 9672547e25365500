//! Image-based and position-based servoing.

use std::f64::consts::TAU;

use servolab::geometry::so3;
use servolab::nalgebra::Vector3;
use servolab::scenario::Kind;

use crate::program::{assert_near, joints_at, pose_at, simulation, study};

/// The expected pose is ViSP 3.5's, from `vpServo` on the same task.
#[test]
fn the_image_based_law_matches_visp() {
    let (roll, pitch, yaw) = so3::exp(&Vector3::new(10.0, -10.0, 50.0).map(f64::to_radians)).euler_angles();
    let scenario = format!(
        r#"step = 0.04
        rate_hz = 25
        cameras.eye = {{ position = [0, 0, 0], rpy_deg = [0, 0, 0], noise_px = 0, sensor = "depth_oracle" }}
        controllers.servo = {{ method = "ibvs", robot = "eye", goal = [0, 0, 0.75], goal_deg = [0, 0, 0], gain = 0.5 }}
        [objects.square]
        shape = "none"
        points = [[-0.1, -0.1, 0], [0.1, -0.1, 0], [0.1, 0.1, 0], [-0.1, 0.1, 0]]
        position = [0.15, -0.1, 1]
        rpy_deg = {:?}"#,
        [roll, pitch, yaw].map(f64::to_degrees)
    );
    for depth in ["\"true\"", "estimated"] {
        let mut servo = simulation(&scenario, &[("controllers.servo.depth", depth)]);
        let pose =
            pose_at(&mut servo, 4.0, Kind::Camera, "eye").inv_mul(&pose_at(&mut servo, 4.0, Kind::Object, "square"));
        assert!(
            (pose.translation.vector - Vector3::new(0.016401966, -0.010682922, 0.804498113)).amax() < 1e-6,
            "{pose}"
        );
        assert!(
            (so3::log(&pose.rotation) - Vector3::new(0.003691805, -0.040315738, 0.081806044)).amax() < 1e-6,
            "{pose}"
        );
    }
}

#[test]
fn every_interaction_matrix_and_depth_arrives_with_the_eye_in_or_out_of_the_hand() {
    for variant in ["noise_free", "noise_free+eye_to_hand"] {
        for (interaction, depth) in
            [("current", "estimated"), ("current", "constant"), ("desired", "constant"), ("mean", "estimated")]
        {
            let law = [("controllers.servo.interaction", interaction), ("controllers.servo.depth", depth)];
            assert!(study("ibvs", variant, 1, &law).of("servo", "final_position_error") < 1e-5, "{variant} {law:?}");
        }
        assert!(study("pbvs", variant, 1, &[]).of("servo", "final_position_error") < 1e-5, "{variant}");
    }
}

#[test]
fn position_based_servoing_goes_straight_with_an_error_that_decays_at_its_gain() {
    let mut servo = simulation("pbvs", &[("cameras.camera.noise_px", "0")]);
    let misses = [1.0, 3.0].map(|time| {
        pose_at(&mut servo, time, Kind::Camera, "camera").translation.vector - Vector3::new(0.66, 0.1, 0.31)
    });
    assert!(misses[0].angle(&misses[1]) < 0.02);
    assert_near(misses[1].norm() / misses[0].norm(), (-1f64).exp(), 0.01);
}

#[test]
fn position_based_servoing_can_use_a_filters_estimate() {
    let filtered = [
        ("estimators.f.method", "feature_ekf"),
        ("controllers.servo.inputs", "f"),
        ("controllers.servo.cameras", "camera"),
    ];
    assert!(study("pbvs", "default", 1, &filtered).of("servo", "final_position_error") < 1e-3);
}

#[test]
fn the_arm_stops_while_its_camera_is_blind_and_then_carries_on() {
    for scenario in ["ibvs", "pbvs"] {
        let mut blind = simulation(scenario, &[("cameras.camera.outages", "[[1, 5]]")]);
        let [stopped, still, later] = [1.4, 4.9, 6.0].map(|time| joints_at(&mut blind, time, "arm"));
        assert!(stopped == still && still != later);
    }
}

#[test]
fn a_goal_out_of_reach_breaks_no_joint_limit() {
    let mut straining =
        simulation("pbvs", &[("controllers.servo.goal_deg", "[125, 0, 0]"), ("controllers.servo.goal", "[0, 0, 1.5]")]);
    let (lower, upper) = ([-TAU, -2.3039, -4.2237, -TAU, -2.1642, -TAU], [TAU, 2.3039, 0.0611, TAU, 2.1642, TAU]);
    let mut last = joints_at(&mut straining, 0.0, "arm");
    for step in 1..1500 {
        let now = joints_at(&mut straining, f64::from(step) * 0.02, "arm");
        assert!(
            (0..6).all(|j| (lower[j]..=upper[j]).contains(&now[j]) && (now[j] - last[j]).abs() <= 0.0628 + 1e-12),
            "{now:?}"
        );
        last = now;
    }
}

#[test]
fn an_event_cannot_ask_a_plain_camera_for_true_depths() {
    let mut servo = simulation("extends = 'ibvs'\nevents = [{ at = 1, set.controllers.servo.depth = 'true' }]", &[]);
    assert!(servo.try_run().unwrap_err().to_string().contains("the camera gives no true depths"));
}
