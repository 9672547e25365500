//! The complementary filter on SO(3) that joins touch and vision.
//!
//! Kumar, Campolo and Banavar, "Haptic-based Complementary Filter for Rigid Body Rotations". Each contact is tied to
//! the estimated shape by a virtual spring, and the estimate turns until the springs push as the measured forces do.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Point3, UnitQuaternion, Vector3};

use crate::geometry::recovery::recover;
use crate::geometry::{Pose, Superquadric, so3};
use crate::scenario::Error;
use crate::sim::{BodyId, Estimate, Estimator, Figure, Inputs, Method, Reading, Setup, Signals};
use crate::{choices, parameters};

choices! {
    /// How forces get into the target's frame.
    pub enum ForceFrame { Pad = "pad", Vision = "vision" }
}

parameters! {
    /// The keys of `haptic`.
    pub struct Settings {
        /// How fast each contact's mismatch turns the estimate: minus the paper's beta.
        touch_gain: f64 = 1.0 => unit("1/s").range(0.0, 1e3).live();
        /// How fast the camera's orientation does: the paper's Kp.
        vision_gain: f64 = 1.0 => unit("1/s").range(0.0, 1e3).live();
        /// The starting roll, pitch and yaw. By default, the first that a camera measures, or zero if it has no camera.
        start_deg: Option<[f64; 3]> = None => unit("deg").range(-360.0, 360.0);
        /// Each sensor's axes are the target's, as for a flat `pad`; or `vision` says how they are turned, as at a
        /// corner.
        force_frame: ForceFrame = ForceFrame::Pad => live();
        /// The weight that each contact bears, its own pad's included. It is taken off the measured force.
        weight: f64 = 0.0 => unit("N").range(0.0, 1e4).live();
        /// A contact with less force than this says nothing.
        min_force: f64 = 0.0 => unit("N").range(0.0, 1e4).live();
        /// How long a camera's or a sensor's last reading counts.
        timeout: f64 = 0.2 => unit("s").range(0.0, 100.0).live();
        /// The superquadric's semi-axes, until a depth camera gives a cloud to recover it from.
        semi_axes: [f64; 3] = [0.05; 3] => unit("m").range(1e-4, 100.0);
        /// Its squareness along z and around z.
        exponents: [f64; 2] = [1.0; 2] => range(0.05, 2.0);
        /// The virtual springs' stiffness. Only their directions turn the estimate, so it changes only what is shown.
        stiffness: f64 = 1.0 => unit("N/m").range(0.0, 1e6).live();
    }
}

/// The latest reading of one force sensor.
#[derive(Clone, Copy)]
struct Touch {
    time: f64,
    world_from_sensor: Pose,
    force: Vector3<f64>,
    /// `target_from_sensor`, as vision last had it (section IV-G).
    turn: Option<UnitQuaternion<f64>>,
}

#[derive(Clone)]
pub struct HapticFilter {
    target: BodyId,
    /// `None` until there is something to start from.
    rotation: Option<UnitQuaternion<f64>>,
    centre: Vector3<f64>,
    /// By the sensor's position in the filter's list.
    touches: Vec<Option<Touch>>,
    seen: Option<(f64, Pose)>,
    shape: Superquadric,
    /// `target_from_shape`, once the shape has been recovered.
    recovered: Option<Pose>,
}

impl Method for HapticFilter {
    const NAME: &str = "haptic";
    const HELP: &str =
        "The orientation of a grasped object, from force `sensors` and `cameras`. It runs on either alone.";
    const READS_INPUTS: bool = false;
    type Settings = Settings;

    fn new(settings: &Settings, setup: &Setup) -> Result<Self, Error> {
        let (model, target) = (setup.model(), setup.target()?);
        let is_blind = setup.sensors().iter().all(|sensor| model.lens(*sensor).is_none());
        Ok(Self {
            target,
            rotation: settings
                .start_deg
                .or(is_blind.then_some([0.0; 3]))
                .map(|rpy| so3::from_rpy(rpy.map(f64::to_radians))),
            centre: model.stated_pose(target).translation.vector,
            touches: vec![None; setup.sensors().len()],
            seen: None,
            shape: Superquadric { semi_axes: settings.semi_axes.into(), exponents: settings.exponents },
            recovered: None,
        })
    }
}

impl HapticFilter {
    fn take_in(&mut self, time: f64, slot: usize, reading: &Reading) {
        if let Some(wrench) = reading.wrench {
            let turn = self.touches[slot].and_then(|touch| touch.turn);
            self.touches[slot] =
                Some(Touch { time, world_from_sensor: reading.world_from_sensor, force: wrench.force, turn });
        }
        self.seen = reading.world_poses(self.target).next().map(|measured| (time, measured.pose)).or(self.seen);
    }

    fn recover_shape(&mut self, reading: &Reading, world_from_target: &Pose) {
        let own = reading.cloud.iter().filter(|(object, _)| *object == self.target);
        if let Ok(found) = recover(&own.map(|(_, point)| reading.world_from_sensor * point).collect::<Vec<_>>()) {
            (self.shape, self.recovered) = (found.shape, Some(world_from_target.inv_mul(&found.cloud_from_shape)));
        }
    }

    /// Each contact that is pressing: its place from the centre, and its force without the weight, both in the
    /// estimate's axes.
    fn contacts(
        &self,
        settings: &Settings,
        time: f64,
        rotation: UnitQuaternion<f64>,
    ) -> impl Iterator<Item = (Vector3<f64>, Vector3<f64>)> {
        self.touches.iter().flatten().filter(move |touch| time - touch.time <= settings.timeout).filter_map(
            move |touch| {
                let measured =
                    if settings.force_frame == ForceFrame::Vision { touch.turn? * touch.force } else { touch.force };
                let force = measured + rotation.inverse() * Vector3::z() * settings.weight;
                let lever = rotation.inverse() * (touch.world_from_sensor.translation.vector - self.centre);
                (force.norm() > settings.min_force && lever.norm() > 1e-9).then_some((lever, force))
            },
        )
    }

