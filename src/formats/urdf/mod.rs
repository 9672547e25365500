//! Turns URDF text into a [`Robot`]: [`elements`] reads it, [`tree`] orders the links, [`joints`] gives them their
//! motions and [`parts`] their shapes and masses.

mod elements;
mod joints;
mod parts;
mod report;
#[cfg(test)]
mod tests;
mod tree;

use self::report::Report;
use super::FileError;
use super::package::Resolver;
use crate::kinematics::{Link, Robot};

/// Reads a robot from `text`, which is called `file` in errors and warnings. For text that was expanded from xacro,
/// `sources` has the file and line to name instead for each of its lines.
pub fn parse(
    file: &str,
    text: &str,
    sources: &[(String, usize)],
    resolver: &Resolver,
) -> Result<LoadedRobot, FileError> {
    let mut report = Report { file, sources, warnings: Vec::new() };
    let description = elements::read(text, &mut report)?;
    let branches = tree::depth_first(&description, &report)?;
    let (joints, motions) = joints::motions(&branches, &mut report)?;

    let mut parts = parts::Maker::new(&description, resolver, &report)?;
    let links = branches.iter().zip(motions).map(|(branch, motion)| Link {
        name: branch.link.item.name.clone(),
        parent: branch.parent,
        joint_name: branch.joint.map(|joint| joint.item.name.clone()).unwrap_or_default(),
        parent_from_joint: motion.parent_from_joint,
        axes: motion.axes,
        inertial: parts::inertial(branch.link, &mut report),
        visuals: parts.visuals(branch.link, &mut report),
        collisions: parts.collisions(branch.link, &mut report),
    });
    let robot = Robot { name: description.name.clone(), links: links.collect(), joints };
    for index in parts::massless_movers(&robot) {
        let cause = format!("link `{}` moves but has no mass; give it an <inertial>", robot.links[index].name);
        report.warn(branches[index].link.line, cause);
    }
    Ok(LoadedRobot { robot, warnings: report.warnings })
}

/// A robot, and what had to be left out or assumed to load it.
#[derive(Clone, Debug)]
pub struct LoadedRobot {
    pub robot: Robot,
    /// Each as `file:line: cause`.
    pub warnings: Vec<String>,
}
