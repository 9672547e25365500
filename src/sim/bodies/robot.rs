//! A robot's file and starting posture.

use std::sync::Arc;

use nalgebra::Vector3;

use super::physical::is_moved_by_forces;
use super::{Assets, Body, Form, MeshContact};
use crate::formats::robot::{bundled_names, load};
use crate::formats::xacro::{RobotOptions, argument};
use crate::geometry::{Twist, se3};
use crate::kinematics::Joint;
use crate::parameters;
use crate::scenario::{Error, Flaw, Parameters};
use crate::sim::builder::Builder;

parameters! {
    /// The keys that say what a robot is.
    pub struct Description {
        /// A bundled robot's name, or the path of a file, relative to the scenario.
        urdf: String = "uf850".into() => path();
        /// Folders in which to look for ROS packages.
        package_path: Vec<String> = Vec::new() => path();
        /// Arguments of a xacro file, each as `NAME=VALUE` or `NAME:=VALUE`.
        xacro_args: Vec<String> = Vec::new();
        /// The joints' starting positions from the root outwards; metres for one that slides. The rest start nearest
        /// zero.
        joints_deg: Vec<f64> = Vec::new() => unit("deg").range(-3600.0, 3600.0);
        /// The standard deviation, between trials, of how far each joint really is from where the file puts it.
        link_error: f64 = 0.0 => unit("m").range(0.0, 1.0).flaw(Flaw::Tolerance);
        /// The same for how each joint is turned.
        link_error_deg: f64 = 0.0 => unit("deg").range(0.0, 45.0).flaw(Flaw::Tolerance);
        /// With dynamics: whether its root can move. By default only a rover's can.
        free_base: Option<bool> = None;
        /// With dynamics: whether its links, and what is mounted on them, stop one another. Neighbours, and links that
        /// start within 1 cm of each other, never do.
        self_collision: bool = false;
    }
}

pub fn build(builder: &mut Builder, index: usize) -> Result<Body, Error> {
    let entity = builder.declared(index);
    let (values, description) = (&entity.values, Description::read(&entity.values));
    let package_paths =
        description.package_path.iter().map(|path| values.origin_of("package_path").folder().join(path));
    let arguments = description.xacro_args.iter().map(|text| {
        argument(text).map_err(|help| values.error("xacro_args", format!("`{text}` is not an argument")).help(help))
    });
    let options =
        RobotOptions { package_paths: package_paths.collect(), arguments: arguments.collect::<Result<_, _>>()? };
    let folder = values.origin_of("urdf").folder();
    let is_fixed = !is_moved_by_forces(builder, index);
    let read = || {
        let loaded = load(&description.urdf, folder, &options)?;
        // A file with no joints is a fixture, whose holes matter.
        let contact =
            if is_fixed && loaded.robot.joints.is_empty() { MeshContact::Triangles } else { MeshContact::Hull };
        Ok(Form { warnings: loaded.warnings, ..Form::new(loaded.robot, contact) })
    };
    let asset = builder
        .world
        .resource::<Assets>()
        .get(&folder.join(&description.urdf), format!("{options:?} {is_fixed}"), read)
        .map_err(|error| {
            let bundled = bundled_names().collect::<Vec<_>>().join(", ");
            values.error("urdf", error.to_string()).help(format!("`urdf` is a robot file's path, or one of {bundled}"))
        })?;
    builder.warnings.extend(asset.warnings.iter().map(|warning| format!("robot `{}`: {warning}", entity.name)));

    let joints = asset.robot.joints();
    if !is_fixed && joints.is_empty() && (0..asset.robot.links.len()).any(|link| asset.hulls.is_hollow(link)) {
        let name = &entity.name;
        builder
            .warnings
            .push(format!("robot `{name}`: forces move it, so its meshes touch by their convex hulls, with no holes"));
    }
    if description.joints_deg.len() > joints.len() {
        let cause = format!(
            "`joints_deg` has {} values, and `{}` has {} joints",
            description.joints_deg.len(),
            entity.name,
            joints.len()
        );
        return Err(values.error("joints_deg", cause).help("give at most one value for each joint"));
    }
    let mut body = Body::new(entity, asset.clone());
    body.free = description.free_base.unwrap_or(body.wheels.is_some());
    for (index, (joint, position)) in joints.iter().zip(&mut body.positions).enumerate() {
        let per_unit = joint.kind.per_unit();
        let given = description.joints_deg.get(index).map(|value| value / per_unit);
        *position = given.unwrap_or(0.0).max(joint.lower).min(joint.upper);
        if given.is_some_and(|given| (given - *position).abs() > Joint::LIMIT_ROUNDING) {
            let help = format!("its limits are {:.4} and {:.4}", joint.lower * per_unit, joint.upper * per_unit);
            let cause = format!("`{}` cannot start at {}", joint.name, description.joints_deg[index]);
            return Err(values.error("joints_deg", cause).help(help));
        }
    }
    Ok(body)
}

/// Makes the true robot differ from the one in its file. Returns the standard deviations of each joint's error.
pub fn add_link_errors(builder: &mut Builder, index: usize, body: &mut Body) -> Twist {
    let Description { link_error, link_error_deg, .. } = Description::read(&builder.declared(index).values);
    if link_error == 0.0 && link_error_deg == 0.0 {
        return Twist::zeros();
    }
    let noise = builder.draw(index, "link errors");
    let deviations = se3::twist(Vector3::repeat(link_error_deg.to_radians()), Vector3::repeat(link_error));
    for link in Arc::make_mut(&mut body.robot).links.iter_mut().filter(|link| !link.axes.is_empty()) {
        link.parent_from_joint *= se3::exp(&noise.named(&link.name).normals::<6>().component_mul(&deviations));
    }
    deviations
}
