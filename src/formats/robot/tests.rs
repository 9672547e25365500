use std::fs;
use std::path::PathBuf;

use nalgebra::{Quaternion, UnitQuaternion, Vector3};
use serde_json::Value;

use super::*;
use crate::geometry::{Pose, Shape};
use crate::kinematics::{Part, WheelBase};

const UF850: &str = "xarm_description/urdf/uf850";
const LIMO: &str = "limo_description/urdf/limo_four_diff";
const LIMO_ACKERMANN: &str = "limo_description/urdf/limo_ackerman";
const ARMS: [&str; 5] = [
    UF850,
    "schunk_lwa4d/urdf/lwa4d",
    "kuka_kr16_support/urdf/kr16_2",
    "ur_description/urdf/ur5e",
    "franka_description/robots/panda/panda",
];

fn bundled(name: &str) -> LoadedRobot {
    load(name, Path::new(""), &RobotOptions::default()).unwrap()
}

fn data() -> PathBuf {
    Path::new(&std::env::var_os("SERVOLAB_TEST_DATA").expect("SERVOLAB_TEST_DATA is not set")).join("robots")
}

fn real(stem: &str) -> LoadedRobot {
    load(&format!("{stem}.urdf"), &data(), &RobotOptions::default()).unwrap()
}

fn reference(stem: &str, kind: &str) -> Value {
    serde_json::from_str(&text::read(&data().join(format!("{stem}.{kind}.json"))).unwrap()).unwrap()
}

fn numbers<const N: usize>(value: &Value) -> [f64; N] {
    std::array::from_fn(|index| value[index].as_f64().unwrap())
}

fn assert_poses_match(robot: &Robot, stem: &str) {
    for case in reference(stem, "fk")["cases"].as_array().unwrap() {
        assert_eq!(robot.joints().len(), case["joints"].as_object().unwrap().len());
        let positions: Vec<_> = robot.joints().iter().map(|j| case["joints"][&j.name].as_f64().unwrap()).collect();
        for (name, expected) in case["links"].as_object().unwrap() {
            let pose = robot.root_from_link(robot.link(name).unwrap(), &positions);
            let rotation = UnitQuaternion::from_quaternion(Quaternion::from(numbers::<4>(&expected["quat_xyzw"])));
            assert!(
                (pose.translation.vector - Vector3::from(numbers(&expected["xyz"]))).norm() < 1e-9,
                "{stem} {name}"
            );
            assert!((pose.rotation.inverse() * rotation).imag().norm() < 0.5e-9, "{stem} {name}");
        }
    }
}

/// The lowest and highest corners of the box around the meshes.
fn mesh_bounds(parts: &[Part]) -> [Vector3<f64>; 2] {
    let mut bounds = [Vector3::repeat(f64::INFINITY), Vector3::repeat(f64::NEG_INFINITY)];
    for part in parts {
        let Shape::Mesh(mesh) = &part.shape else { continue };
        for vertex in mesh.vertices.iter().map(|vertex| (part.link_from_shape * vertex).coords) {
            bounds = [bounds[0].inf(&vertex), bounds[1].sup(&vertex)];
        }
    }
    bounds
}

/// The highest z that a primitive of these links reaches in the frame of `link`, with every joint at zero.
fn top(robot: &Robot, link: &str, links: impl Iterator<Item = usize>) -> f64 {
    let pose = |link| robot.root_from_link(link, &vec![0.0; robot.joints().len()]);
    let frame_from_root = pose(robot.link(link).unwrap()).inverse();
    let reach = |frame_from_link: Pose, part: &Part| {
        let frame_from_shape = frame_from_link * part.link_from_shape;
        let up = (frame_from_shape.rotation.inverse() * Vector3::z()).abs();
        let extent = match part.shape {
            Shape::Box { size } => up.dot(&size) / 2.0,
            Shape::Cylinder { radius, length } => radius * up.xy().norm() + length * up.z / 2.0,
            Shape::Sphere { radius } => radius,
            _ => panic!("bundled robots have only boxes, cylinders and spheres"),
        };
        frame_from_shape.translation.z + extent
    };
    let parts = |link: usize| robot.links[link].visuals.iter().chain(&robot.links[link].collisions);
    let reaches = links.flat_map(|link| parts(link).map(move |part| reach(frame_from_root * pose(link), part)));
    reaches.fold(f64::NEG_INFINITY, f64::max)
}

#[test]
fn bundled_robots_load_in_colour_and_without_warnings() {
    assert_eq!(
        bundled_names().collect::<Vec<_>>(),
        ["gantry", "gripper", "kr15", "limo", "lwa4", "pad", "peg", "two_link", "uf850"]
    );
    for LoadedRobot { robot, warnings } in bundled_names().map(bundled) {
        assert!(warnings.is_empty(), "{warnings:?}");
        assert!(robot.links.iter().flat_map(|link| &link.visuals).all(|part| part.colour.is_some()));
    }
}

