//! The haptic filter, on ideal forces and on a peg that friction holds.

use servolab::Simulation;
use servolab::nalgebra::Vector3;

use crate::program::{assert_near, signal, simulation, study};

fn latest(simulation: &Simulation, name: &str) -> Vec<f64> {
    let signal = signal(simulation, "haptic", name);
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

#[test]
fn the_estimate_in_the_hand_beats_the_encoders_and_both_senses_whether_or_not_the_peg_slips() {
    for variant in ["default", "slip"] {
        let means = study("peg_grasp", variant, 3, &[]);
        let [own, others @ ..] =
            ["in_hand", "kinematic", "vision", "haptic"].map(|name| means.of(name, "rotation_error"));
        assert!(others.iter().all(|other| own < *other), "{variant}: {own} {others:?}");
    }
}

#[test]
fn a_part_that_sits_crooked_in_a_moving_hand_is_found_from_late_frames() {
    let carried = "duration = 6\nwarm_up = 3\nrate_hz = 100
        robots.arm = { urdf = 'uf850', joints_deg = [0, -25, -55, 0, 60, 0] }
        objects.part = { on = 'arm/link_eef', position = [0, 0, 0.1], mount_error = [0.003, 0, 0.004], mount_error_deg = [0, 3, 0] }
        cameras.eye = { position = [1.0, 0.4, 0.7], look_at = [0.6, 0, 0.4], rate_hz = 20, latency = 0.12 }
        controllers.sway = { method = 'joints', postures_deg = [[8, -20, -55, 0, 50, 20], [-8, -25, -50, 0, 60, 0]], move_time = 1.5, repeat = true }
        estimators.assumed = { method = 'kinematic', hand = ['arm/link_eef'], grasp = [0, 0, 0.1] }
        estimators.seen = { method = 'in_hand', hand = ['arm/link_eef'] }";
    let means = study(carried, "default", 2, &[]);
    assert_near(means.of("assumed", "position_error"), 0.005, 1e-4);
    assert_near(means.of("assumed", "rotation_error"), 3_f64.to_radians(), 1e-4);
    assert!(means.of("seen", "position_error") < 4e-4 && means.of("seen", "rotation_error") < 3e-3);
    let too_late = study(carried, "default", 2, &[("history", "0.05")]);
    assert_eq!(too_late.summary("seen", "position_error").failed, 2);
}

#[test]
fn the_peg_goes_in_wherever_it_and_the_slot_really_are() {
    let moved = ["bed", "near_wall", "far_wall", "seat"].map(|name| format!("objects.{name}.mount_error"));
    let moved: Vec<_> = moved.iter().map(|path| (path.as_str(), "[0.004, -0.006, 0]")).collect();
    assert_eq!(study("peg_insertion", "off_centre", 1, &moved).of("insert", "success"), 1.0);
}

#[test]
fn a_first_view_that_is_the_mirror_image_does_not_last() {
    let poor = [("cameras.camera.noise_px", "1.5"), ("cameras.camera.outlier_rate", "0.02"), ("duration", "4")];
    assert!(study("peg_grasp", "default", 4, &poor).of("in_hand", "rotation_error") < 0.02);
}

#[test]
fn a_peg_that_is_dropped_unseen_is_taken_to_lie_flat() {
    let dropped = "extends = 'peg_grasp'\nduration = 9\nwarm_up = 8.5\ncameras.camera.outages = [[6, 9]]
        events = [{ at = 6, set = { controllers.carry = { squeeze = 0, admittance = 0.02 } } }]";
    let mut simulation = simulation(dropped, &[]);
    simulation.run();
    let up = simulation.estimate("in_hand").unwrap().pose.inverse_transform_vector(&Vector3::z());
    assert_near(up.amax(), 1.0, 1e-9);
}
