//! The haptic filter, on ideal forces and on a peg that friction holds.

use servolab::Simulation;
use servolab::nalgebra::Vector3;

use crate::program::{assert_near, simulation, study};

fn latest(simulation: &Simulation, name: &str) -> Vec<f64> {
    let (.., signal) =
        simulation.signals().find(|(_, owner, signal)| *owner == "haptic" && signal.name() == name).unwrap();
    (0..signal.width()).map(|component| signal.samples(component).next_back().unwrap().1).collect()
}

#[test]
fn the_pitch_of_case_e_is_the_balance_of_the_two_gains() {
    let grasp = -(0.5_f64.sqrt().atan());
    for gain in [0.5, 2.0, 5.0] {
        let pitch = study("peg_haptic", "E", 1, &[("estimators.haptic.vision_gain", &gain.to_string())])
            .of("haptic", "final_pitch");
        assert_near(pitch, (2.0 * grasp.sin()).atan2(gain + 2.0 * grasp.cos()), 1e-4);
    }
}

#[test]
fn touch_leaves_the_roll_as_it_starts_and_says_which_direction_that_is() {
    let mut rolled = simulation("peg_haptic", &[("estimators.haptic.start_deg", "[30, 0, 0]")]);
    rolled.record(1);
    rolled.run();
    assert_near(rolled.estimate("haptic").unwrap().pose.rotation.euler_angles().0, 30f64.to_radians(), 1e-9);
    assert!((Vector3::from_vec(latest(&rolled, "unobservable_direction")) - Vector3::x()).norm() < 1e-9);
}

#[test]
fn a_third_contact_makes_the_roll_observable() {
    let third = [
        ("sensors.top.sensor", "ideal_force"),
        ("sensors.top.position", "[0, 0, 0.9]"),
        ("sensors.top.force", "[0, 0, 1]"),
    ];
    let fourth = [
        ("sensors.under.sensor", "ideal_force"),
        ("sensors.under.position", "[0, 0, 0.3]"),
        ("sensors.under.force", "[0, 0, -1]"),
    ];
    let filter =
        [("estimators.haptic.sensors", "first,second,top,under"), ("estimators.haptic.start_deg", "[30, 0, 40]")];
    assert!(study("peg_haptic", "A", 1, &[&third[..], &fourth, &filter].concat()).of("haptic", "matrix_gap") < 1e-6);
}

#[test]
fn it_stays_defined_with_no_force_and_with_a_contact_on_the_surface() {
    assert_near(
        study("peg_haptic", "A", 1, &[("sensors.*.force", "[0, 0, 0]")]).of("haptic", "final_yaw"),
        45f64.to_radians(),
        1e-12,
    );
    let sphere = [("estimators.haptic.semi_axes", "[0.3, 0.3, 0.3]"), ("estimators.haptic.exponents", "[1, 1]")];
    assert_near(study("peg_haptic", "A", 1, &sphere).of("haptic", "final_yaw"), 0.0, 1e-9);
}

#[test]
fn it_runs_on_touch_alone_while_the_camera_is_blind() {
    let pitch = study("peg_haptic", "E", 1, &[("cameras.camera.outages", "[[10, 100]]")]).of("haptic", "final_pitch");
    assert_near(pitch, -(0.5_f64.sqrt().atan()), 1e-4);
}

#[test]
fn on_a_held_peg_both_senses_beat_either_and_an_arm_hides_it_at_times() {
    let means = study("peg_grasp", "default", 2, &[]);
    let [both, touch, vision] = ["haptic", "touch", "vision"].map(|name| means.of(name, "rotation_error"));
    assert!(both < touch.min(vision) && means.of("carry", "grip_lost") == 0.0, "{both} {touch} {vision}");
    assert!((0.5..0.95).contains(&means.of("camera.camera", "availability")));
}

#[test]
fn the_pegs_shape_is_recovered_from_the_depth_camera() {
    let mut scanning = simulation("peg_grasp", &[("estimators.haptic.semi_axes", "[1, 1, 1]")]);
    scanning.record(1);
    scanning.run_until(0.1);
    let mut found = latest(&scanning, "semi_axes");
    found.sort_by(f64::total_cmp);
    found.into_iter().zip([0.02, 0.02, 0.06]).for_each(|(found, real)| assert_near(found / real, 1.0, 0.12));
}

#[test]
fn a_crooked_peg_goes_in_only_with_the_estimate() {
    let crooked = [("objects.peg.rpy_deg", "[0, 0, 6]")];
    let [with, without] = ["default", "no_estimate"].map(|variant| study("peg_insertion", variant, 1, &crooked));
    assert_eq!([with.of("insert", "success"), without.of("insert", "success")], [1.0, 0.0]);
    assert!(without.of("insert", "peak_force") > with.of("insert", "peak_force"));
}