#[test]
fn nothing_stands_beyond_the_flange_or_above_the_deck() {
    let arm = bundled("uf850").robot;
    assert!(top(&arm, "link_eef", arm.link("link4").unwrap()..arm.links.len()).abs() < 1e-9);
    let rover = bundled("limo").robot;
    assert!((top(&rover, "base_link", 0..rover.links.len()) - 0.04).abs() < 1e-9);
}

#[test]
fn a_missing_robot_suggests_a_bundled_name_or_a_neighbour() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("gantry.urdf"), "").unwrap();
    for (name, meant) in [("uf85", "`uf850`"), ("limo.urdf", "`limo`"), ("gantyr.urdf", "`gantry.urdf`")] {
        assert!(load(name, folder.path(), &RobotOptions::default()).unwrap_err().cause.contains(meant));
    }
}

#[test]
fn names_that_a_guessed_encoding_may_have_garbled_are_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let warnings = |declaration: &str, name: &[u8]| {
        let bytes = [declaration.as_bytes(), b"<robot><link name='", name, b"'/></robot>"].concat();
        fs::write(folder.path().join("r.urdf"), bytes).unwrap();
        load("r.urdf", folder.path(), &RobotOptions::default()).unwrap().warnings
    };
    let gbk = b"\xb5\xd7\xd7\xf9";
    assert!(warnings("", gbk)[0].contains("if `µ××ù` is garbled, save it as UTF-8"));
    assert!(warnings("<?xml version='1.0' encoding='GBK'?>", gbk).is_empty());
    assert!(warnings("", b"\xe9paule").is_empty());
}

#[test]
fn meshes_are_found_from_the_robots_own_folder() {
    let folder = tempfile::tempdir().unwrap();
    let urdf = "<robot><link name='a'>
        <visual><geometry><mesh filename='a.obj' scale='2 2 2'/></geometry></visual></link></robot>";
    fs::create_dir(folder.path().join("arm")).unwrap();
    fs::write(folder.path().join("arm/a.urdf"), urdf).unwrap();
    fs::write(folder.path().join("arm/a.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 1\nf 1 2 3\n").unwrap();
    let robot = load("arm/a.urdf", folder.path(), &RobotOptions::default()).unwrap().robot;
    assert_eq!(mesh_bounds(&robot.links[0].visuals), [Vector3::zeros(), Vector3::repeat(2.0)]);
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn real_robots_match_pinocchios_poses() {
    for stem in ARMS.into_iter().chain([LIMO, LIMO_ACKERMANN]) {
        assert_poses_match(&real(stem).robot, stem);
    }
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn real_meshes_match_trimeshs_bounds() {
    for stem in ARMS {
        let LoadedRobot { robot, warnings } = real(stem);
        assert!(warnings.is_empty(), "{warnings:?}");
        let bounds = reference(stem, "bounds");
        for key in ["links", "visual_links"] {
            for (name, expected) in bounds[key].as_object().unwrap() {
                let link = &robot.links[robot.link(name).unwrap()];
                let found = mesh_bounds(if key == "links" { &link.collisions } else { &link.visuals });
                for (found, corner) in found.into_iter().zip(["min", "max"]) {
                    let error = (found - Vector3::from(numbers(&expected[corner]))).amax();
                    assert!(error < 1e-5, "{stem} {key} {name} {corner} is {error} m off");
                }
            }
        }
    }
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn the_limos_absent_meshes_are_warnings() {
    let warnings = real(LIMO).warnings;
    assert_eq!(warnings.len(), 5);
    assert!(warnings[0].contains("link `base_link`") && warnings[0].contains("limo_base.dae"), "{warnings:?}");
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn bundled_robots_have_the_makers_frames_and_joints() {
    for (name, stem) in [("uf850", UF850), ("limo", LIMO)] {
        let (ours, theirs) = (bundled(name).robot, real(stem).robot);
        assert_poses_match(&ours, stem);
        assert!(ours.link_names().eq(theirs.link_names()));
        assert_eq!(format!("{:?}", ours.joints()), format!("{:?}", theirs.joints()));
    }
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn the_makers_rovers_have_wheels_and_their_arms_do_not() {
    assert!(ARMS.into_iter().all(|stem| WheelBase::find(&real(stem).robot).is_none()));
    // The inner front wheel is 0.2 m ahead of the rear axle and 0.07 m from the centre line.
    for (stem, joints, radius) in [(LIMO, 4, 0.0), (LIMO_ACKERMANN, 6, 0.2 / 0.523598767_f64.tan() + 0.07)] {
        let base = WheelBase::find(&real(stem).robot).unwrap();
        assert_eq!(base.joints().count(), joints);
        assert!((base.min_turn_radius() - radius).abs() < 1e-6);

        let (mut positions, mut speeds) = (vec![0.0; joints], vec![0.0; joints]);
        for _ in 0..2 {
            positions.iter_mut().zip(&speeds).for_each(|(position, speed)| *position += speed * 0.1);
            base.command(0.3, 0.5, &positions, &mut speeds, 0.1);
        }
        let twist = base.twist(&positions, &speeds);
        assert!((twist[3] - 0.3).abs() < 1e-9 && (twist[2] - 0.5).abs() < 1e-9, "{twist}");
    }
}
