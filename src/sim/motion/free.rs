//! Motions in space, for bodies that need no wheels.

use std::f64::consts::TAU;

use nalgebra::Vector3;

use crate::geometry::{Pose, Twist, se3, so3};
use crate::sim::Method;
use crate::sim::roles::{Moment, Motion};
use crate::{parameters, starts_from_default};

parameters! {
    /// The keys of `path`.
    pub struct PathSettings {
        /// The speed along the path.
        speed: f64 = 0.05 => unit("m/s").range(0.0, 10.0).live();
        /// The positions to pass through.
        path: Vec<[f64; 3]> = Vec::new() => unit("m").range(-1e4, 1e4);
        /// Whether to start again after the last point.
        repeat: bool = false => live();
    }
}

#[derive(Clone, Default)]
pub struct Path {
    next: usize,
}

impl Method for Path {
    const NAME: &str = "path";
    const HELP: &str = "Glides along straight lines through the points, without turning.";
    type Settings = PathSettings;
    starts_from_default!();
}

impl Motion for Path {
    fn twist(&mut self, settings: &PathSettings, moment: &mut Moment) -> Twist {
        let (mut position, mut left) = (moment.pose.translation.vector, settings.speed * moment.dt);
        for _ in 0..settings.path.len() {
            if settings.repeat {
                self.next %= settings.path.len();
            }
            let Some(point) = settings.path.get(self.next) else { break };
            let leg = Vector3::from(*point) - position;
            if leg.norm() > left {
                position += leg.normalize() * left;
                break;
            }
            (position, left, self.next) = (position + leg, left - leg.norm(), self.next + 1);
        }
        moment.towards(&Pose::from_parts(position.into(), moment.pose.rotation))
    }
}

parameters! {
    /// The keys of `oscillate`.
    pub struct OscillateSettings {
        /// The largest offset from the start, along the parent's axes.
        amplitude: [f64; 3] = [0.1, 0.0, 0.0] => unit("m").range(-100.0, 100.0);
        /// The largest roll, pitch and yaw from the start, in the body's own axes.
        amplitude_deg: [f64; 3] = [0.0; 3] => unit("deg").range(-170.0, 170.0);
        /// The time of one full swing.
        period: f64 = 10.0 => unit("s").range(0.01, 1e5);
    }
}

#[derive(Clone, Default)]
pub struct Oscillate;

impl Method for Oscillate {
    const NAME: &str = "oscillate";
    const HELP: &str = "Swings sinusoidally about its starting pose.";
    type Settings = OscillateSettings;
    starts_from_default!();
}

impl Motion for Oscillate {
    fn twist(&mut self, settings: &OscillateSettings, moment: &mut Moment) -> Twist {
        let swing = (TAU * (moment.time + moment.dt) / settings.period).sin();
        let position = moment.start.translation.vector + Vector3::from(settings.amplitude) * swing;
        let turn = so3::from_rpy(settings.amplitude_deg.map(|angle| angle.to_radians() * swing));
        moment.towards(&Pose::from_parts(position.into(), moment.start.rotation * turn))
    }
}

parameters! {
    /// The keys of `spiral`.
    pub struct SpiralSettings {
        /// The radius about the parent's z direction. The axis lies this far along -x from the start.
        radius: f64 = 0.08 => unit("m").range(-100.0, 100.0);
        /// The time of one turn.
        period: f64 = 5.0 => unit("s").range(0.01, 1e5);
        /// The speed along z.
        speed: f64 = 0.0 => unit("m/s").range(-10.0, 10.0);
        /// How far its roll, pitch and yaw swing about their starting values.
        amplitude_deg: [f64; 3] = [0.0; 3] => unit("deg").range(-170.0, 170.0);
        /// The time of one swing of each.
        swing_periods: [f64; 3] = [24.0, 16.0, 20.0] => unit("s").range(0.01, 1e5);
    }
}

#[derive(Clone, Default)]
pub struct Spiral;

impl Method for Spiral {
    const NAME: &str = "spiral";
    const HELP: &str = "Follows a helix, while its orientation swings.";
    type Settings = SpiralSettings;
    starts_from_default!();
}

impl Motion for Spiral {
    fn twist(&mut self, settings: &SpiralSettings, moment: &mut Moment) -> Twist {
        let time = moment.time + moment.dt;
        let (sin, cos) = (TAU * time / settings.period).sin_cos();
        let offset = Vector3::new(settings.radius * (cos - 1.0), settings.radius * sin, settings.speed * time);
        let start: [f64; 3] = moment.start.rotation.euler_angles().into();
        let swing =
            |axis: usize| settings.amplitude_deg[axis].to_radians() * (TAU * time / settings.swing_periods[axis]).sin();
        let rotation = so3::from_rpy(std::array::from_fn(|axis| start[axis] + swing(axis)));
        moment.towards(&Pose::from_parts((moment.start.translation.vector + offset).into(), rotation))
    }
}

parameters! {
    /// The keys of `random_acceleration`.
    pub struct RandomAccelerationSettings {
        /// The density of the angular acceleration.
        q_angular: f64 = 1e-5 => unit("rad^2/s^3").range(0.0, 100.0).live();
        /// The density of the linear acceleration.
        q_linear: f64 = 1e-6 => unit("m^2/s^3").range(0.0, 100.0).live();
        /// The variance of each component of the starting pose and velocity, about the stated pose at rest.
        initial_variance: f64 = 0.0 => range(0.0, 100.0);
    }
}

#[derive(Clone, Default)]
pub struct RandomAcceleration {
    twist: Twist,
}

impl Method for RandomAcceleration {
    const NAME: &str = "random_acceleration";
    const HELP: &str = "The constant-velocity filter's own model: the velocity takes a random walk.";
    type Settings = RandomAccelerationSettings;
    starts_from_default!();
}

impl Motion for RandomAcceleration {
    fn twist(&mut self, settings: &RandomAccelerationSettings, moment: &mut Moment) -> Twist {
        if moment.time == 0.0 {
            let deviation = settings.initial_variance.sqrt();
            *moment.pose = se3::plus(moment.pose, &(moment.noise.named("pose").normals() * deviation));
            self.twist = moment.noise.normals() * deviation;
        } else {
            let densities = se3::twist(Vector3::repeat(settings.q_angular), Vector3::repeat(settings.q_linear));
            self.twist += (densities * moment.dt).map(f64::sqrt).component_mul(&moment.noise.normals::<6>());
        }
        self.twist
    }

    fn disturbance(settings: &RandomAccelerationSettings) -> [f64; 2] {
        [settings.q_angular, settings.q_linear]
    }
}
