//! Turns URDF joints into degrees of freedom, and the axes that those drive.

use std::collections::HashMap;

use nalgebra::{Unit, UnitQuaternion, Vector3};
use urdf_rs::JointType;

use super::elements::pose;
use super::report::{Located, Report};
use super::tree::Branch;
use crate::formats::suggest::hint;
use crate::formats::{FileError, LARGEST_NUMBER};
use crate::geometry::Pose;
use crate::kinematics::JointKind::{self, Prismatic, Revolute};
use crate::kinematics::{Axis, Joint};

type Source = Located<urdf_rs::Joint>;

/// How a link moves on its parent.
#[derive(Default)]
pub struct Motion {
    pub parent_from_joint: Pose,
    pub axes: Vec<Axis>,
}

/// A mimic joint and the branch whose joint it follows.
type Follower<'a> = (&'a Source, &'a urdf_rs::Mimic, usize);

/// The degrees of freedom, and one motion for each branch.
pub fn motions(branches: &[Branch], report: &mut Report) -> Result<(Vec<Joint>, Vec<Motion>), FileError> {
    let mut followers = followers(branches, report);
    let mut joints = Vec::new();
    let mut motions = Vec::new();
    for (branch, follower) in branches.iter().zip(&followers) {
        let mut motion = Motion::default();
        if let Some(source) = branch.joint {
            motion.parent_from_joint = pose(&source.item.origin);
            for (suffix, kind, direction) in freedoms(source, report) {
                motion.axes.push(Axis { kind, direction, joint: joints.len(), multiplier: 1.0, offset: 0.0 });
                if follower.is_none() {
                    joints.push(joint(source, suffix, kind, report));
                }
            }
        }
        motions.push(motion);
    }

    // Each chain of mimics is walked to a settled joint, then settled from that end.
    for start in 0..branches.len() {
        let mut chain = Vec::new();
        let mut here = start;
        while let Some(follower) = followers[here].take() {
            chain.push((here, follower));
            here = follower.2;
        }
        if let Some((_, (source, ..))) = chain.iter().find(|&&(branch, _)| branch == here) {
            let cause = format!("joint `{}` mimics itself, through a cycle of <mimic>", source.item.name);
            return Err(report.error(source.line, cause));
        }
        for (branch, (source, mimic, leader)) in chain.into_iter().rev() {
            let leader = motions[leader].axes[0].clone();
            let multiplier = mimic.multiplier.unwrap_or(1.0);
            let axis = &mut motions[branch].axes[0];
            axis.joint = leader.joint;
            axis.multiplier = multiplier * leader.multiplier;
            axis.offset = multiplier * leader.offset + mimic.offset.unwrap_or(0.0);
            if axis.multiplier.abs().max(axis.offset.abs()) > LARGEST_NUMBER {
                let cause = format!("joint `{}`: its <mimic>s multiply to over {LARGEST_NUMBER:e}", source.item.name);
                return Err(report.error(source.line, cause));
            }
        }
    }
    Ok((joints, motions))
}

fn has_one_axis(source: &Source) -> bool {
    matches!(source.item.joint_type, JointType::Revolute | JointType::Continuous | JointType::Prismatic)
}

/// For each branch, what its joint mimics. Both ends have exactly one axis.
fn followers<'a>(branches: &[Branch<'a>], report: &mut Report) -> Vec<Option<Follower<'a>>> {
    let sources = || branches.iter().map(|branch| branch.joint.filter(|source| has_one_axis(source)));
    let leaders: HashMap<_, _> =
        sources().enumerate().filter_map(|(branch, source)| Some((source?.item.name.as_str(), branch))).collect();
    // Each search for a hint goes through all the joints.
    let mut hints = 0..10;
    let follow = |source: Option<&'a Source>| {
        let (source, mimic) = (source?, source?.item.mimic.as_ref()?);
        let leader = leaders.get(mimic.joint.as_str());
        if leader.is_none() {
            let (name, leader) = (&source.item.name, &mimic.joint);
            let others = sources().flatten().map(|other| other.item.name.as_str()).filter(|other| other != name);
            let hint = hints.next().map(|_| hint(leader, others)).unwrap_or_default();
            let cause = format!("joint `{name}` moves on its own: it mimics `{leader}`, which is not a moving joint");
            report.warn(source.line, cause + &hint);
        }
        Some((source, mimic, *leader?))
    };
    sources().map(follow).collect()
}

/// The suffix of the name, the kind and the direction of each motion, in the order in which they compose.
fn freedoms(source: &Source, report: &mut Report) -> Vec<(&'static str, JointKind, Unit<Vector3<f64>>)> {
    let (x, y, z) = (Vector3::x_axis(), Vector3::y_axis(), Vector3::z_axis());
    let mut axis = || {
        let axis = Vector3::from(*source.item.axis.xyz);
        if axis.amax() == 0.0 {
            report.warn(source.line, format!("joint `{}`: its axis is zero, so x is used", source.item.name));
            return x;
        }
        // Dividing first keeps the squares in range.
        Unit::new_normalize(axis / axis.amax())
    };
    let turns = [(".yaw", Revolute, z), (".pitch", Revolute, y), (".roll", Revolute, x)];
    match source.item.joint_type {
        JointType::Fixed => Vec::new(),
        JointType::Revolute | JointType::Continuous => vec![("", Revolute, axis())],
        JointType::Prismatic => vec![("", Prismatic, axis())],
        JointType::Spherical => turns.into(),
        JointType::Floating => [[(".x", Prismatic, x), (".y", Prismatic, y), (".z", Prismatic, z)], turns].concat(),
        JointType::Planar => {
            let normal = axis();
            let tilt = UnitQuaternion::rotation_between_axis(&z, &normal)
                .unwrap_or_else(|| UnitQuaternion::from_axis_angle(&x, std::f64::consts::PI));
            vec![(".x", Prismatic, tilt * x), (".y", Prismatic, tilt * y), (".yaw", Revolute, normal)]
        }
    }
}

fn joint(source: &Source, suffix: &str, kind: JointKind, report: &mut Report) -> Joint {
    let urdf_rs::Joint { name, joint_type, limit, dynamics, .. } = &source.item;
    let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
    if matches!(joint_type, JointType::Revolute | JointType::Prismatic) {
        if limit.lower > limit.upper {
            report.warn(source.line, format!("joint `{name}`: `lower` is above `upper`, so they are swapped"));
        }
        if limit.lower.is_finite() || limit.upper.is_finite() {
            (lower, upper) = (limit.lower.min(limit.upper), limit.lower.max(limit.upper));
        } else {
            report.warn(source.line, format!("joint `{name}` has no position limits, so it moves without end"));
        }
    }
    // CAD exporters write 0, and Gazebo -1, for no limit.
    let or_unlimited = |limit: f64| if limit > 0.0 { limit } else { f64::INFINITY };
    Joint {
        name: format!("{name}{suffix}"),
        kind,
        lower,
        upper,
        max_speed: or_unlimited(limit.velocity),
        max_acceleration: or_unlimited(limit.acceleration),
        max_deceleration: or_unlimited(limit.deceleration),
        max_effort: or_unlimited(limit.effort),
        damping: dynamics.as_ref().map_or(0.0, |dynamics| dynamics.damping),
        friction: dynamics.as_ref().map_or(0.0, |dynamics| dynamics.friction),
    }
}
