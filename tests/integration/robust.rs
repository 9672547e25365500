//! The robust law of uncalibrated servoing.

use crate::program::{assert_near, joints_at, simulation, study};

const MOVING: &str = "uncalibrated_moving";
const STATIC: &str = "uncalibrated_static";

fn tracking(variant: &str, settings: &[(&str, &str)]) -> f64 {
    study(MOVING, variant, 6, settings).of("servo", "tracking_error")
}

#[test]
fn outliers_noisy_encoders_and_understated_noise_cost_it_little() {
    let ideal = tracking("robust", &[]);
    assert!(ideal < tracking("best", &[]));
    for setting in [
        ("cameras.*.outlier_rate", "0.02"),
        ("robots.arm.encoder_noise", "0.0007"),
        ("cameras.*.stated_noise_factor", "0.3"),
    ] {
        assert!(tracking("robust", &[setting]) < 1.4 * ideal, "{setting:?}");
    }
}

#[test]
fn it_follows_and_arrives_while_the_arm_hides_a_third_of_the_points() {
    assert!(study(MOVING, "robust+realistic", 12, &[]).of("servo", "tracking_error") < 0.008);
    assert!(study(STATIC, "robust+realistic", 6, &[]).of("servo", "final_position_error") < 0.008);
}

#[test]
fn feed_forward_removes_most_of_its_lag_and_it_can_be_chosen_in_mid_run() {
    assert!(tracking("robust+feed_forward", &[]) < 0.25 * tracking("robust+lag", &[]));
    let switched = "extends = 'uncalibrated_static'\nevents = [{ at = 6, set = { controllers.servo.law = 'robust' } }]";
    // Its own twelve jogs come on top.
    assert_near(study(switched, "default", 4, &[]).of("servo", "iterations"), 51.0 + 12.0, 3.0);
}

#[test]
fn with_every_camera_lost_it_holds_still_during_its_jogs_and_after_them() {
    let settings = [("controllers.servo.law", "robust"), ("cameras.*.outages", "[[1, 3], [8, 11]]")];
    let mut simulation = simulation(STATIC, &settings);
    for times in [[1.5, 2.75], [8.5, 10.75]] {
        let [first, last] = times.map(|time| joints_at(&mut simulation, time, "arm"));
        assert_eq!(first, last);
    }
    assert!(study(STATIC, "default", 3, &settings).of("servo", "final_position_error") < 0.005);
}

#[test]
fn it_moves_seven_joints_or_three_that_slide() {
    let cell = |robot: &str, goal: &str| {
        format!(
            "duration = 12\nrate_hz = 10\n{robot}\nobjects.goal = {{ {goal} }}
            objects.'*' = {{ shape = 'none', points = [[0.1, 0.08, 0], [-0.1, 0.08, 0], [-0.1, -0.08, 0], [0.1, -0.08, 0]] }}
            cameras.a.position = [1.6, 0.6, 0.6]
            cameras.b.position = [0.9, -1.0, 0.5]
            cameras.'*' = {{ look_at = [0.5, 0.1, 0.25], outlier_rate = 0.02, occlusion = false }}
            controllers.servo = {{ method = 'uncalibrated', law = 'robust', target = 'goal', max_step_deg = 2 }}"
        )
    };
    let arm = "robots.arm = { urdf = 'lwa4', joints_deg = [10, 45, 5, 70, 0, 55, 0] }
        objects.plate = { on = 'arm/hand', position = [0, 0, 0.2], rpy_deg = [0, 0, 180] }";
    let seven = cell(arm, "position = [0.5, 0.2, 0.25], rpy_deg = [10, 165, 40]");
    let gantry = "robots.arm = { urdf = 'gantry', position = [0.4, 0, 0.2] }\nobjects.plate.on = 'arm/mast'";
    for scenario in [&seven, &cell(gantry, "position = [0.55, 0.2, 0.3]")] {
        assert!(study(scenario, "default", 3, &[]).of("servo", "final_position_error") < 0.0015, "{scenario}");
    }
    let mut recorded = simulation(&seven, &[]);
    recorded.record(1);
    recorded.run();
    assert_eq!(recorded.signals().find(|(.., signal)| signal.name() == "step").unwrap().2.width(), 7);
}
