//! A true robot that differs from the nominal one.

use servolab::scenario::Kind;

use crate::program::{assert_near, fixture, joints_at, pose_at, simulation, study};

/// The joint's true angle in degrees, after it is sent to 10 degrees at the start and back to 0 after 2 s.
fn angle_at(time: f64, settings: &[(&str, &str)]) -> f64 {
    let scenario = "controllers.c = { method = \"joints\", postures_deg = [[10]], rate_hz = 100 }
        events = [{ at = 2, set = { controllers.c.postures_deg = [[0]] } }]";
    let urdf = fixture("pendulum.urdf");
    joints_at(&mut simulation(scenario, &[&[("robots.it.urdf", urdf.as_str())], settings].concat()), time, "it")[0]
        .to_degrees()
}

#[test]
fn an_encoder_offset_and_backlash_leave_the_link_short_of_its_command() {
    for dynamics in [("robots.it.dynamics", "false"), ("robots.it.dynamics", "true")] {
        assert_near(angle_at(1.9, &[dynamics, ("robots.it.encoder_offsets_deg", "2")]), 8.0, 1e-4);
        assert_near(angle_at(1.9, &[dynamics, ("robots.it.backlash_deg", "1")]), 9.5, 1e-4);
        assert_near(angle_at(4.0, &[dynamics, ("robots.it.backlash_deg", "1")]), 0.5, 1e-4);
    }
}

#[test]
fn a_command_delay_shifts_the_motion_in_time() {
    assert_near(angle_at(0.4, &[("robots.it.command_delay", "0.3")]), angle_at(0.1, &[]), 1e-12);
    assert!((1.0..9.0).contains(&angle_at(0.1, &[])));
}

#[test]
fn link_errors_move_the_true_hand_by_their_deviation_and_are_hidden_from_methods() {
    let mut bent = simulation("robots.arm.link_error = 0.001\ncameras.hand.on = \"arm/link_eef\"", &[]);
    let nominal =
        pose_at(&mut simulation("robots.arm = {}\ncameras.hand.on = \"arm/link_eef\"", &[]), 0.0, Kind::Camera, "hand");
    let squares = (0..300).map(|trial| {
        bent.restart(0, trial).unwrap();
        (pose_at(&mut bent, 0.0, Kind::Camera, "hand").translation.vector - nominal.translation.vector).norm_squared()
    });
    // Six joints, each off along three axes.
    assert_near((squares.sum::<f64>() / 300.0).sqrt(), 0.001 * 18f64.sqrt(), 3e-4);

    let means = study("dual_view_steady", "default", 4, &[("duration", "4"), ("robots.arm.link_error", "0.002")]);
    assert!(means.of("hand", "position_error") > 4.0 * means.of("base", "position_error"));
}
