//! The efforts that hold a robot still.

use nalgebra::Vector3;

use super::{JointKind, Robot};
use crate::geometry::Pose;

/// Working memory, so that the efforts can be found in every step.
#[derive(Clone, Default)]
pub struct Statics {
    root_from_link: Vec<Pose>,
    /// The mass of each link with all beyond it, and their first moment about the root.
    loads: Vec<(f64, Vector3<f64>)>,
}

impl Statics {
    /// [`Robot::gravity_torques`], in one pass outwards and one inwards.
    pub fn hold(&mut self, robot: &Robot, positions: &[f64], gravity: &Vector3<f64>, torques: &mut [f64]) {
        self.root_from_link.resize(robot.links.len(), Pose::identity());
        robot.place_links(&Pose::identity(), positions, &mut self.root_from_link);
        self.loads.clear();
        self.loads.resize(robot.links.len(), Default::default());
        torques.fill(0.0);
        for (index, link) in robot.links.iter().enumerate().rev() {
            let (frame, (mut mass, mut moment)) = (self.root_from_link[index], self.loads[index]);
            if let Some(inertial) = &link.inertial {
                mass += inertial.mass;
                moment += (frame * inertial.link_from_centre).translation.vector * inertial.mass;
            }
            for (axis, frame) in link.placed_axes(frame, positions) {
                let load = match axis.kind {
                    JointKind::Revolute => (moment - frame.translation.vector * mass).cross(gravity),
                    JointKind::Prismatic => gravity * mass,
                };
                torques[axis.joint] -= axis.multiplier * (frame * axis.direction).dot(&load);
            }
            if let Some((carried, their_moment)) = link.parent.map(|parent| &mut self.loads[parent]) {
                (*carried, *their_moment) = (*carried + mass, *their_moment + moment);
            }
        }
    }
}

impl Robot {
    /// The effort at each joint that balances `gravity`, given in the root's axes. A mimic joint's share goes to the
    /// joint that it follows.
    pub fn gravity_torques(&self, positions: &[f64], gravity: &Vector3<f64>, torques: &mut [f64]) {
        Statics::default().hold(self, positions, gravity, torques);
    }
}
