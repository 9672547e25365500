//! `servolab robot`.

use std::path::Path;

use nalgebra::Vector3;
use serde_json::{Map, Value, json};

use super::failure::Failure;
use super::table::table;
use super::{arguments, output};
use crate::formats::robot::load;
use crate::formats::urdf::LoadedRobot;
use crate::formats::xacro::RobotOptions;
use crate::formats::{FileError, suggest};
use crate::geometry::{Pose, Shape};
use crate::kinematics::{Joint, JointKind, Link, Robot};

/// In the root's axes, in m/s^2.
const GRAVITY: Vector3<f64> = Vector3::new(0.0, 0.0, -9.81);
/// Deeper links are indented no further, so that a long chain stays readable.
const DEEPEST_INDENT: usize = 24;

pub fn describe(arguments: &arguments::Robot) -> Result<(), Failure> {
    let options = RobotOptions { package_paths: arguments.package_path.clone(), arguments: arguments.arg.clone() };
    if let Some(path) = options.package_paths.iter().find(|path| !path.is_dir()) {
        return Err(FileError::new("--package-path", None, format!("`{}` is not a folder", path.display())).into());
    }
    let LoadedRobot { robot, mut warnings } = load(&arguments.file, Path::new(""), &options)?;
    let mut positions = vec![0.0; robot.joints().len()];
    for (name, position) in arguments.joints.iter().flatten() {
        let index = joint_index(&robot, name).map_err(|cause| FileError::new("--joints", None, cause))?;
        let Joint { lower, upper, .. } = robot.joints()[index];
        if !(lower..=upper).contains(position) {
            warnings.push(format!("--joints: `{name}` at {position} is outside its limits, {lower} to {upper}"));
        }
        positions[index] = *position;
    }

    let mut poses = vec![Pose::identity(); robot.links.len()];
    robot.place_links(&Pose::identity(), &positions, &mut poses);
    let mut torques = vec![0.0; positions.len()];
    robot.gravity_torques(&positions, &GRAVITY, &mut torques);
    output::warn(&warnings);
    if arguments.json {
        output::print_json(&document(&robot, &poses, &torques, &warnings))
    } else {
        output::print(
            &[summary(&robot), link_tree(&robot, &poses), joint_table(&robot, &positions, &torques)].join("\n"),
        )
    }
}

fn joint_index(robot: &Robot, name: &str) -> Result<usize, String> {
    let names = || robot.joints().iter().map(|joint| joint.name.as_str());
    if let Some(index) = names().position(|other| other == name) {
        return Ok(index);
    }
    let Some(link) = robot.links[1..].iter().find(|link| link.joint_name == name) else {
        return Err(match suggest::nearest(name, names()) {
            Some(nearest) => format!("unknown joint `{name}`; did you mean `{nearest}`?"),
            None if robot.joints().is_empty() => format!("unknown joint `{name}`; this robot has no moving joint"),
            None => format!("unknown joint `{name}`; the joints are {}", names().collect::<Vec<_>>().join(", ")),
        });
    };
    let drivers: Vec<_> = link.axes.iter().map(|axis| format!("`{}`", robot.joints()[axis.joint].name)).collect();
    Err(match drivers.as_slice() {
        [] => format!("joint `{name}` is fixed"),
        [leader] => format!("joint `{name}` mimics {leader}; set that instead"),
        _ => format!("joint `{name}` has several freedoms; set {}", drivers.join(", ")),
    })
}

fn document(robot: &Robot, poses: &[Pose], torques: &[f64], warnings: &[String]) -> Value {
    let link = |(link, pose): (&Link, &Pose)| {
        let mut entry = json!({
            "xyz": pose.translation.vector.as_slice(),
            "quat_xyzw": pose.rotation.coords.as_slice(),
            "parent": link.parent.map(|parent| &robot.links[parent].name),
            "mass": mass(link),
        });
        if let Some((min, max)) = collision_mesh_bounds(link) {
            entry["collision_mesh_bounds"] = json!({ "min": min.as_slice(), "max": max.as_slice() });
        }
        (link.name.clone(), entry)
    };
    // An infinite limit becomes null.
    let joint = |joint: &Joint| {
        let Joint { name, lower, upper, max_speed, max_acceleration, max_deceleration, max_effort, .. } = joint;
        let entry = json!({
            "kind": kind(joint), "lower": lower, "upper": upper, "max_speed": max_speed, "max_effort": max_effort,
            "max_acceleration": max_acceleration, "max_deceleration": max_deceleration,
        });
        (name.clone(), entry)
    };
    let torque = |(joint, torque): (&Joint, &f64)| (joint.name.clone(), json!(torque));
    json!({
        "name": robot.name,
        "root": robot.links[0].name,
        "links": robot.links.iter().zip(poses).map(link).collect::<Map<_, _>>(),
        "joints": robot.joints().iter().map(joint).collect::<Map<_, _>>(),
        "gravity_torque": robot.joints().iter().zip(torques).map(torque).collect::<Map<_, _>>(),
        "warnings": warnings,
    })
}

