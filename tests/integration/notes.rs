//! What `run` says in words about its results.

use crate::program::{assert_near, assert_says, json, simulation, stdout};

/// The notes on one subject and topic, from a few short trials with these settings.
fn notes(scenario: &str, settings: &[&str], subject: &str, topic: &str) -> String {
    let settings = ["duration=4", "warm_up=2"].iter().chain(settings).flat_map(|setting| ["--set", setting]);
    let results = json(&["run", scenario, "--trials", "4"].into_iter().chain(settings).collect::<Vec<_>>());
    let own =
        results["notes"].as_array().unwrap().iter().filter(|note| note["subject"] == subject && note["topic"] == topic);
    own.map(|note| note["text"].as_str().unwrap()).collect()
}

#[test]
fn an_ideal_world_needs_no_note() {
    assert_eq!(json(&["run", "dual_view_steady", "--trials", "2"])["notes"], serde_json::json!([]));
}

#[test]
fn overconfidence_is_named_with_its_likely_cause() {
    let of = |scenario, settings: &[&str], subject| notes(scenario, settings, subject, "overconfident");
    assert_says(&of("rough_calibration", &[], "fusion"), &["`cameras.base.mount_tolerance`", "`self_calibrating`"]);
    assert_eq!(of("rough_calibration", &[], "tracker"), "");
    let understated = of(
        "rough_calibration",
        &["cameras.*.stated_tolerance_factor=0.25", "controllers.sweep.enabled=false"],
        "tracker",
    );
    assert_says(&understated, &["`cameras.base.stated_tolerance_factor`"]);
    assert_says(&of("dual_view_steady", &["cameras.base.focal_error=0.01"], "base"), &["`cameras.base.focal_error`"]);
    assert_says(&of("dual_view_matched", &["estimators.base.q_linear=1e-7"], "base"), &["`estimators.base.q_linear`"]);
    assert_says(&of("dual_view_steady", &["cameras.base.motion=oscillate"], "base"), &["`cameras.base.motion`"]);
    assert_says(&stdout(&["run", "rough_calibration", "--trials", "2"]), &["- `central` is overconfident"]);
}

/// A corner is an outlier 5 % of the time, and about one in 500 of those lands within the gate.
#[test]
fn the_share_of_rejected_corners_is_that_of_the_outliers() {
    for method in ["self_calibrating", "feature_ekf"] {
        let settings = ["cameras.base.outlier_rate=0.05", &format!("estimators.mine.method={method}")];
        let text = notes("dual_view_steady", &settings, "mine", "rejected");
        assert_says(&text, &["% of `base`'s", "`estimators.mine.gate`"]);
        assert_near(text.split(' ').nth(2).unwrap().parse().unwrap(), 5.0, 1.2);
    }
    assert_says(
        &notes("dual_view_steady", &["cameras.hand.pose_outlier_rate=0.2"], "central", "rejected"),
        &["% of `hand`'s"],
    );
}

#[test]
fn a_failure_is_traced_to_its_key() {
    for (setting, key) in [
        ("cameras.base.look_at=[-1,0,0]", "`cameras.base.look_at`"),
        ("cameras.base.min_tag_px=500", "`cameras.base.min_tag_px`"),
        ("cameras.base.max_view_angle_deg=1", "`cameras.base.max_view_angle_deg`"),
        ("cameras.base.covered=true", "`covered`"),
        ("cameras.base.latency=1", "`history`"),
        ("cameras.base.clock_offset=-1", "`cameras.base.clock_offset`"),
        ("cameras.base.solve=none", "`cameras.base.solve`"),
    ] {
        assert_says(&notes("dual_view_steady", &[setting], "base", "failed"), &["failed in 4 of 4 trials", key]);
    }
    let of = |settings: &[&str], subject| notes("dual_view_steady", settings, subject, "failed");
    assert_says(&of(&["cameras.*.covered=true"], "fusion"), &["`inputs`", "`base`, `hand`"]);
    assert_says(
        &of(&["cameras.*.sensor=gaussian_pose", "estimators.mine.method=self_calibrating"], "mine"),
        &["no image points"],
    );
    assert_says(
        &of(&["estimators.base.metrics=calibration_nees"], "base"),
        &["The `calibration_nees` of `base` failed", "`mount_tolerance`"],
    );
    assert_says(&notes("uncalibrated_static", &["duration=0.5"], "servo", "failed"), &["stopping rule", "`duration`"]);
}

#[test]
fn a_camera_that_is_later_than_the_history_gets_a_warning() {
    let warnings = |latency| simulation("dual_view_steady", &[("cameras.hand.latency", latency)]).warnings().join("");
    assert_says(&warnings("0.6"), &["camera `hand`", "0.6 s late", "`history`"]);
    assert_eq!(warnings("0.5"), "");
}

#[test]
fn a_draw_that_cannot_be_built_says_why() {
    let results = json(&[
        "run",
        "dual_view_steady",
        "--trials",
        "30",
        "--set",
        "duration=0.1",
        "--set",
        "objects.cube.size.x={uniform=[0.055,0.12]}",
    ]);
    assert_says(results["notes"][0]["text"].as_str().unwrap(), &["of 30 trials", "do not fit", "`tag_size`"]);
}
