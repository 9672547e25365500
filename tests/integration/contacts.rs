//! Holes, ball joints, belts and self-collision, against closed forms.

use std::f64::consts::FRAC_PI_2;

use servolab::nalgebra::Vector3;
use servolab::scenario::Kind;

use crate::program::{assert_near, fixture, joints_at, pose_at, simulation, stdout};

const G: f64 = 9.81;

/// A 20 mm peg, 60 mm long, 5 mm over something 40 mm high.
const DROP: &str = "step = 0.002
    objects.peg = { shape = 'cylinder', size = [0.02, 0.02, 0.06], position = [0, 0, 0.075], dynamics = true }
    objects.hole = { on = 'world', position = [0, 0, 0.02] }";
const SOCKET: [(&str, &str); 2] = [("objects.hole.shape", "socket"), ("objects.hole.size", "[0.1, 0.1, 0.04]")];

fn height_at(time: f64, hole: &[(&str, &str)], settings: &[(&str, &str)]) -> f64 {
    pose_at(&mut simulation(DROP, &[hole, settings].concat()), time, Kind::Object, "peg").translation.z
}

#[test]
fn a_peg_falls_freely_through_a_bore_that_it_fits_and_stands_on_any_other() {
    let ring = fixture("ring.stl");
    let mesh = [("objects.hole.mesh", ring.as_str())];
    // The ring's bore is 20.5 mm, and scaling it makes it lower or higher too.
    let scaled = |scale| [("objects.hole.scale", scale), ("objects.peg.position.z", "0.08")];
    assert_near(height_at(0.08, &mesh, &[]), 0.075 - G * 0.08 * 0.082 / 2.0, 1e-4);
    assert_near(height_at(0.25, &mesh, &[("objects.peg.position.x", "0.0002")]), 0.03, 5e-5);
    assert_near(height_at(0.25, &mesh, &scaled("1.2")), 0.03, 5e-5);
    assert_near(height_at(0.25, &mesh, &scaled("0.97")), 0.05 + 0.02 * 0.97, 5e-5);

    for (bore, offset, height) in [
        ("0.0205", "0.0002", 0.03),
        ("0.02005", "0", 0.03),
        ("0.08", "0.029", 0.03),
        ("0.0199", "0", 0.07),
        ("0.005", "0.001", 0.07),
        ("0.0205", "0.025", 0.07),
    ] {
        let settings = [("objects.hole.bore", bore), ("objects.peg.position.y", offset)];
        assert_near(height_at(1.0, &SOCKET, &settings), height, 5e-5);
    }
    let fitting = ("objects.hole.bore", "0.0205");
    assert_near(height_at(0.08, &SOCKET, &[fitting]), 0.075 - G * 0.08 * 0.082 / 2.0, 1e-4);
    assert_near(height_at(1.0, &SOCKET, &[fitting, ("objects.hole.bore_depth", "0.025")]), 0.045, 5e-5);
}

#[test]
fn a_square_peg_fits_a_socket_if_its_diagonal_does() {
    let square = |bore| height_at(0.25, &SOCKET, &[("objects.peg.shape", "box"), ("objects.hole.bore", bore)]);
    assert_near(square("0.0285"), 0.03, 5e-5);
    assert_near(square("0.0280"), 0.07, 5e-5);
}

#[test]
fn a_hole_in_a_robot_file_with_no_joints_is_kept_and_one_that_forces_move_is_not_lost_quietly() {
    let folder = tempfile::tempdir().unwrap();
    let (path, ring) = (folder.path().join("ring.urdf"), fixture("ring.stl"));
    let link =
        format!("<link name='ring'><collision><geometry><mesh filename='{ring}'/></geometry></collision></link>");
    std::fs::write(&path, format!("<robot name='ring'>{link}</robot>")).unwrap();
    let fixture =
        [("objects.hole.shape", "none"), ("robots.ring.urdf", path.to_str().unwrap()), ("robots.ring.on", "hole")];
    assert_near(height_at(0.25, &fixture, &[]), 0.03, 5e-5);

    let warnings = |settings: &[(&str, &str)]| {
        let loose = [("objects.hole.mesh", ring.as_str()), ("objects.hole.dynamics", "true")];
        simulation(DROP, &[&loose, settings].concat()).warnings().concat()
    };
    assert!(warnings(&[]).contains("object `hole`: forces move it, so it touches by its convex hull"));
    assert_eq!(warnings(&[("objects.hole.concave", "false")]) + &warnings(&[("objects.hole.dynamics", "false")]), "");
}

