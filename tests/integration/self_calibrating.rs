//! The self-calibrating tracker. An honest filter has a NEES of 1, and a mean over a few trials strays from that.

use servolab::Registry;
use servolab::sim::Uncertainty;

use crate::program::{Means, assert_near, data, document, fixture, signal, simulation, study};

const ALONE: [(&str, &str); 4] = [
    ("estimators.central.enabled", "false"),
    ("estimators.fusion.enabled", "false"),
    ("estimators.base.enabled", "false"),
    ("estimators.hand.enabled", "false"),
];

fn sweeping(variant: &str, settings: &[(&str, &str)]) -> Means {
    study("rough_calibration", variant, 6, &[&ALONE, settings].concat())
}

#[track_caller]
fn assert_honest(means: &Means, most_error: f64) {
    let (error, nees) = (means.of("tracker", "position_error"), means.of("tracker", "pose_nees"));
    assert!(error < most_error && (0.35..2.0).contains(&nees), "{error} m at a NEES of {nees}");
}

/// Nothing shows a shift of both cameras. The mean of two mountings is still off by 0.3 degrees over the root of two on
/// each axis.
#[test]
fn with_still_cameras_it_does_not_claim_to_learn_a_shift_of_the_rig() {
    let means = study(&fixture("rig_steady.toml"), "default", 16, &[]);
    assert_honest(&means, 0.0045);
    assert_near(means.of("tracker", "calibration_nees"), 1.0, 0.4);
    assert!(means.of("central", "position_error") > 1.5 * means.of("tracker", "position_error"));
}

#[test]
fn one_still_camera_learns_nothing_of_its_mounting_or_its_clock_and_says_so() {
    let mut simulation = simulation("rough_calibration", &[("estimators.tracker.cameras", "base")]);
    simulation.record(1);
    simulation.run();
    let deviation = |name: &str| signal(&simulation, "tracker", name).deviations(0).unwrap().next_back().unwrap().1;
    assert_near(deviation("base_mount_position"), 0.002, 1e-5);
    assert_near(deviation("base_mount_rotation"), 0.3_f64.to_radians(), 1e-5);
    assert_near(deviation("base_clock"), 0.01, 1e-9);
    assert_honest(&sweeping("default", &[("estimators.tracker.cameras", "base")]), 0.009);
}

#[test]
fn a_sweeping_camera_calibrates_the_rig_with_two_cameras_or_three_and_five_times_the_tolerances() {
    assert_honest(&sweeping("default", &[]), 0.0007);
    let third = [("cameras.side.position", "[0.9, 0.7, 0.7]"), ("cameras.side.mount_tolerance_deg", "0.3")];
    assert_honest(&sweeping("default", &third), 0.0006);
    let rough = [
        ("cameras.*.mount_tolerance", "0.01"),
        ("cameras.*.mount_tolerance_deg", "1.5"),
        ("cameras.*.focal_tolerance", "0.015"),
        ("cameras.*.clock_tolerance", "0.05"),
    ];
    assert_honest(&sweeping("default", &rough), 0.0012);
}

#[test]
fn on_an_exact_rig_it_is_as_good_as_the_tuned_central_filter() {
    let means = study(
        "dual_view_steady",
        "default",
        2,
        &[("estimators.tracker.method", "self_calibrating"), ("duration", "30")],
    );
    assert_honest(&means, 1.15 * means.of("central", "position_error"));
}

#[test]
fn it_survives_outliers_dropouts_odd_rates_late_frames_and_misstated_noise() {
    let troubles = [
        ("cameras.*.outlier_rate", "0.05"),
        ("cameras.base.dropout", "0.4"),
        ("cameras.base.rate_hz", "7"),
        ("cameras.base.latency_jitter", "0.3"),
        ("cameras.hand.rate_hz", "25"),
        ("cameras.hand.phase", "0.013"),
        ("cameras.hand.stated_noise_factor", "0.2"),
    ];
    assert_honest(&sweeping("default", &troubles), 0.0015);
    let hidden = [("cameras.*.outages", "[[13, 18.5]]"), ("warm_up", "19")];
    assert_honest(&sweeping("default", &hidden), 0.0007);
}

#[test]
fn it_allows_for_the_errors_of_the_arm_or_the_rover_that_carries_a_camera() {
    assert_honest(&sweeping("rough_arm", &[]), 0.004);
    let docking = "duration = 15
        rate_hz = 15
        robots.rover = { urdf = 'limo', motion = 'arc', speed = 0.1, radius = 3, position = [1000, 500, 0], wheel_scale_error = 0.05 }
        objects.dock = { size = [0.2, 0.2, 0.2], tag_size = 0.15, position = [1002.8, 500.6, 0.25], rpy_deg = [0, 0, 35] }
        cameras.nose = { on = 'rover/base_link', position = [0.2, 0, 0.1], look_at = [2, 0, 0.1] }
        estimators.tracker.method = 'self_calibrating'";
    // The odometry is off by 5 % of a drive of about a metre.
    assert_honest(&study(docking, "default", 6, &[]), 0.05);
}

