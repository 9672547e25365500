//! The errors that each trial draws from a camera's tolerances, and what methods are told of them.

use servolab::geometry::se3;
use servolab::scenario::Kind;

use crate::program::{assert_near, pose_at, simulation, study};

const RIG: &str = "duration = 0.1
    warm_up = 0
    objects.cube = {}
    cameras.eye = { mount_tolerance = 0.002, mount_tolerance_deg = 0.3, focal_tolerance = 0.003, centre_tolerance_px = 1.5, clock_tolerance = 0.01 }
    estimators.filter.metrics = ['calibration_position_error', 'calibration_rotation_error', 'calibration_focal_error',
        'calibration_centre_error', 'calibration_clock_error', 'calibration_nees']";

/// The length of `n` standard normal numbers has the mean of the chi distribution: 0.798, 1.253 and 1.596.
#[test]
fn each_error_is_drawn_with_its_tolerance_for_each_axis() {
    let means = study(RIG, "default", 2000, &[]);
    for (metric, expected) in [
        ("position_error", 1.596 * 0.002),
        ("rotation_error", 1.596 * 0.3_f64.to_radians()),
        ("focal_error", 0.798 * 0.003),
        ("centre_error", 1.253 * 1.5),
        ("clock_error", 0.798 * 0.01),
        ("nees", 1.0),
    ] {
        assert_near(means.of("filter", &format!("calibration_{metric}")) / expected, 1.0, 0.06);
    }
}

#[test]
fn understating_the_tolerances_changes_what_methods_are_told_and_no_draw() {
    let [honest, flattered] =
        ["1", "0.5"].map(|factor| study(RIG, "default", 5, &[("cameras.eye.stated_tolerance_factor", factor)]));
    let ratio = |metric| flattered.of("filter", metric) / honest.of("filter", metric);
    assert_eq!(ratio("calibration_position_error"), 1.0);
    assert_near(ratio("calibration_nees"), 4.0, 1e-9);
}

#[test]
fn the_draw_comes_on_top_of_the_fixed_error_and_outlives_a_bump() {
    let bump = "\nevents = [{ at = 0.05, set = { cameras.eye.mount_error = [0.1, 0, 0] } }]";
    let mut exact = simulation("duration = 1\nobjects.cube = {}\ncameras.eye = {}", &[]);
    let (stated, mut rough) = (pose_at(&mut exact, 0.0, Kind::Camera, "eye"), simulation(&format!("{RIG}{bump}"), &[]));
    let [before, after] = [0.0, 0.1].map(|time| stated.inv_mul(&pose_at(&mut rough, time, Kind::Camera, "eye")));
    assert!(se3::log(&before).norm() > 1e-3);
    assert!(se3::minus(&after, &(se3::from_xyz_rpy([0.1, 0.0, 0.0], [0.0; 3]) * before)).norm() < 1e-12);
}

#[test]
fn misstated_noise_misleads_a_filter_and_leaves_the_bound_alone() {
    let scenario = "duration = 10
        objects.cube = { motion = 'random_acceleration' }
        cameras.points = {}
        cameras.poses.sensor = 'gaussian_pose'
        estimators.points = { cameras = ['points'], method = 'feature_ekf', metrics = ['nees', 'position_bound'], gate = 0 }
        estimators.poses = { cameras = ['poses'], metrics = ['nees', 'position_bound'], gate = 0, r_forgetting = 1, q_forgetting = 1 }";
    let [honest, flattered] =
        ["1", "0.5"].map(|factor| study(scenario, "default", 4, &[("cameras.*.stated_noise_factor", factor)]));
    for filter in ["estimator.points", "estimator.poses"] {
        let ratio = |metric| flattered.of(filter, metric) / honest.of(filter, metric);
        assert_near(ratio("position_bound"), 1.0, 1e-9);
        assert!((2.5..5.0).contains(&ratio("nees")), "{filter}: {}", ratio("nees"));
    }
}

/// Frames fall between the truth's steps, in which the rover drives up to 5 mm.
#[test]
fn a_camera_on_a_rover_is_placed_at_the_moment_of_its_frame() {
    let scenario = "duration = 2
        rate_hz = 7
        robots.rover = { urdf = 'limo', motion = 'straight', speed = 0.5, wheel_scale_error = 0 }
        objects.post.position = [3, 0, 0.2]
        cameras.eye = { on = 'rover/base_link', sensor = 'gaussian_pose', position_noise = 0, rotation_noise = 0 }
        estimators.filter.q_linear = 1";
    assert!(study(scenario, "default", 1, &[]).of("filter", "position_error") < 1e-5);
}
