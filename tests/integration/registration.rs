//! Online camera registration, and servoing through it.

use servolab::scenario::Kind;

use crate::program::{assert_near, joints_at, pose_at, simulation, study};

const PERFECT: [(&str, &str); 5] = [
    ("cameras.camera.noise_px", "0"),
    ("cameras.camera.pose_outlier_rate", "0"),
    ("robots.arm.encoder_noise", "0"),
    ("objects.*.mount_error", "[0, 0, 0]"),
    ("objects.*.mount_error_deg", "[0, 0, 0]"),
];

#[test]
fn the_median_beats_one_marker_and_the_filter_beats_the_median() {
    let means = study("camera_registration", "default", 4, &[]);
    let [raw, median, filtered] = ["raw", "median", "filtered"].map(|name| means.of(name, "hand_error"));
    assert!(filtered < 1e-3 && filtered < 0.6 * median && median < 0.3 * raw, "{raw} {median} {filtered}");
    assert!((0.5..5.0).contains(&means.of("filtered", "settling_time")));
}

#[test]
fn registration_absorbs_the_kinematic_error_at_the_hand_even_from_late_frames() {
    let late = [
        ("cameras.camera.latency", "0.2"),
        ("controllers.sway.move_time", "2"),
        ("duration", "7.9"),
        ("estimators.*.identify_for", "0"),
    ];
    assert!(
        study("camera_registration", "default", 2, &[&PERFECT[..], &late[1..]].concat()).of("median", "hand_error")
            < 1e-6
    );
    // The hand moves 30 mm in the delay, and the kinematic error changes by a hundredth of that.
    assert!(
        study("camera_registration", "default", 2, &[&PERFECT[..], &late].concat()).of("median", "hand_error") < 5e-4
    );
}

#[test]
fn identifying_the_offsets_brings_misplaced_markers_into_agreement() {
    let error = |time| {
        let misplaced =
            [("objects.palm.mount_error", "[0.007, 0, 0]"), ("duration", "7.9"), ("estimators.*.identify_for", time)];
        study("camera_registration", "default", 1, &[&PERFECT[..], &misplaced].concat()).of("raw", "hand_error")
    };
    assert_near(error("0"), 0.007, 1e-5);
    assert!(error("3") < 0.0025, "{}", error("3"));
}

#[test]
fn a_second_camera_and_a_shape_tracker_register_too() {
    assert!(study("camera_registration", "two_cameras", 2, &[("duration", "10")]).of("side", "hand_error") < 1.5e-3);
    assert!(study("camera_registration", "shape", 2, &[("duration", "7.9")]).of("filtered", "hand_error") < 2e-3);
}

#[test]
fn a_shape_is_tracked_only_while_enough_of_it_is_in_view() {
    let scenario = r#"duration = 0.1
        objects.plate = { size = [0.2, 0.2, 0.001], position = [0, 0, 0] }
        objects.cover = { size = [1, 1, 0.001], position = [0.5, 0, 0.01] }
        cameras.eye = { position = [0, 0, 1], sensor = "shape_tracker", tracks = ["plate"], min_visible = 0.5 }"#;
    let seen = |edge| study(scenario, "default", 1, &[("objects.cover.position.x", edge)]).of("eye", "availability");
    assert_eq!([seen("0.54"), seen("0.46")], [1.0, 0.0]);
}

#[test]
fn a_bump_spoils_a_fixed_registration_and_not_a_running_one() {
    let miss = |variant| study("registered_servoing", variant, 3, &[]).of("servo", "final_position_error");
    assert!(miss("bumped") < 1.5e-3 && miss("fixed_registration") > 0.015);
}

#[test]
fn the_null_space_term_untwists_the_arm_and_leaves_the_hand_in_place() {
    let end = |gain| {
        let twisted =
            [("robots.arm.joints_deg", "[-20, 48, 30, 70, -22, 68, 5]"), ("controllers.servo.posture_gain", gain)];
        let mut servo = simulation("registered_servoing", &[&PERFECT[..], &twisted].concat());
        (
            joints_at(&mut servo, 24.0, "arm")[2].abs(),
            pose_at(&mut servo, 24.0, Kind::Object, "palm").translation.vector,
        )
    };
    let (with, without) = (end("0.2"), end("0"));
    assert!(with.0 < 0.5 * without.0 && (with.1 - without.1).norm() < 3e-4, "{with:?} {without:?}");
}

#[test]
fn the_adaptive_filter_follows_the_camera_and_is_quiet_at_rest_at_any_noise_and_rate() {
    for setting in [("cameras.camera.noise_px", "0.3"), ("cameras.camera.noise_px", "1"), ("rate_hz", "5")] {
        let [at_rest, throughout] =
            ["default", "whole_run"].map(|variant| study("camera_registration", variant, 6, &[setting]));
        assert!(at_rest.of("adaptive", "hand_error") < 1.2 * at_rest.of("filtered", "hand_error"), "{setting:?}");
        assert!(throughout.of("adaptive", "hand_error") < 0.8 * throughout.of("median", "hand_error"), "{setting:?}");
    }
}

#[test]
fn a_sway_that_is_too_quick_for_the_frame_rate_is_not_all_smoothed_away() {
    let quick = [("rate_hz", "4"), ("cameras.camera.sway_time", "0.3"), ("estimators.*.identify_for", "0")];
    let means = study("camera_registration", "handheld", 4, &quick);
    // The sway itself moves the hand's image by 10 mm.
    assert!(means.of("adaptive", "hand_error") < 0.005);
}
