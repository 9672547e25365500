//! The feature EKF, and the bound beside it.

use crate::program::{assert_near, study};

/// A box that moves by the filter's own model, before two cameras.
const MATCHED: &str = r#"duration = 8
warm_up = 2
step = 0.04
rate_hz = 25
objects.box = { size = [0.2, 0.15, 0.1], corners = true, motion = "random_acceleration", q_linear = 2e-5, q_angular = 1e-4 }
cameras.a = { position = [1, 0.3, 0.8], noise_px = 0.5 }
cameras.b = { position = [-0.2, 1, 0.9], noise_px = 0.5 }
estimators.f = { method = "feature_ekf", q_position = [2e-5, 2e-5, 2e-5], q_angular = 1e-4 }"#;

#[test]
fn with_a_matched_model_the_filter_is_honest_and_reaches_the_bound() {
    for setting in [
        ("estimators.f.features", "points"),
        ("estimators.f.features", "segments"),
        ("estimators.f.features", "both,points"),
        ("estimators.f.orientation", "rpy"),
    ] {
        let means = study(MATCHED, "default", 12, &[setting]);
        assert_near(means.of("f", "nees"), 1.0, 0.1);
        assert_near(means.of("f", "position_error") / means.of("f", "position_bound"), 1.0, 0.06);
    }
}

#[test]
fn late_frames_outliers_and_a_budget_leave_it_honest() {
    for settings in [
        &[("cameras.a.latency", "0.15"), ("cameras.a.latency_jitter", "0.1"), ("cameras.b.phase", "0.013")][..],
        &[("cameras.*.outlier_rate", "0.05")],
        &[("estimators.f.budget", "3")],
    ] {
        assert_near(study(MATCHED, "default", 12, settings).of("f", "nees"), 1.0, 0.15);
    }
}

#[test]
fn a_single_point_from_a_second_camera_is_used() {
    // The second camera's image is so small that it holds one corner.
    let narrow = [
        ("cameras.b.width_px", "10"),
        ("cameras.b.height_px", "10"),
        ("cameras.b.look_at", "[0.1, 0.075, 0.1]"),
        ("objects.box.q_linear", "0"),
        ("objects.box.q_angular", "0"),
    ];
    let error = |cameras| study(MATCHED, "default", 6, &[&narrow[..], &[("estimators.f.cameras", cameras)]].concat());
    assert_eq!(error("a,b").of("b", "outside_image"), 7.0 / 8.0);
    assert!(error("a,b").of("f", "position_error") < 0.75 * error("a").of("f", "position_error"));
}

#[test]
fn it_starts_again_after_the_target_jumps() {
    let jumping = format!(
        "{MATCHED}\nevents = [{{ at = 1, set = {{ objects.box = {{ position = [0.1, -0.1, 0.1], rpy_deg = [0, 0, 80] }} }} }}]"
    );
    assert!(study(&jumping, "default", 4, &[]).of("f", "position_error") < 1e-3);
}

#[test]
fn the_spiral_is_followed_to_half_a_pixel_from_its_first_view() {
    let means = study("feature_spiral", "default", 10, &[]);
    for filter in ["points", "segments"] {
        assert_near(means.of(filter, "reprojection_error"), 0.46, 0.03);
        assert!(means.of(filter, "position_bound") < means.of(filter, "position_error"));
    }
}

#[test]
fn the_bound_for_a_pose_sensor_is_the_kalman_filters_error() {
    let means =
        study("dual_view_matched", "steady", 10, &[("estimators.base.metrics", "position_bound,position_error")]);
    assert_near(means.of("base", "position_bound"), 0.029, 3e-4);
}

const EDGES: [(&str, &str); 2] = [("cameras.*.edges", "true"), ("estimators.f.features", "points_and_edges")];

#[test]
fn edges_are_honest_measurements_of_their_own_through_a_bent_lens_too() {
    let of_points = study(MATCHED, "default", 8, &[]);
    assert!(study(MATCHED, "default", 8, &EDGES[..1]).of("f", "position_error") == of_points.of("f", "position_error"));
    for more in [("cameras.*.outlier_rate", "0.02"), ("cameras.*.distortion", "[-0.3, 0.1, 0, 0, 0]")] {
        let means = study(MATCHED, "default", 8, &[EDGES[0], EDGES[1], more]);
        assert_near(means.of("f", "nees"), 1.0, 0.15);
        assert_near(means.of("f", "position_error") / means.of("f", "position_bound"), 1.0, 0.1);
        assert!(means.of("f", "position_error") < 0.85 * of_points.of("f", "position_error"));
    }
}

#[test]
fn with_two_corners_of_four_hidden_the_edges_still_hold_the_square() {
    let [clear, hidden] = ["edges", "edges+hidden_corners"].map(|variant| study("feature_spiral", variant, 3, &[]));
    assert!(hidden.of("points", "position_error") > 4.0 * clear.of("points", "position_error"));
    assert_near(hidden.of("edges", "position_error") / clear.of("edges", "position_error"), 1.0, 0.05);
}

#[test]
fn an_untagged_box_is_found_and_followed_by_the_edges_of_its_rendered_picture() {
    let rendered = "duration = 1.5\nwarm_up = 0.5\nrate_hz = 10
        objects.box = { size = [0.3, 0.2, 0.12], colour = [0.9, 0.9, 0.9], corners = true, position = [0, 0, 0.2], rpy_deg = [0, 0, 25] }
        cameras.eye = { sensor = 'image', edges = true, position = [0.55, 0.1, 0.55], look_at = [0, 0, 0.2] }
        estimators.f = { method = 'feature_ekf', features = ['edges'] }";
    // A pixel is a millimetre there.
    assert!(study(rendered, "default", 1, &[]).of("f", "position_error") < 5e-4);
}
