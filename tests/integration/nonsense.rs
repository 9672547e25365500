//! What a scenario asks in vain is named, and the scenario still runs.

use crate::lab::Lab;
use crate::program::assert_says;

/// The warnings of a run, which must succeed.
#[track_caller]
fn warnings(scenario: &str) -> String {
    let lab = Lab::with("mine.toml", &format!("format = 1\nduration = 3\n{scenario}"));
    let output = lab.output("run mine.toml --trials 2");
    let text = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{text}");
    text.lines().filter(|line| line.starts_with("warning: ")).collect()
}

#[track_caller]
fn assert_warns(scenario: &str, phrases: &[&str]) {
    assert_says(&warnings(scenario), phrases);
}

const SEEN: &str = "objects.cube.position = [1, 0.5, 0.04]\ncameras.eye = {}\nestimators.filter = {}\n";
const SWAY: &str = "robots.arm = {}\ncontrollers.sway = { method = 'joints', postures_deg = [[10]] }\n";

#[test]
fn inputs_that_a_method_ignores_are_named() {
    assert_warns(
        &format!("{SEEN}estimators.second.inputs = ['filter']"),
        &["estimator `second`: `lie_ekf` ignores its `inputs`"],
    );
    assert_warns(
        &format!("{SEEN}robots.arm = {{}}\ncontrollers.c = {{ method = 'joints', inputs = ['filter'] }}"),
        &["controller `c`"],
    );
}

#[test]
fn controllers_are_rivals_only_on_the_same_joints_at_the_same_time() {
    assert_warns(&format!("{SWAY}controllers.hold.method = 'joints'"), &["`sway` and `hold` both drive `arm`"]);
    let later = format!(
        "{SWAY}controllers.hold = {{ method = 'joints', enabled = false }}\n[[events]]\nat = 1\nset.controllers.hold.enabled = true\n"
    );
    assert_warns(&later, &["`sway` and `hold`"]);
    assert_eq!(warnings(&format!("{later}set.controllers.sway.enabled = false")), "");
    let hand =
        "robots.hand = { urdf = 'gripper', on = 'arm/link_eef', dynamics = true }\ncontrollers.grip.method = 'gripper'";
    assert_eq!(warnings(&format!("{SWAY}{hand}")), "");
    let scripted = "robots.rover = { urdf = 'limo', motion = 'straight' }\ncontrollers.c = { method = 'steer', relative_to = 'world', goal = [1, 0, 0] }";
    assert_warns(scripted, &["controller `c` drives `rover`, which has a `motion` too"]);
}

#[test]
fn a_metric_with_nothing_to_measure_is_named() {
    for metric in ["peak_force", "tracking_error", "success", "grip_lost", "grip_offset"] {
        let scenario = format!("robots.arm = {{}}\ncontrollers.c = {{ method = 'joints', metrics = ['{metric}'] }}");
        assert_warns(&scenario, &[&format!("`{metric}`"), "`c`", "nothing to measure"]);
    }
    assert_warns("robots.arm.metrics = ['odometry_error']", &["robot `arm`", "no wheels"]);
    assert_warns(
        "robots.ghost = { urdf = 'gantry', metrics = ['collisions'] }",
        &["robot `ghost`", "no collision shapes"],
    );
    assert_warns("cameras.eye.metrics = ['occluded']", &["camera `eye`", "`occluded`"]);
    assert_warns(&format!("{SWAY}metrics.success.distance = 0.1"), &["metric `success` has settings"]);
    assert_warns(&format!("{SWAY}steps.wait = {{}}"), &["step `wait` is never run"]);
}

#[test]
fn force_control_at_a_cameras_rate_is_named() {
    assert_warns(
        "extends = 'peg_in_hole'\ncontrollers.task.rate_hz = 30",
        &["controller `task`: it goes by force at 30 Hz"],
    );
}

#[test]
fn a_command_that_cannot_be_followed_is_named_with_both_parties() {
    let arm = |keys: &str| format!("robots.arm = {{}}\ncontrollers.c = {{ method = 'joints', {keys} }}");
    assert_warns(
        &arm("postures_deg = [[0, 170]]"),
        &["`arm` could not follow `c` in 2 of 2 trials", "`joint2` beyond its limit"],
    );
    assert_warns(&arm("control = 'velocity', speeds_deg = [0, 100]"), &["`joint2` beyond its limit"]);
    assert_warns(&arm("control = 'velocity', speeds_deg = [200]"), &["`joint1` over its speed limit"]);
    assert_eq!(warnings(&arm("control = 'velocity', speeds_deg = [100]")), "");

    let follower = format!("{SEEN}controllers.follow = {{ inputs = ['filter'], goal = [0, 0, 0.3], max_speed = 1 }}\n");
    assert_warns(&format!("{follower}robots.rover.urdf = 'limo'"), &["`rover` could not follow `follow`", "sideways"]);
    assert_warns(
        &format!("{follower}robots.arm.urdf = 'two_link'"),
        &["`arm` could not follow `follow`", "out of reach"],
    );
    assert_warns(
        "robots.rover = { urdf = 'limo', motion = 'path', path = [[0, 1, 0]] }",
        &["its `motion`", "sideways"],
    );
}
