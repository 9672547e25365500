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

/// Why a command is not what its giver wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fault {
    NotFinite,
    OutOfReach,
}

/// A finger's own order.
#[derive(Clone, Copy)]
pub(crate) struct Grip {
    pub position: f64,
    pub max_effort: f64,
}

#[derive(Clone)]
pub(crate) struct Command {
    pub twist: Option<Twist>,
    pub mode: JointMode,
    pub joints: Vec<f64>,
    /// For each joint, what it does instead.
    pub grips: Vec<Option<Grip>>,
    pub fault: Option<Fault>,
}

impl Command {
    pub fn still(joints: usize) -> Self {
        Self { twist: None, mode: JointMode::Speed, joints: vec![0.0; joints], grips: vec![None; joints], fault: None }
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

    /// Moves the joints to these positions, one for each, as fast as their limits allow. With too few, it stops.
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
        let is_finite = twist.iter().all(|value| value.is_finite());
        self.0[body.0].twist = Some(if is_finite { twist } else { Twist::zeros() });
        self.0[body.0].fault = (!is_finite).then_some(Fault::NotFinite);
    }

    /// Sends one joint to a position, with at most this effort, as a gripper's finger goes. From then on the joint
    /// takes no other kind of order, so that it holds on while its arm moves or stops.
    ///
    /// It panics on a joint that the robot does not have.
    pub fn grip(&mut self, robot: BodyId, joint: usize, position: f64, max_effort: f64) {
        let command = &mut self.0[robot.0];
        match position.is_finite() && !max_effort.is_nan() {
            true => command.grips[joint] = Some(Grip { position, max_effort: max_effort.abs() }),
            false => command.fault = Some(Fault::NotFinite),
        }
    }

    /// Brings the body to rest.
    pub fn stop(&mut self, body: BodyId) {
        self.joint_speeds(body, &[]);
        self.0[body.0].twist = None;
    }

    /// Notes that the speeds just given fall far short of the motion that was wanted.
    pub(crate) fn note_out_of_reach(&mut self, robot: BodyId) {
        self.0[robot.0].fault = Some(Fault::OutOfReach);
    }

    fn set_joints(&mut self, robot: BodyId, mode: JointMode, values: &[f64]) {
        if !values.iter().all(|value| value.is_finite()) {
            self.stop(robot);
            self.0[robot.0].fault = Some(Fault::NotFinite);
            return;
        }
        let command = &mut self.0[robot.0];
        (command.mode, command.fault) = (mode, None);
        command.joints.iter_mut().zip(values).for_each(|(joint, value)| *joint = *value);
    }
}
