//! `servolab robot`, on small files and on makers' own packages.

use std::fs;
use std::path::Path;
use std::process::Output;

use serde_json::Value;
use servolab::nalgebra::Vector3;
use tempfile::TempDir;

use crate::json::vector;
use crate::program::{assert_near, data, json, printed, program, servolab_in, stdout};

/// A mass of 2 kg at the end of a level arm, with a massless flag that follows it.
const PENDULUM: &str = r#"<robot name="pendulum" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="length" default="0.5"/>
  <link name="base"/>
  <link name="arm"><inertial><origin xyz="$(arg length) 0 0"/><mass value="2"/><inertia/></inertial></link>
  <link name="flag"/>
  <joint name="hinge" type="revolute">
    <parent link="base"/><child link="arm"/><axis xyz="0 1 0"/><limit lower="-1.5" upper="1.5" effort="30"/>
  </joint>
  <joint name="wave" type="continuous"><parent link="arm"/><child link="flag"/><mimic joint="hinge"/></joint>
</robot>"#;

/// Each robot's URDF without its extension, its xacro source, and that file's arguments.
const MAKERS: [(&str, &str, &[&str]); 7] = [
    ("xarm_description/urdf/uf850", "xarm_device.urdf.xacro", &["robot_type:=uf850", "dof:=6"]),
    ("limo_description/urdf/limo_four_diff", "limo_four_diff.xacro", &["robot_namespace:=/"]),
    ("limo_description/urdf/limo_ackerman", "limo_ackerman.xacro", &[]),
    ("schunk_lwa4d/urdf/lwa4d", "robot.urdf.xacro", &[]),
    ("kuka_kr16_support/urdf/kr16_2", "kr16_2.xacro", &[]),
    ("ur_description/urdf/ur5e", "ur5e.xacro", &[]),
    ("franka_description/robots/panda/panda", "panda.urdf.xacro", &["hand=true", "gazebo=true"]),
];

fn folder_with(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

/// Runs `servolab robot --json` in `folder`, with none of ROS's variables and no programs but those in `variables`.
fn robot(folder: &Path, arguments: &[&str], variables: &[(&str, &str)]) -> Output {
    let mut command = program();
    command.args(["robot", "--json"]).args(arguments).current_dir(folder).env_clear().env("PATH", "");
    command.envs(variables.iter().map(|(name, path)| (name, folder.join(path)))).output().unwrap()
}

#[track_caller]
fn parsed(output: Output) -> Value {
    serde_json::from_str(&printed(output)).unwrap()
}

#[track_caller]
fn assert_refused(output: Output, expected: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && output.stdout.is_empty() && message.contains(expected), "{message}");
}

#[test]
fn a_bundled_robot_prints_its_tree_and_limits() {
    let text = stdout(&["robot", "uf850"]);
    for expected in ["6 degrees of freedom", "└ link_eef", "revolute", "mass (kg)", "max effort"] {
        assert!(text.contains(expected), "{text}");
    }
    assert_eq!(json(&["robot", "limo"])["root"], "base_footprint");
}

#[test]
fn a_pendulum_is_held_by_its_weight_times_its_lever() {
    let folder = folder_with(&[("p.xacro", PENDULUM)]);
    for (arguments, lever) in [(&[][..], 0.5), (&["--arg", "length:=2", "--joints", "hinge=-1"], 2.0 * 1_f64.cos())] {
        let found = parsed(robot(folder.path(), &[&["p.xacro"], arguments].concat(), &[]));
        assert_near(found["gravity_torque"]["hinge"].as_f64().unwrap(), -2.0 * 9.81 * lever, 1e-12);
        assert_eq!(found["warnings"][0], "p.xacro:5: link `flag` moves but has no mass; give it an <inertial>");
    }
}

#[test]
fn a_mistake_in_the_command_says_what_to_write() {
    let folder = folder_with(&[("p.xacro", PENDULUM)]);
    for (flag, value, expected) in [
        ("--joints", "hnige=1", "did you mean `hinge`?"),
        ("--joints", "wave=1", "mimics `hinge`"),
        ("--joints", "hinge=nan", "NAME=NUMBER"),
        ("--arg", "length", "NAME=VALUE"),
        ("--package-path", "nowhere", "is not a folder"),
    ] {
        assert_refused(robot(folder.path(), &["p.xacro", flag, value], &[]), expected);
    }
}

#[test]
fn a_scenario_passes_arguments_to_xacro() {
    let scenario = |argument| format!("format = 1\n[robots.p]\nurdf = 'p.xacro'\nxacro_args = ['{argument}']");
    let needy = PENDULUM.replace(" default=\"0.5\"", "");
    let folder = folder_with(&[("p.xacro", &needy), ("a.toml", &scenario("length:=1")), ("b.toml", &scenario("x=1"))]);
    assert!(servolab_in(folder.path(), &["check", "a.toml"]).status.success());
    assert_refused(servolab_in(folder.path(), &["check", "b.toml"]), "argument `length` has no value");
}

