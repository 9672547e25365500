//! The dual-view filters and fusion rules, on truths whose statistics are known.

use crate::program::{assert_near, data, study};

#[test]
fn with_a_matched_model_only_naive_fusion_is_over_confident() {
    let means = study("dual_view_matched", "intermittent", 20, &[]);
    for honest in ["base", "hand", "switching", "fusion", "central"] {
        assert_near(means.of(honest, "nees"), 1.0, 0.05);
    }
    assert!(means.of("naive", "nees") > 1.35 && means.of("intersection", "nees") < 1.05);
    assert_near(means.of("fusion", "position_error"), 0.0495, 0.0025);
}

#[test]
fn three_filters_fuse_consistently_and_better_than_two() {
    let third = [
        ("cameras.side.sensor", "gaussian_pose"),
        ("cameras.side.dropout", "0.5"),
        ("estimators.side.cameras", "side"),
        ("estimators.*.q_linear", "1e-2"),
        ("estimators.*.q_angular", "1e-5"),
        ("estimators.*.q_forgetting", "1"),
        ("estimators.three.method", "correlated_fusion"),
        ("estimators.three.inputs", "base,hand,side"),
    ];
    let means = study("dual_view_matched", "intermittent", 10, &third);
    assert_near(means.of("three", "nees"), 1.0, 0.06);
    assert!(means.of("three", "position_error") < 0.9 * means.of("fusion", "position_error"));
}

#[test]
fn fusion_stays_consistent_with_cameras_that_are_late_and_out_of_step() {
    let timing = [
        ("duration", "30"),
        ("cameras.hand.latency", "0.2"),
        ("cameras.base.rate_hz", "11"),
        ("cameras.base.phase", "0.03"),
    ];
    let means = study("dual_view_matched", "steady", 12, &timing);
    for honest in ["base", "hand", "fusion", "central"] {
        assert_near(means.of(honest, "nees"), 1.0, 0.08);
    }
}

#[test]
fn the_repaired_adaptation_stays_honest_where_the_published_rules_do_not() {
    let nees = |q_rule, r_rule| {
        let rules = [
            ("q_forgetting", "0.99"),
            ("r_forgetting", "0.95"),
            ("r_source", "fixed"),
            ("q_rule", q_rule),
            ("r_rule", r_rule),
        ];
        let paths = rules.map(|(key, value)| (format!("estimators.base.{key}"), value));
        let settings: Vec<_> =
            paths.iter().map(|(path, value)| (path.as_str(), *value)).chain([("duration", "600")]).collect();
        study("dual_view_matched", "intermittent", 4, &settings).of("base", "nees")
    };
    assert_near(nees("diagonal", "posterior"), 1.0, 0.3);
    assert_near(nees("normalised", "posterior"), 1.0, 0.3);
    assert!(nees("published", "posterior") > 3.0);
}

#[test]
fn fusion_of_real_tag_poses_beats_either_camera_and_the_arm_follows_it() {
    let means = study("dual_view_intermittent", "default", 8, &[]);
    let error = |subject| means.of(subject, "position_error");
    assert!(error("fusion") < error("base").min(error("hand")) && error("fusion") < 0.003);
    assert!((0.35..1.5).contains(&means.of("fusion", "nees")));
    // The rover drives 0.6 m.
    assert!(means.of("follow", "tracking_error") < 0.003);
}

#[test]
fn a_filter_finds_the_target_again_after_it_jumps_or_is_hidden_for_long() {
    let scenario = r#"extends = "dual_view_steady"
        warm_up = 50
        variants.jump.events = [{ at = 45, set = { robots.rover.position = [0.75, -0.1, 0] } }]
        variants.hidden.events = [
            { at = 2, set = { cameras."*".covered = true, robots.rover.speed = 0.002 } },
            { at = 45, set = { cameras."*".covered = false } },
        ]"#;
    for variant in ["jump", "hidden"] {
        let means = study(scenario, variant, 2, &[]);
        assert!(means.of("fusion", "position_error") < 0.001 && means.of("fusion", "nees") < 1.5, "{variant}");
    }
}

#[test]
fn the_gate_keeps_flipped_tag_poses_out() {
    let far_tag = r#"duration = 20
        warm_up = 5
        objects.cube.tags = ["+z"]
        cameras.eye = { position = [0.4, 0, 1.0], noise_px = 0.4 }
        estimators.gated = { r_forgetting = 1, q_forgetting = 1 }
        estimators.open = { r_forgetting = 1, q_forgetting = 1, gate = 0 }"#;
    let means = study(far_tag, "default", 4, &[]);
    assert!(means.of("gated", "rotation_error") < 0.5 * means.of("open", "rotation_error"));
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn the_makers_own_arm_gives_the_same_results() {
    let urdf = data("robots/xarm_description/urdf/uf850.urdf");
    for scenario in ["dual_view_steady", "dual_view_intermittent"] {
        let (bundled, makers) =
            (study(scenario, "default", 2, &[]), study(scenario, "default", 2, &[("robots.arm.urdf", &urdf)]));
        assert_near(makers.of("fusion", "position_error"), bundled.of("fusion", "position_error"), 1e-7);
    }
}

#[test]
fn adaptive_filters_and_their_fusion_stay_positive_and_close_for_a_million_steps() {
    let scenario = "duration = 1e5
        step = 0.1
        rate_hz = 10
        objects.cube = { motion = 'oscillate', amplitude_deg = [20, 30, 160], period = 90 }
        cameras.a = { sensor = 'gaussian_pose', dropout = 0.8, dropout_burst = 50, metrics = [] }
        cameras.b = { sensor = 'gaussian_pose', dropout = 0.8, position_noise = 1e-5, metrics = [] }
        estimators.a = { cameras = ['a'], metrics = [] }
        estimators.b = { cameras = ['b'], metrics = [] }
        estimators.fusion = { method = 'correlated_fusion', inputs = ['a', 'b'], metrics = ['position_error'] }";
    let mut simulation = crate::program::simulation(scenario, &[]);
    for time in (1..=1000).map(|hundreds| 100.0 * f64::from(hundreds)) {
        simulation.run_until(time);
        for name in ["a", "b", "fusion"] {
            let estimate = simulation.estimate(name).unwrap();
            let servolab::sim::Uncertainty::PoseAndTwist(covariance) = estimate.uncertainty else { panic!("{name}") };
            assert!((covariance - covariance.transpose()).amax() < 1e-12 * covariance.amax(), "{name} at {time} s");
            assert!(covariance.cholesky().is_some(), "{name} at {time} s");
        }
    }
    let error = simulation.scores().pop().unwrap().value.unwrap();
    assert!(error < 0.002, "{error}");
}
