//! Commands that a body cannot follow.

use std::f64::consts::TAU;

use super::Body;
use super::commands::{Command, Fault, JointMode};
use super::servo::Servo;
use crate::geometry::se3;
use crate::kinematics::Joint;

/// Anything shorter is an overshoot, or a turn into a bend.
const PATIENCE: f64 = 0.5;
/// Speeds below this, in m/s or rad/s, ask for nothing.
const STILL: f64 = 2e-3;

/// Each joint is given by its index.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shortfall {
    Faulty(Fault),
    NoDynamics,
    Free,
    Sideways,
    TooTight,
    AtLimit(usize),
    TooFast(usize),
    Passive(usize),
}

impl Shortfall {
    /// `wanted` is the speed that each joint is asked for.
    pub(super) fn find(
        body: &Body,
        servo: &Servo,
        command: &Command,
        wanted: &[f64],
        is_passive: impl Fn(usize) -> bool,
    ) -> Option<Self> {
        let of_root = || {
            let twist = command.twist.filter(|twist| twist.amax() > STILL)?;
            let (angular, linear) = (se3::angular(&twist), se3::linear(&twist));
            match &body.wheels {
                None => body.free.then_some(Self::Free),
                Some(_) if linear.yz().amax().max(angular.xy().amax()) > STILL => Some(Self::Sideways),
                Some(wheels) => {
                    (angular.z.abs() * wheels.min_turn_radius() > linear.x.abs() + STILL).then_some(Self::TooTight)
                }
            }
        };
        let of_joint = |(index, joint): (usize, &Joint)| {
            let (speed, position) = (wanted[index], body.positions[index]);
            let room = if speed > 0.0 { joint.upper - position } else { position - joint.lower };
            match command.mode {
                _ if command.grips[index].is_some() => None,
                JointMode::Effort => (!body.dynamic).then_some(Self::NoDynamics),
                JointMode::Position => {
                    let beyond = (command.joints[index] - joint.upper).max(joint.lower - command.joints[index]);
                    (beyond > Joint::LIMIT_ROUNDING).then_some(Self::AtLimit(index))
                }
                // Steering is asked to reach its angle in one step, and takes the time that it needs.
                _ if speed.abs() < STILL || (command.twist.is_some() && body.wheels.is_some() && room < TAU) => None,
                _ if body.dynamic && is_passive(index) => Some(Self::Passive(index)),
                _ if room < 1e-4 => Some(Self::AtLimit(index)),
                _ => (!servo.ideal && speed.abs() > 1.01 * joint.max_speed.min(servo.max_speed))
                    .then_some(Self::TooFast(index)),
            }
        };
        command
            .fault
            .map(Self::Faulty)
            .or_else(of_root)
            .or_else(|| body.robot.joints.iter().enumerate().find_map(of_joint))
    }

    /// Why the body cannot follow, and what to look at.
    pub fn describe(self, body: &Body) -> String {
        let joint = |index: usize| &body.robot.joints[index].name;
        match self {
            Self::Faulty(Fault::NotFinite) => "a command was not a number, so it stopped".into(),
            Self::NoDynamics => "efforts move only a robot with `dynamics = true`".into(),
            Self::Free => "forces move it, so it takes no twist; look at `dynamics`".into(),
            Self::Sideways => {
                "a rover only drives and turns, and cannot move sideways; `steer` brings one to a pose".into()
            }
            Self::TooTight => "it cannot turn so tightly".into(),
            Self::Faulty(Fault::OutOfReach) => {
                "its joints cannot make that motion, which is out of reach or needs more of them".into()
            }
            Self::AtLimit(index) => format!("that would take `{}` beyond its limit", joint(index)),
            Self::TooFast(index) => format!("that would take `{}` over its speed limit", joint(index)),
            Self::Passive(index) => format!("`{}` has no motor", joint(index)),
        }
    }
}

/// The first shortfall that has lasted.
#[derive(Clone, Default)]
pub struct ShortfallWatch {
    pub lasting: Option<Shortfall>,
    /// How long there has been one. A break counts back at half the rate, since a stretched arm chatters.
    duration: f64,
}

impl ShortfallWatch {
    pub(super) fn note(&mut self, present: Option<Shortfall>, dt: f64) {
        self.duration = (self.duration + if present.is_some() { dt } else { -dt / 2.0 }).max(0.0);
        // A slow controller's one step is no more than an overshoot either.
        let lasts = self.duration > PATIENCE.max(2.0 * dt) || present == Some(Shortfall::Faulty(Fault::NotFinite));
        self.lasting = self.lasting.or(present.filter(|_| lasts));
    }
}