#[test]
fn it_learns_a_camera_again_after_a_bump_or_a_step_of_its_clock() {
    for change in ["base.mount_error_deg = [2, 0, 0]", "hand.mount_error_deg = [0, 0, 2]", "base.clock_offset = 0.05"] {
        let scenario =
            format!("extends = 'rough_calibration'\nwarm_up = 19\nevents = [{{ at = 12, set.cameras.{change} }}]");
        assert_honest(&study(&scenario, "default", 3, &ALONE), 0.0007);
    }
    let deaf = sweeping("bumped", &[("estimators.tracker.detect_bumps", "false")]);
    assert!(deaf.of("tracker", "position_error") > 0.002);
}

#[test]
fn it_finds_out_which_camera_was_bumped_while_both_were_blind() {
    for camera in ["base", "hand"] {
        let scenario = format!(
            "extends = 'rough_calibration'
            warm_up = 21
            cameras.'*'.outages = [[7.5, 10.5]]
            events = [{{ at = 9, set.cameras.{camera}.mount_error_deg = [2, 0, 0] }}]"
        );
        assert_honest(&study(&scenario, "default", 4, &ALONE), 0.001);
    }
}

#[test]
fn a_lone_camera_on_an_arm_tells_a_knock_to_the_target_from_a_bump() {
    let scenario = "duration = 20
        warm_up = 15
        rate_hz = 15
        robots.arm.joints_deg = [0, 0, -100, 0, -79, 0]
        objects.cube.position = [0.75, 0, 0.23]
        cameras.hand = { on = 'arm/link_eef', position = [0.06, 0, 0.02], rpy_deg = [0, 0, 90] }
        controllers.sweep = { method = 'joints', postures_deg = [[15, 5, -95, -20, -75, 30], [-15, -8, -108, 20, -82, -30]], move_time = 3, repeat = true, rate_hz = 100 }
        estimators.tracker.method = 'self_calibrating'
        events = [{ at = 8, set.objects.cube.mount_error = [0.02, 0, 0] }]";
    assert_honest(&study(scenario, "default", 6, &[]), 0.0005);
}

#[test]
fn it_starts_on_the_right_tilt_of_a_tag_that_flips_in_a_third_of_its_frames() {
    let scenario = "duration = 6
        warm_up = 4
        objects.cube = { tags = ['+z'], tag_size = 0.03 }
        cameras.eye = { position = [0.6, 0, 0.9], noise_px = 0.3 }
        estimators.tracker.method = 'self_calibrating'";
    let means = study(scenario, "default", 20, &[]);
    let worst = means.summary("tracker", "rotation_error").max.unwrap();
    assert!(worst < 2_f64.to_radians(), "{worst}");
    // From its first frame, its covariance takes in the other tilt.
    assert!(study(scenario, "default", 40, &[("duration", "0.2"), ("warm_up", "0")]).of("tracker", "pose_nees") < 3.0);
}

#[test]
fn the_order_of_its_cameras_changes_no_bit() {
    let error = |order| {
        sweeping("default", &[("estimators.tracker.cameras", order), ("duration", "12")])
            .of("tracker", "position_error")
    };
    assert_eq!(error("base,hand"), error("hand,base"));
}

#[test]
fn it_repeats_after_a_rewind_with_late_frames() {
    let mut scenario = document("rough_calibration");
    [("duration", "3"), ("cameras.base.latency", "0.2")]
        .iter()
        .for_each(|(path, value)| scenario.set(path, value).unwrap());
    servolab::check_conformance(&Registry::builtin(), &scenario).unwrap();
}

#[test]
fn its_covariance_stays_positive_for_an_hour_with_long_gaps() {
    let settings = [
        ("duration", "3600"),
        ("step", "0.05"),
        ("rate_hz", "5"),
        ("cameras.*.dropout", "0.7"),
        ("cameras.*.dropout_burst", "200"),
    ];
    let mut simulation =
        simulation("rough_calibration", &[&ALONE[..], &settings, &[("controllers.sweep.rate_hz", "20")]].concat());
    for time in (1..=360).map(|tens| 10.0 * f64::from(tens)) {
        simulation.run_until(time);
        let Some(estimate) = simulation.estimate("tracker") else { continue };
        let Uncertainty::PoseAndTwist(covariance) = estimate.uncertainty else { panic!("{time}") };
        assert!(covariance.cholesky().is_some(), "at {time} s");
    }
    let nees = simulation.scores().into_iter().find(|score| score.metric == "calibration_nees").unwrap();
    assert!(nees.value.unwrap() < 4.0, "{nees:?}");
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn a_ur5e_follows_it_along_a_conveyor_that_stops_and_starts() {
    let urdf = data("robots/ur_description/urdf/ur5e.urdf");
    assert_honest(&study(&fixture("conveyor.toml"), "default", 20, &[("robots.arm.urdf", &urdf)]), 0.005);
}
