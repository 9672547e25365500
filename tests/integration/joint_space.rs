//! An arm that is stepped in joint space, against MuJoCo and against rapier.

use servolab::Simulation;
use servolab::scenario::Kind;

use crate::program::{fixture, joints_at, load_at, pose_at, simulation};

type Settings<'a> = &'a [(&'a str, &'a str)];

const ARM: &str = "step = 0.002
    floor = false
    robots.arm = { urdf = 'uf850', joints_deg = [0, 0, -100, 0, -79, 0], dynamics = true, armature = 0.1 }
    controllers.script.method = 'joints'\n";
const PAYLOAD: &str =
    "objects.load = { on = 'arm/link_eef', position = [0.05, 0, 0.1], size = [0.1, 0.1, 0.1], mass = 5 }
    sensors.gauge.on = 'arm/link_eef'\n";
const TORQUE: (&str, &str) = ("controllers.script.control", "torque");

fn furthest(one: &[f64], other: &[f64]) -> f64 {
    assert_eq!(one.len(), other.len());
    // `f64::max` would pass over a NaN.
    assert!(one.iter().chain(other).all(|value| value.is_finite()), "{one:?} {other:?}");
    one.iter().zip(other).map(|(one, other)| (one - other).abs()).fold(0.0, f64::max)
}

/// The expected angles are MuJoCo 4.2's at the same step, with `implicitfast` and its friction and limits made hard.
#[test]
fn torques_friction_a_payload_and_limits_move_the_arm_as_in_mujoco() {
    let torques = |torques| [TORQUE, ("controllers.script.torques", torques)];
    let falling = [TORQUE, ("objects.load.mass", "2"), ("robots.arm.gravity_compensation", "false")];
    let cases: [(&str, Settings, f64, [f64; 6]); 4] = [
        ("", &torques("[30, -25, 20, 6, -5, 4]"), 0.5, [0.54101, -0.2904, -0.76366, 0.54128, -1.6114, 0.40124]),
        (PAYLOAD, &torques("[30, 0, 0, 6, 0, 4]"), 0.5, [0.45001, -0.15369, -1.0165, 0.33555, -1.3607, 0.44561]),
        (PAYLOAD, &falling, 0.5, [0.0, -0.26376, -0.72342, 0.0, -1.35856, 0.0]),
        ("", &torques("[0, 0, 30, 0, -8, 0]"), 1.5, [0.00404, 0.04806, 0.06109, -0.02483, -2.1642, 0.0]),
    ];
    for (more, settings, time, expected) in cases {
        let joints = joints_at(&mut simulation(&format!("{ARM}{more}"), settings), time, "arm");
        assert!(furthest(&joints, &expected) < 5e-3, "{settings:?}: {joints:?}");
    }
}

/// The largest difference from the same trial in rapier alone, over every step.
fn against_rapier(scenario: &str, settings: Settings, read: impl Fn(&mut Simulation, f64) -> Vec<f64>) -> f64 {
    let [mut quick, mut plain] =
        ["true", "false"].map(|is_on| simulation(scenario, &[settings, &[("joint_space", is_on)]].concat()));
    let times = (0..1500).map(|step| f64::from(step) * 0.002);
    times.map(|time| furthest(&read(&mut quick, time), &read(&mut plain, time))).fold(0.0, f64::max)
}

fn joints(simulation: &mut Simulation, time: f64) -> Vec<f64> {
    joints_at(simulation, time, "arm")
}

fn force(simulation: &mut Simulation, time: f64) -> Vec<f64> {
    load_at(simulation, time, "gauge").force.as_slice().into()
}

#[test]
fn motors_weak_and_strong_move_a_payload_as_in_rapier() {
    let moving = ("controllers.script.postures_deg", "[[60, -30, -60, 40, 20, 90]]");
    let cases: [Settings; 4] = [
        &[moving],
        &[moving, ("robots.arm.max_effort", "45"), ("robots.arm.compliance", "0.02")],
        &[moving, ("robots.arm.rpy_deg", "[70, 0, 20]"), ("physics_step", "0.0005")],
        &[TORQUE, ("controllers.script.torques", "[20, 0, 30, 0, -8, 0]")],
    ];
    for settings in cases {
        let scenario = format!("{ARM}{PAYLOAD}");
        let (angle, force) = (against_rapier(&scenario, settings, joints), against_rapier(&scenario, settings, force));
        // Under torques, two joints run into their limits with a blow.
        let force_limit = if settings[0] == TORQUE { 2.5 } else { 0.5 };
        assert!(angle > 0.0 && angle < 1e-3 && force < force_limit, "{settings:?}: {angle} rad, {force} N");
    }
}

#[test]
fn sliding_and_mimic_joints_move_as_in_rapier() {
    let urdf = fixture("gripper.urdf");
    let settings = [
        ("robots.arm.urdf", urdf.as_str()),
        ("robots.arm.joints_deg", "[0, 0]"),
        ("controllers.script.postures_deg", "[[0.3, 0.02]]"),
    ];
    assert!(against_rapier(ARM, &settings, joints) < 1e-6);
}

/// The payload comes down on a table, and is lifted off again. Any jump at either hand-over would show in its inertia.
#[test]
fn no_jump_shows_when_rapier_takes_over_and_hands_back() {
    let scenario = format!("{ARM}{PAYLOAD}objects.table = {{ size = [0.4, 0.4, 0.1], position = [0.5, 0, 0.62] }}");
    let settings = [
        ("controllers.script.postures_deg", "[[5, -12, -100, 0, -88, 0], [0, 0, -100, 0, -79, 0]]"),
        ("controllers.script.move_time", "1.4"),
        ("robots.arm.compliance", "0.02"),
    ];
    let mut pressing = simulation(&scenario, &settings);
    let pushes = [0.05, 1.4, 2.9].map(|time| force(&mut pressing, time)[2]);
    assert!(pushes[0] > 45.0 && pushes[1] < 0.0 && pushes[2] > 45.0, "it must touch in the middle alone: {pushes:?}");
    let in_the_air = |simulation: &mut Simulation, time| {
        let force = force(simulation, time);
        if force[2] > 40.0 { force } else { vec![0.0; 3] }
    };
    let (angle, force) =
        (against_rapier(&scenario, &settings, joints), against_rapier(&scenario, &settings, in_the_air));
    assert!(angle < 1e-5 && force < 0.05, "{angle} rad, {force} N");
}

/// rapier last had the arm where it started. The ball falls through that place, and lands on it where it now is.
#[test]
fn a_falling_ball_meets_the_arm_where_it_is() {
    let height = |place: &str| {
        let ball = format!(
            "objects.ball = {{ shape = 'sphere', size = [0.04, 0.04, 0.04], position = {place}, dynamics = true }}"
        );
        let settings = [("controllers.script.postures_deg", "[[90, 0, -100, 0, -79, 0]]"), ("gravity", "1")];
        let mut falling = simulation(&format!("{ARM}{PAYLOAD}{ball}"), &settings);
        pose_at(&mut falling, 2.0, Kind::Object, "ball").translation.z
    };
    let (through, onto) = (height("[0.25, 0, 2.5]"), height("[0, 0.25, 2.5]"));
    assert!((through - 0.5).abs() < 0.01 && onto > 0.7, "{through} {onto}");
}
