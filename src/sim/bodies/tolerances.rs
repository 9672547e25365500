//! How well a rig is calibrated: what methods are told, and the errors that each trial draws.

use nalgebra::Vector3;

use super::model::Tolerances;
use crate::geometry::{Pose, se3};
use crate::parameters;
use crate::scenario::{Flaw, Parameters};
use crate::sim::builder::Builder;
use crate::vision::Pixel;

parameters! {
    /// The keys that say how well a camera is calibrated.
    pub struct ToleranceKeys {
        /// The standard deviation, between trials, of its true position along each of its axes. Methods are told the
        /// tolerances, and never what a trial draws.
        mount_tolerance: f64 = 0.0 => unit("m").range(0.0, 1.0).flaw(Flaw::Tolerance);
        /// The same for its true orientation about each axis.
        mount_tolerance_deg: f64 = 0.0 => unit("deg").range(0.0, 30.0).flaw(Flaw::Tolerance);
        /// The same for its true focal length, as a share: 0.003 is 0.3 %.
        focal_tolerance: f64 = 0.0 => range(0.0, 0.1).flaw(Flaw::Tolerance);
        /// The same for each coordinate of its true principal point.
        centre_tolerance_px: f64 = 0.0 => unit("px").range(0.0, 1e3).flaw(Flaw::Tolerance);
        /// The same for how far its clock is ahead.
        clock_tolerance: f64 = 0.0 => unit("s").range(0.0, 1.0).flaw(Flaw::Tolerance);
        /// Methods are told the tolerances times this. Below 1, they take the calibration for better than it is.
        stated_tolerance_factor: f64 = 1.0 => range(0.0, 100.0).flaw(Flaw::Misstated);
    }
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
