//! Turns URDF text into a [`Robot`]: [`elements`] reads it, [`tree`] orders the links, [`joints`] gives them their
//! motions and [`parts`] their shapes and masses.

mod elements;
mod joints;
mod parts;
#[cfg(test)]
mod tests;
mod tree;

use super::FileError;
use super::package::Resolver;
use super::robot::LoadedRobot;
use super::suggest::hint;
use crate::geometry::{Pose, se3};
use crate::kinematics::{Link, Robot};

const MOST_WARNINGS: usize = 200;

/// An element and the line on which it starts.
struct Located<T> {
    line: usize,
    item: T,
}

/// Words the errors and collects the warnings of one file.
struct Report<'a> {
    file: &'a str,
    sources: &'a [(String, usize)],
    warnings: Vec<String>,
}

impl Report<'_> {
    fn error(&self, line: usize, cause: impl Into<String>) -> FileError {
        let (file, line) = self.source(line);
        FileError::new(file, Some(line), cause)
    }

    /// The file and line that a line of the URDF came from.
    fn source(&self, line: usize) -> (&str, usize) {
        self.sources.get(line - 1).map_or((self.file, line), |(file, line)| (file, *line))
    }

    fn warn(&mut self, line: usize, cause: impl Into<String>) {
        let warning = match self.warnings.len() {
            ..MOST_WARNINGS => self.error(line, cause).to_string(),
            MOST_WARNINGS => self.error(line, "further warnings are left out").to_string(),
            _ => return,
        };
        // A link's visual and collision often name the same missing mesh.
        if self.warnings.last() != Some(&warning) {
            self.warnings.push(warning);
        }
    }
}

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

fn pose(origin: &urdf_rs::Pose) -> Pose {
    se3::from_xyz_rpy(*origin.xyz, *origin.rpy)
}