#[test]
fn packages_are_found_through_the_flag_and_through_ross_variables() {
    let link =
        "<link name='a'><collision><geometry><mesh filename='package://hand/a.obj'/></geometry></collision></link>";
    let folder = folder_with(&[
        ("mine/r.xacro", "<robot><xacro:include filename='$(find hand)/hand.xacro'/></robot>"),
        ("ros/share/hand/package.xml", "<package><name>hand</name></package>"),
        ("ros/share/hand/hand.xacro", &format!("<robot>{link}</robot>")),
        ("ros/share/hand/a.obj", "v 0 0 0\nv 1 0 0\nv 0 2 3\nf 1 2 3\n"),
    ]);
    assert_refused(robot(folder.path(), &["mine/r.xacro"], &[]), "package `hand` was not found");
    let variables = [("ROS_PACKAGE_PATH", "."), ("ROS_PACKAGE_PATH", "ros/share/hand"), ("AMENT_PREFIX_PATH", "ros")];
    let outputs = variables.map(|variable| robot(folder.path(), &["mine/r.xacro"], &[variable]));
    for output in outputs.into_iter().chain([robot(folder.path(), &["mine/r.xacro", "--package-path", "ros"], &[])]) {
        let highest = vector(&parsed(output)["links"]["a"]["collision_mesh_bounds"]["max"]);
        assert_eq!(highest.as_slice(), Vector3::new(1.0, 2.0, 3.0).as_slice());
    }
}

#[cfg(unix)]
#[test]
fn an_installed_xacro_gets_only_what_we_cannot_expand() {
    use std::os::unix::fs::PermissionsExt;
    let named = |expression| format!("<robot>\n<link name='${{{expression}}}'/></robot>");
    let folder = folder_with(&[
        ("bin/xacro", "#!/bin/sh\necho \"<robot><link name='$2'/></robot>\""),
        ("rare.xacro", &named("erf(1)")),
        ("wrong.xacro", &named("1 / 0")),
    ]);
    fs::set_permissions(folder.path().join("bin/xacro"), fs::Permissions::from_mode(0o755)).unwrap();
    let installed = [("PATH", "bin")];
    assert_refused(robot(folder.path(), &["rare.xacro"], &[]), "rare.xacro:2: in `${erf(1)}`");
    assert_refused(robot(folder.path(), &["wrong.xacro"], &installed), "division by zero");
    assert_eq!(parsed(robot(folder.path(), &["rare.xacro", "--arg", "a=1"], &installed))["root"], "a:=1");
}

/// Compares what the command prints for `file` with the references beside the URDF called `stem`.
fn assert_matches_references(stem: &str, file: &str, arguments: &[&str]) {
    let reference = |kind| fs::read(data(&format!("robots/{stem}.{kind}.json"))).ok();
    let reference = |kind| reference(kind).map_or(Value::Null, |bytes| serde_json::from_slice(&bytes).unwrap());
    let entries = |value: &Value| value.as_object().cloned().unwrap_or_default();
    let (poses, bounds) = (reference("fk"), reference("bounds"));
    for case in poses["cases"].as_array().unwrap() {
        let joints: Vec<_> = entries(&case["joints"]).iter().map(|(name, value)| format!("{name}={value}")).collect();
        let joints = joints.join(",");
        let mut command = vec!["robot", file, "--joints", &joints];
        command.extend(arguments.iter().flat_map(|&argument| ["--arg", argument]));
        let found = json(&command);

        assert_eq!(entries(&found["links"]).len(), entries(&case["links"]).len(), "{file}");
        for (name, expected) in entries(&case["links"]) {
            let link = &found["links"][&name];
            assert!((vector(&link["xyz"]) - vector(&expected["xyz"])).amax() < 1e-9, "{file} {name}");
            let (ours, theirs) = (vector(&link["quat_xyzw"]), vector(&expected["quat_xyzw"]));
            assert!((&ours - &theirs).amax().min((ours + theirs).amax()) < 1e-9, "{file} {name}");

            let (ours, theirs) = (&link["collision_mesh_bounds"], &bounds["links"][&name]);
            assert_eq!(ours.is_null(), theirs.is_null(), "{file} {name}");
            for corner in ["min", "max"].into_iter().filter(|_| !theirs.is_null()) {
                assert!((vector(&ours[corner]) - vector(&theirs[corner])).amax() < 1e-5, "{file} {name}");
            }
        }
        for (name, expected) in entries(&case["gravity_torque"]) {
            assert_near(found["gravity_torque"][&name].as_f64().unwrap(), expected.as_f64().unwrap(), 1e-6);
        }
    }
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn makers_urdfs_match_pinocchio_and_trimesh() {
    for (stem, ..) in MAKERS {
        assert_matches_references(stem, &data(&format!("robots/{stem}.urdf")), &[]);
    }
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn makers_xacro_sources_match_pinocchio_and_trimesh() {
    for (stem, source, arguments) in MAKERS {
        let (folder, _) = stem.rsplit_once('/').unwrap();
        assert_matches_references(stem, &data(&format!("robots/{folder}/{source}")), arguments);
    }
}