    fn publish(&self, settings: &Settings, time: f64, pose: &Pose, signals: &mut Signals) {
        let contacts: Vec<_> = self.contacts(settings, time, pose.rotation).collect();
        let target_from_shape = self.recovered.unwrap_or_default();
        // The virtual spring: the stiffness times the radial distance from the surface, along the lever (eqs. 2 and 3).
        let spring = |lever: &Vector3<f64>| {
            lever.normalize()
                * self.shape.radial_distance(&target_from_shape.inverse_transform_point(&(*lever).into())).abs()
                * settings.stiffness
        };
        let arrow = |lever: &Vector3<f64>, force: Vector3<f64>| [pose.translation.vector + pose * lever, pose * force];
        signals.draw(
            "measured_force",
            "N",
            Figure::Arrows,
            contacts.iter().flat_map(|(lever, force)| arrow(lever, *force)),
        );
        signals.draw(
            "virtual_force",
            "N",
            Figure::Arrows,
            contacts.iter().flat_map(|(lever, _)| arrow(lever, spring(lever))),
        );
        signals.draw(
            "shape",
            "m",
            Figure::Lines,
            outline(&self.shape).map(|point| (pose * target_from_shape * point).coords),
        );
        signals.vector("semi_axes", "m", self.shape.semi_axes.as_slice());

        // A contact feels every turn but the one about its own lever.
        let felt: Matrix3<f64> = contacts
            .iter()
            .map(|(lever, _)| Matrix3::identity() - lever * lever.transpose() / lever.norm_squared())
            .sum();
        let Some(eigen) = felt.try_symmetric_eigen(f64::EPSILON, 100) else { return };
        let weakest = eigen.eigenvectors.column(eigen.eigenvalues.imin());
        let axis = pose.rotation * (weakest * weakest[weakest.iamax()].signum());
        signals.vector("unobservable_direction", "", axis.as_slice());
        signals.scalar("weakest_observability", "", eigen.eigenvalues.min());
    }
}

/// The shape's three principal sections, as the ends of line segments.
fn outline(shape: &Superquadric) -> impl Iterator<Item = Point3<f64>> {
    const SEGMENTS: usize = 48;
    (0..3 * SEGMENTS * 2).map(move |end| {
        let (section, step) = (end / (2 * SEGMENTS), (end % (2 * SEGMENTS)).div_ceil(2));
        let (sin, cos) = (TAU * step as f64 / SEGMENTS as f64).sin_cos();
        let direction =
            (Vector3::ith(section, cos) + Vector3::ith((section + 1) % 3, sin)).component_mul(&shape.semi_axes);
        Point3::from(direction - direction.normalize() * shape.radial_distance(&direction.into()))
    })
}

impl Estimator for HapticFilter {
    const METRICS: &[&str] = &["rotation_error"];

    fn step(&mut self, settings: &Settings, inputs: &Inputs, signals: &mut Signals) -> Option<Estimate> {
        inputs.readings().for_each(|(slot, reading)| self.take_in(inputs.time, slot, reading));
        let seen = self.seen.filter(|(time, _)| inputs.time - time <= settings.timeout).map(|(_, pose)| pose);
        for (touch, seen) in self.touches.iter_mut().flatten().zip(seen.iter().cycle()) {
            touch.turn = Some(seen.rotation.inverse() * touch.world_from_sensor.rotation);
        }
        // The filter estimates no position: the centre is that of the contacts, or else where the camera sees it.
        let sum: nalgebra::Vector4<f64> =
            self.touches.iter().flatten().map(|touch| touch.world_from_sensor.translation.vector.push(1.0)).sum();
        self.centre =
            if sum.w >= 2.0 { sum.xyz() / sum.w } else { seen.map_or(self.centre, |pose| pose.translation.vector) };
        let rotation = self.rotation.or(seen.map(|pose| pose.rotation))?;

        // The sum of `spring x force`, both of unit length (eqs. 4, 5 and 12). A spring's direction is its lever's,
        // which is also the limit on the surface, where it has no force.
        let mismatch: Vector3<f64> = self
            .contacts(settings, inputs.time, rotation)
            .map(|(lever, force)| lever.normalize().cross(&force.normalize()))
            .sum();
        // `vex(E - E') / 2` of `E = R' R_seen`, which is the sine of its angle times its axis (eqs. 9 and 11).
        let correction = seen
            .map(|pose| rotation.inverse() * pose.rotation)
            .map_or_else(Vector3::zeros, |error| error.imag() * (2.0 * error.w));
        // `R <- R exp((vision_gain correction - touch_gain mismatch) dt)` (eq. 8).
        let mut rotation =
            rotation * so3::exp(&((correction * settings.vision_gain - mismatch * settings.touch_gain) * inputs.dt));
        rotation.renormalize_fast();
        self.rotation = Some(rotation);

        let pose = Pose::from_parts(self.centre.into(), rotation);
        if let Some((_, reading)) =
            inputs.readings().find(|(_, reading)| self.recovered.is_none() && !reading.cloud.is_empty())
        {
            self.recover_shape(reading, &pose);
        }
        signals.vector("haptic_mismatch", "", mismatch.as_slice());
        if signals.wanted() {
            self.publish(settings, inputs.time, &pose, signals);
        }
        Some(Estimate::new(pose))
    }
}
