//! What each body has been told to do.

use bevy_ecs::prelude::*;

use super::{BodyId, Scene};
use crate::geometry::Twist;

/// How to read a [`Command`]'s joint values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum JointMode {
    Speed,
    Position,
    Effort,
}

#[derive(Clone)]
pub(crate) struct Command {
    pub twist: Option<Twist>,
    pub mode: JointMode,
    pub joints: Vec<f64>,
}

impl Command {
    pub fn still(joints: usize) -> Self {
        Self { twist: None, mode: JointMode::Speed, joints: vec![0.0; joints] }
    }
}

/// The orders that stand for each body. An order with a number that is not finite stops the body instead.
#[derive(Resource, Clone)]
pub struct Commands(pub(crate) Vec<Command>);

impl Commands {
    pub(super) fn new(scene: &Scene) -> Self {
        Self(scene.bodies.iter().map(|body| Command::still(body.positions.len())).collect())
    }

    /// Moves the joints at these speeds, as far as their limits allow. Joints past the end of the slice stop.
    pub fn joint_speeds(&mut self, robot: BodyId, speeds: &[f64]) {
        self.0[robot.0].joints.fill(0.0);
        self.set_joints(robot, JointMode::Speed, speeds);
    }

    /// Moves the joints to these positions, one for each, as fast as their limits allow.
    pub fn joint_positions(&mut self, robot: BodyId, positions: &[f64]) {
        if positions.len() < self.0[robot.0].joints.len() {
            return self.stop(robot);
        }
        self.set_joints(robot, JointMode::Position, positions);
    }

    /// Applies these torques or forces, on top of any gravity compensation. A robot without dynamics stops instead.
    pub fn joint_efforts(&mut self, robot: BodyId, efforts: &[f64]) {
        self.0[robot.0].joints.fill(0.0);
        self.set_joints(robot, JointMode::Effort, efforts);
    }

    /// Moves a body's root, in its own axes. A rover takes only the forward speed and the yaw rate, through its wheels.
    pub fn twist(&mut self, body: BodyId, twist: Twist) {
        self.0[body.0].twist = Some(if twist.iter().all(|value| value.is_finite()) { twist } else { Twist::zeros() });
    }

    /// Brings the body to rest.
    pub fn stop(&mut self, body: BodyId) {
        self.joint_speeds(body, &[]);
        self.0[body.0].twist = None;
    }

    fn set_joints(&mut self, robot: BodyId, mode: JointMode, values: &[f64]) {
        if !values.iter().all(|value| value.is_finite()) {
            return self.stop(robot);
        }
        let command = &mut self.0[robot.0];
        command.mode = mode;
        command.joints.iter_mut().zip(values).for_each(|(joint, value)| *joint = *value);
    }
}