/// The lowest and highest corners, in the link's frame.
fn collision_mesh_bounds(link: &Link) -> Option<(Vector3<f64>, Vector3<f64>)> {
    let vertices = link.collisions.iter().flat_map(|part| {
        let vertices = if let Shape::Mesh(mesh) = &part.shape { mesh.vertices.as_slice() } else { &[] };
        vertices.iter().map(|vertex| (part.link_from_shape * vertex).coords)
    });
    vertices.map(|vertex| (vertex, vertex)).reduce(|(min, max), (vertex, _)| (min.inf(&vertex), max.sup(&vertex)))
}

fn mass(link: &Link) -> f64 {
    link.inertial.as_ref().map_or(0.0, |inertial| inertial.mass)
}

fn kind(joint: &Joint) -> &'static str {
    match joint.kind {
        JointKind::Prismatic => "prismatic",
        JointKind::Revolute if joint.lower.is_finite() || joint.upper.is_finite() => "revolute",
        JointKind::Revolute => "continuous",
    }
}

/// At most four decimals, and `-` for a limit that is absent.
fn number(value: f64) -> String {
    match format!("{value:.4}").trim_end_matches('0').trim_end_matches('.') {
        _ if value.is_infinite() => "-".into(),
        "-0" => "0".into(),
        text => text.into(),
    }
}

fn summary(robot: &Robot) -> String {
    let count = |count: usize, one: &str, many: &str| format!("{count} {}", if count == 1 { one } else { many });
    let name = if robot.name.is_empty() { "robot".into() } else { robot.name.replace(char::is_control, " ") };
    let links = count(robot.links.len(), "link", "links");
    let freedoms = count(robot.joints().len(), "degree of freedom", "degrees of freedom");
    format!("{name}: {links}, {freedoms}, {} kg\n", number(robot.links.iter().map(mass).sum()))
}

fn link_tree(robot: &Robot, poses: &[Pose]) -> String {
    let mut children = vec![Vec::new(); robot.links.len()];
    for (index, link) in robot.links.iter().enumerate() {
        link.parent.into_iter().for_each(|parent| children[parent].push(index));
    }
    let mut rows = vec![["link", "joint", "kind", "mass (kg)", "x (m)", "y (m)", "z (m)"].map(String::from).to_vec()];
    // What stands before the branches of each link's children.
    let mut margins: Vec<String> = Vec::new();
    for (index, (link, pose)) in robot.links.iter().zip(poses).enumerate() {
        let (margin, branch, below) = match link.parent {
            None => ("", "", ""),
            Some(parent) if children[parent].last() == Some(&index) => (margins[parent].as_str(), "└ ", " "),
            Some(parent) => (margins[parent].as_str(), "├ ", "│"),
        };
        let mass = link.inertial.as_ref().map_or("-".into(), |inertial| match inertial.mass {
            ..1e-4 => format!("{:.1e}", inertial.mass),
            mass => number(mass),
        });
        let mut row =
            vec![format!("{margin}{branch}{}", link.name), link.joint_name.clone(), motion(robot, link), mass];
        row.extend(pose.translation.vector.iter().copied().map(number));
        rows.push(row);
        margins.push(margin.chars().chain(below.chars()).take(DEEPEST_INDENT).collect());
    }
    table(&rows)
}

fn motion(robot: &Robot, link: &Link) -> String {
    match link.axes.as_slice() {
        [] if link.parent.is_none() => String::new(),
        [] => "fixed".into(),
        [axis] => match &robot.joints()[axis.joint] {
            joint if joint.name == link.joint_name => kind(joint).into(),
            leader => format!("mimics {}", leader.name),
        },
        [first, _, _] if first.kind == JointKind::Prismatic => "planar".into(),
        [_, _, _] => "spherical".into(),
        _ => "floating".into(),
    }
}

fn joint_table(robot: &Robot, positions: &[f64], torques: &[f64]) -> String {
    if robot.joints().is_empty() {
        return String::new();
    }
    let header =
        ["joint", "units", "position", "lower", "upper", "max speed", "max accel.", "max effort", "gravity torque"];
    let mut rows = vec![header.map(String::from).to_vec()];
    for ((joint, &position), &torque) in robot.joints().iter().zip(positions).zip(torques) {
        let units = if joint.kind == JointKind::Revolute { "rad, N m" } else { "m, N" };
        let numbers =
            [position, joint.lower, joint.upper, joint.max_speed, joint.max_acceleration, joint.max_effort, torque]
                .map(number);
        rows.push([joint.name.clone(), units.into()].into_iter().chain(numbers).collect());
    }
    table(&rows)
}