/// The step itself makes the energy waver by about 1 %. The frames are between the truth's steps, and the swing passes
/// within 0.02 rad of gimbal lock.
#[test]
fn a_pendulum_on_a_ball_joint_keeps_its_plane_and_its_energy() {
    let scenario = "floor = false\nstep = 0.002\nrobots.it.dynamics = true
        objects.bob = { on = 'it/rod', position = [0.5, 0, 0], shape = 'none' }";
    let urdf = fixture("ball_joint.urdf");
    let floating = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&floating, std::fs::read_to_string(&urdf).unwrap().replace("spherical", "floating")).unwrap();

    let mut swinging = simulation(scenario, &[("robots.it.urdf", &urdf), ("cameras.eye.rate_hz", "333")]);
    for time in (0..1000).map(|step| 0.01003 * f64::from(step)) {
        let bob = pose_at(&mut swinging, time, Kind::Object, "bob").translation.vector;
        let truth = swinging.truth();
        let twist = truth.twist(truth.find(Kind::Object, "bob").unwrap());
        let energy =
            2.0 * G * (bob.z - 2.0) + twist.rows(3, 3).norm_squared() + 0.005 * twist.rows(0, 3).norm_squared();
        assert!(bob.y.abs() < 1e-9 && energy.abs() < 0.015 * 2.0 * G * 0.5, "{time} {bob} {energy}");
    }

    let mut falling = simulation(
        scenario,
        &[("robots.it.urdf", floating.path().to_str().unwrap()), ("robots.it.joints_deg", "[0, 0, 0, 20, 90]")],
    );
    let [start, end] = [0.0, 1.0].map(|time| pose_at(&mut falling, time, Kind::Object, "bob"));
    assert!((end.translation.vector - start.translation.vector + Vector3::z() * G / 2.0).norm() < 0.011);
}

#[test]
fn a_belt_stays_where_it_is_and_carries_what_lies_on_it() {
    let scenario = "objects.belt = { size = [2, 0.2, 0.02], rpy_deg = [0, 0, 90], belt_speed = 0.2 }
        objects.part = { on = 'belt', dynamics = true }
        events = [{ at = 2.0, set = { objects.belt.belt_speed = 0.0 } }]";
    let mut running = simulation(scenario, &[]);
    // It slips by v^2 / (2 mu g) as it gathers speed, and makes that up when the belt stops.
    assert_near(pose_at(&mut running, 1.0, Kind::Object, "part").translation.y, 0.2 - 0.02 / (0.8 * G), 5e-4);
    assert_near(pose_at(&mut running, 3.0, Kind::Object, "part").translation.y, 0.4, 3e-3);
    assert_eq!(pose_at(&mut running, 3.0, Kind::Object, "belt").translation.y, 0.0);
}

#[test]
fn with_self_collision_a_link_stops_where_it_meets_another() {
    let mass = "<inertial><mass value='1'/><inertia ixx='0.1' iyy='0.1' izz='0.1' ixy='0' ixz='0' iyz='0'/></inertial>";
    let shape = |at, shape| format!("<collision><origin xyz='{at}'/><geometry>{shape}</geometry></collision>");
    let joint = |parent, child, axis| {
        let limit = "<limit lower='-2' upper='2' effort='20' velocity='2'/>";
        format!(
            "<joint name='{child}' type='revolute'><parent link='{parent}'/><child link='{child}'/><axis xyz='{axis}'/>{limit}</joint>"
        )
    };
    // The hub overlaps both of its neighbours, and must not hinder them.
    let links = [
        format!(
            "<link name='base'>{}{}</link>",
            shape("0.3 0 0", "<box size='0.1 2 2'/>"),
            shape("0 0 0", "<sphere radius='0.1'/>")
        ),
        format!("<link name='hub'>{mass}{}</link>", shape("0 0 0.02", "<sphere radius='0.1'/>")),
        format!("<link name='ball'>{mass}{}</link>", shape("0 0 0.5", "<sphere radius='0.05'/>")),
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    let joints = joint("base", "hub", "1 0 0") + &joint("hub", "ball", "0 1 0");
    std::fs::write(&file, format!("<robot name='it'>{}{joints}</robot>", links.concat())).unwrap();
    let scenario =
        "floor = false\nrobots.it.dynamics = true\ncontrollers.c = { method = 'joints', postures_deg = [[30, 90]] }";
    for (collides, angle) in [("false", FRAC_PI_2), ("true", (0.2f64 / 0.5).asin())] {
        let settings = [
            ("robots.it.urdf", file.path().to_str().unwrap()),
            ("robots.it.self_collision", collides),
            ("robots.it.friction", "0"),
        ];
        let joints = joints_at(&mut simulation(scenario, &settings), 3.0, "it");
        assert_near(joints[0].to_degrees(), 30.0, 0.01);
        assert_near(joints[1], angle, 1e-4);
    }
}

#[test]
fn dynamics_that_diverge_fail_the_trial_with_a_cause() {
    let buried = ["run", "peg_grasp", "--trials", "1", "--set", "robots.left.position.x=0", "--set", "duration=0.5"];
    assert!(stdout(&buried).contains("Everything failed in 1 of 1 trial: the dynamics diverged"));
}
