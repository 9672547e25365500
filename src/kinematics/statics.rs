//! The efforts that hold a robot still.

use nalgebra::Vector3;

use super::Robot;
use crate::geometry::{Pose, se3};

impl Robot {
    /// The effort at each joint that balances `gravity`, given in the root's axes. A mimic joint's share goes to the
    /// joint that it follows.
    pub fn gravity_torques(&self, positions: &[f64], gravity: &Vector3<f64>, torques: &mut [f64]) {
        torques.fill(0.0);
        for (index, link) in self.links.iter().enumerate() {
            let Some(inertial) = &link.inertial else { continue };
            // A frame at the centre of mass with the root's axes, so that a screw's linear part is in those axes too.
            let upright = self.root_from_link(index, positions).rotation.inverse();
            let link_from_centre = Pose::from_parts(inertial.link_from_centre.translation, upright);
            self.for_each_screw(index, &link_from_centre, positions, |joint, screw| {
                torques[joint] -= inertial.mass * gravity.dot(&se3::linear(&screw));
            });
        }
    }
}
