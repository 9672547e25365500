//! A gate keeps outliers out, and must cost nothing when there are none. The same filter with `gate = 0` is the
//! yardstick.

use crate::program::{assert_near, study};

const CONVEYOR: &str = "duration = 6
    objects.box = { size = [0.1, 0.1, 0.1], position = [0.5, -0.4, 0.05], motion = 'path', path = [[0.5, 0.6, 0.05]], speed = 0.2 }
    cameras.left = { position = [1.3, 0, 0.8], look_at = [0.5, 0, 0.05], noise_px = 0.3 }
    cameras.right = { position = [-0.2, -0.3, 0.8], look_at = [0.5, 0, 0.05], noise_px = 0.3 }
    events = [{ at = 2, set.objects.box.speed = 0 }, { at = 4, set.objects.box.speed = 0.2 }]
    estimators.gated = {}
    estimators.open.gate = 0";

#[test]
fn no_gate_holds_a_filter_back_behind_a_conveyor_or_a_wrong_clock() {
    let features = ("estimators.*.method", "feature_ekf");
    let (late_clock, one_camera) = (("cameras.left.clock_offset", "0.02"), ("cameras.left.covered", "true"));
    for settings in [
        &[][..],
        &[("estimators.*.q_linear", "1e-2")],
        &[one_camera],
        &[late_clock],
        &[features],
        &[features, ("rate_hz", "3")],
        &[features, late_clock],
        &[features, late_clock, ("estimators.*.q_position", "[0.01, 0.01, 0.01]")],
    ] {
        let means = study(CONVEYOR, "default", 4, settings);
        let ratio = means.of("gated", "position_error") / means.of("open", "position_error");
        assert!(ratio < 1.15, "{ratio} with {settings:?}");
    }
}

#[test]
fn both_gates_still_keep_wrong_corners_out() {
    for method in ["lie_ekf", "feature_ekf"] {
        let error = |rate, subject| {
            let settings = [("estimators.*.method", method), ("cameras.*.outlier_rate", rate), ("duration", "1.9")];
            study(CONVEYOR, "default", 6, &settings).of(subject, "position_error")
        };
        assert!(error("0.02", "gated") < 1.5 * error("0", "gated"), "{method}");
        assert!(error("0.02", "open") > 3.0 * error("0", "open"), "{method}");
    }
}

#[test]
fn a_biased_camera_locks_no_other_out_whichever_comes_first() {
    // The filter takes its cameras by name, so renaming one changes their order, and its noise.
    let error = |name: &str, bias: &str| {
        let scenario = format!(
            "extends = 'dual_view_steady'
            duration = 20
            cameras.{name} = {{ position = [0, -0.2, 0.5], look_at = [0.75, -0.02, 0.23], {bias} }}
            estimators.central.cameras = ['{name}', 'hand']"
        );
        study(&scenario, "default", 12, &[]).summary("central", "position_error").median.unwrap()
    };
    let [first, last] = ["a", "z"].map(|name| error(name, "focal_error = 0.005"));
    assert!(first.max(last) < 0.0003, "{first} and {last}");
    assert_near(first / last, 1.0, 0.2);
}

#[test]
fn the_order_of_the_cameras_changes_no_bit_of_the_central_filter() {
    let error = |order| {
        let settings =
            [("estimators.central.cameras", order), ("cameras.base.mount_error_deg", "[2, 0, 0]"), ("duration", "15")];
        study("dual_view_steady", "default", 2, &settings).of("central", "position_error")
    };
    assert_eq!(error("base,hand"), error("hand,base"));
}

#[test]
fn no_filter_follows_a_small_tags_flips() {
    let scenario = "duration = 15
        warm_up = 5
        objects.cube = { tags = ['+z'], tag_size = 0.03 }
        cameras.eye = { position = [0.6, 0, 0.9], noise_px = 0.3 }
        estimators.poses = {}
        estimators.points.method = 'feature_ekf'";
    for outliers in ["0", "0.02"] {
        let means = study(scenario, "default", 10, &[("cameras.eye.outlier_rate", outliers)]);
        for filter in ["poses", "points"] {
            let worst = means.summary(filter, "rotation_error").max.unwrap();
            assert!(worst < 5_f64.to_radians(), "{filter}: {worst} with outliers at {outliers}");
        }
    }
}
