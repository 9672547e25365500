//! How well a rig is calibrated: what methods are told, and the errors that each trial draws.

use nalgebra::Vector3;

use super::{BodyId, Frame, Model};
use crate::geometry::{Pose, Twist, se3};
use crate::parameters;
use crate::scenario::Parameters;
use crate::sim::build::Builder;
use crate::vision::Pixel;

parameters! {
    /// The keys that say how well a camera is calibrated.
    pub struct ToleranceKeys {
        /// The standard deviation, between trials, of its true position along each of its axes. Methods are told the
        /// tolerances, and never what a trial draws.
        mount_tolerance: f64 = 0.0 => unit("m").range(0.0, 1.0);
        /// The same for its true orientation about each axis.
        mount_tolerance_deg: f64 = 0.0 => unit("deg").range(0.0, 30.0);
        /// The same for its true focal length, as a share: 0.003 is 0.3 %.
        focal_tolerance: f64 = 0.0 => range(0.0, 0.1);
        /// The same for each coordinate of its true principal point.
        centre_tolerance_px: f64 = 0.0 => unit("px").range(0.0, 1e3);
        /// The same for how far its clock is ahead.
        clock_tolerance: f64 = 0.0 => unit("s").range(0.0, 1.0);
        /// Methods are told the tolerances times this. Below 1, they take the calibration for better than it is.
        stated_tolerance_factor: f64 = 1.0 => range(0.0, 100.0);
    }
}

/// The standard deviations, for each axis, of the errors of a camera's calibration.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tolerances {
    /// Of the mounting's orientation, in radians.
    pub mount_rotation: f64,
    /// Of the mounting's position, in metres.
    pub mount_position: f64,
    /// Of the focal length, as a share of it.
    pub focal: f64,
    /// Of the principal point, in pixels.
    pub centre_px: f64,
    /// Of the clock, in seconds.
    pub clock: f64,
}

/// The errors that one trial gives a camera. They change the true camera, so the nominal one shows nothing of them.
#[derive(Clone, Copy, Default)]
pub struct Miscalibration {
    /// From the stated mounting to the true one.
    pub mount: Pose,
    pub focal: f64,
    pub centre: Pixel,
    pub clock: f64,
}

impl ToleranceKeys {
    fn times(&self, factor: f64) -> Tolerances {
        Tolerances {
            mount_rotation: self.mount_tolerance_deg.to_radians() * factor,
            mount_position: self.mount_tolerance * factor,
            focal: self.focal_tolerance * factor,
            centre_px: self.centre_tolerance_px * factor,
            clock: self.clock_tolerance * factor,
        }
    }
}

/// What methods are told of the entity, and what this trial makes of it.
pub fn draw(builder: &mut Builder, index: usize) -> (Tolerances, Miscalibration) {
    let keys = ToleranceKeys::read(&builder.declared(index).values);
    let real = keys.times(1.0);
    if real == Tolerances::default() {
        return Default::default();
    }
    let noise = builder.draw(index, "calibration");
    let deviations = se3::twist(Vector3::repeat(real.mount_rotation), Vector3::repeat(real.mount_position));
    let errors = Miscalibration {
        mount: se3::exp(&noise.named("mount").normals::<6>().component_mul(&deviations)),
        focal: noise.named("focal").normal() * real.focal,
        centre: noise.named("centre").normals::<2>() * real.centre_px,
        clock: noise.named("clock").normal() * real.clock,
    };
    (keys.times(keys.stated_tolerance_factor), errors)
}

/// One lasting error of a robot's kinematics: the robot, and a number that tells it from the robot's others.
pub type KinematicError = (BodyId, usize);

impl Model {
    /// How far a camera's stated calibration may be from the truth.
    pub fn tolerances(&self, camera: BodyId) -> Tolerances {
        self.bodies[camera.0].tolerances
    }

    /// Visits each link error and odometry error that moves the frame, from the frame towards the world, with the
    /// perturbation on the frame's right that one standard deviation of it makes.
    pub(crate) fn for_each_kinematic_error(&self, frame: Frame, mut visit: impl FnMut(KinematicError, Twist)) {
        let is_exact = |(_, body): (usize, &super::model::Nominal)| {
            body.link_tolerance == Twist::zeros() && body.odometry.is_none()
        };
        if self.chain(frame).all(is_exact) {
            return;
        }
        let mut here_from_frame = Pose::identity();
        for here in std::iter::successors(Some(frame), |frame| self.parent(frame.body)) {
            let body = &self.bodies[here.body.0];
            for index in std::iter::successors(Some(here.link), |link| body.robot.links[*link].parent) {
                let link = &body.robot.links[index];
                here_from_frame = link.parent_from_link(&body.joints) * here_from_frame;
                let screws = se3::adjoint(&here_from_frame.inv_mul(&link.parent_from_joint));
                for axis in (0..6).filter(|axis| !link.axes.is_empty() && body.link_tolerance[*axis] > 0.0) {
                    visit((here.body, 6 * index + axis), screws.column(axis) * body.link_tolerance[axis]);
                }
            }
            here_from_frame = body.parent_from_root * here_from_frame;
            // The root has no joint, so its numbers are free.
            for (index, drift) in body.odometry.iter().flat_map(|odometry| odometry.drifts.iter().enumerate()) {
                visit((here.body, index), se3::transform(&here_from_frame.inverse(), drift));
            }
        }
    }
}
