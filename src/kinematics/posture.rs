//! Inverse kinematics: the joint positions that put a tool at a pose.

use std::f64::consts::{PI, TAU};

use nalgebra::Matrix6;

use super::{Joint, JointKind, Robot, damped_least_squares};
use crate::geometry::{Pose, Twist, se3, so3};

/// In metres and radians together.
const REACHED: f64 = 1e-9;
const MOST_ITERATIONS: usize = 80;
/// The postures from which a search descends.
const STARTS: usize = 48;

/// Where a frame that a link carries is to be.
#[derive(Clone, Copy)]
pub(crate) struct ToolGoal {
    pub link: usize,
    pub link_from_tool: Pose,
    pub root_from_goal: Pose,
    /// If not, only the position counts.
    pub is_oriented: bool,
}

impl Joint {
    /// Where a position lies between the limits, from -1 to 1. Zero if it lacks either.
    pub(crate) fn share_of_range(&self, position: f64) -> f64 {
        let share = (2.0 * position - self.lower - self.upper) / (self.upper - self.lower);
        if share.is_finite() { share } else { 0.0 }
    }

    /// The middle of its range, or the nearest to zero of an endless one.
    fn middle(&self) -> f64 {
        Some((self.lower + self.upper) / 2.0)
            .filter(|middle| middle.is_finite())
            .unwrap_or(0f64.clamp(self.lower, self.upper))
    }
}

impl ToolGoal {
    /// The twist that would take the tool to the goal, and the columns of the Jacobian that bear on it.
    fn linearise(&self, robot: &Robot, positions: &[f64], columns: &mut [Twist]) -> Twist {
        let miss = robot.jacobian(self.link, &self.link_from_tool, positions, columns).inv_mul(&self.root_from_goal);
        let turn = so3::log(&miss.rotation) * f64::from(self.is_oriented);
        columns.iter_mut().filter(|_| !self.is_oriented).for_each(|column| column.fixed_rows_mut::<3>(0).fill(0.0));
        se3::twist(turn, miss.translation.vector)
    }

    /// Levenberg-Marquardt from `positions`, within the limits, damped by the error itself. Returns whether it arrived.
    pub fn descend(&self, robot: &Robot, positions: &mut [f64]) -> bool {
        let mut tried = positions.to_vec();
        let (mut columns, mut steps) = (vec![Twist::zeros(); tried.len()], vec![0.0; tried.len()]);
        for _ in 0..MOST_ITERATIONS {
            let error = self.linearise(robot, &tried, &mut columns);
            if error.norm() < REACHED {
                positions.copy_from_slice(&tried);
                return true;
            }
            damped_least_squares(&columns, &error, 0.3 * error.norm().min(1.0) + 1e-5, &mut steps);
            for ((position, step), joint) in tried.iter_mut().zip(&steps).zip(&robot.joints) {
                *position = (*position + step).clamp(joint.lower, joint.upper);
            }
        }
        false
    }

    /// How good a start a posture is: the elbow up, the joints far from their limits, and no singularity near.
    fn comfort(&self, robot: &Robot, positions: &[f64], columns: &mut [Twist]) -> f64 {
        let chain = robot.lineage(self.link);
        let origins: Vec<_> = chain.map(|link| robot.root_from_link(link, positions).translation.vector).collect();
        let length: f64 = origins.windows(2).map(|pair| (pair[0] - pair[1]).norm()).sum();
        let height = origins.iter().map(|origin| origin.z).sum::<f64>() / (origins.len() as f64 * length.max(1e-9));
        let strain = |(joint, position): (&Joint, &f64)| {
            joint.share_of_range(*position).powi(6) + 0.02 * (position - joint.middle()).powi(2)
        };
        self.linearise(robot, positions, columns);
        let normal = columns.iter().fold(Matrix6::identity() * 1e-4, |sum, column| sum + column * column.transpose());
        10.0 * height - robot.joints.iter().zip(positions).map(strain).sum::<f64>() + 0.1 * normal.determinant().ln()
    }

    /// Descends from starts all over the joints' ranges, always the same, and takes the most comfortable posture.
    /// Joints that do not move the tool stay as they are.
    pub fn search(&self, robot: &Robot, positions: &mut [f64]) -> bool {
        let mut columns = vec![Twist::zeros(); positions.len()];
        robot.jacobian(self.link, &self.link_from_tool, positions, &mut columns);
        let movers: Vec<_> = (0..positions.len()).filter(|joint| columns[*joint] != Twist::zeros()).collect();
        let solutions = (0..STARTS).filter_map(|start| {
            let mut tried = positions.to_vec();
            for (index, joint) in movers.iter().map(|index| (*index, &robot.joints[*index])) {
                // Multiples of unrelated irrational numbers fill the box evenly.
                let share = (0.5 + start as f64 * (index as f64 + 2.0).ln().sqrt()).fract();
                tried[index] = joint.middle() + (share - 0.5) * (0.9 * (joint.upper - joint.lower)).min(TAU);
            }
            self.descend(robot, &mut tried).then_some(())?;
            for (index, joint) in movers.iter().map(|index| (*index, &robot.joints[*index])) {
                let unwound = (tried[index] - joint.middle() + PI).rem_euclid(TAU) - PI + joint.middle();
                tried[index] = if joint.kind == JointKind::Revolute { unwound } else { tried[index] };
            }
            // A whole turn of a joint with a geared mimic does move the tool.
            self.descend(robot, &mut tried).then(|| (self.comfort(robot, &tried, &mut columns), tried))
        });
        let best = solutions.max_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, best)| positions.copy_from_slice(&best)).is_some()
    }
}

impl Robot {
    /// Moves `positions` to a posture within the limits that puts a frame fixed to `link` at `root_from_goal`. It is
    /// the one that they lead to, if any, or else one with the elbow up. Returns `false`, and leaves them, if it finds
    /// none.
    #[must_use]
    pub fn inverse_kinematics(
        &self,
        link: usize,
        link_from_frame: &Pose,
        root_from_goal: &Pose,
        positions: &mut [f64],
    ) -> bool {
        let goal =
            ToolGoal { link, link_from_tool: *link_from_frame, root_from_goal: *root_from_goal, is_oriented: true };
        let positions = &mut positions[..self.joints.len()];
        goal.descend(self, positions) || goal.search(self, positions)
    }
}
