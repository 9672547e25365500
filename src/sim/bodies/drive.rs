//! From commands to motion.

use std::collections::VecDeque;

use bevy_ecs::prelude::*;

use super::commands::{Command, JointMode};
use super::servo::Servo;
use super::shortfall::{Shortfall, ShortfallWatch};
use super::{Body, Commands, Model, Scene};
use crate::geometry::{Twist, se3};
use crate::kinematics::{Joint, JointKind};
use crate::parameters;
use crate::scenario::{Error, Kind, Parameters, Values, suggestion};
use crate::sim::Noise;
use crate::sim::builder::Builder;
use crate::sim::clock::{Clock, seconds};
use crate::sim::noise::TrialNoise;

parameters! {
    /// The keys of a dynamic robot's motors.
    pub struct Motors {
        /// With dynamics: the effort limit, where the file's is higher or missing; N for a joint that slides.
        max_effort: f64 = 1e3 => unit("N m").range(0.0, 1e6).live();
        /// With dynamics: how far a joint gives way before its motor pushes with all of its effort; m for one that
        /// slides.
        compliance: f64 = 1e-3 => unit("rad").range(1e-6, 10.0).live();
        /// With dynamics: the time in which a motor removes a position error, which sets its damping.
        response_time: f64 = 0.01 => unit("s").range(1e-4, 10.0).live();
        /// With dynamics: whether the motors add the efforts that hold the robot's own links against gravity.
        gravity_compensation: bool = true => live();
        /// With dynamics: the inertia that each motor's rotor adds to its joint.
        armature: f64 = 0.0 => unit("kg m^2").range(0.0, 1e3);
        /// With dynamics: the joints that have no motor. Floating and planar joints and a rover's casters never have
        /// one.
        passive: Vec<String> = Vec::new();
    }
}

/// One joint's servo.
#[derive(Clone, Default)]
pub struct JointState {
    /// Where the motor is meant to be, on its own side of the gears.
    motor: f64,
    motor_speed: f64,
    /// The latest position command, and how far from it the joint will stop.
    commanded: f64,
    miss: f64,
    /// Where that puts the link. Without dynamics, the link is there.
    pub reference: f64,
    pub reference_speed: f64,
    /// The commanded effort, under torque control.
    pub effort: Option<f64>,
    /// The effort limit of a finger that grips.
    pub grip: Option<f64>,
    pub passive: bool,
}

/// What moves one body.
#[derive(Component, Clone)]
pub struct Drive {
    pub(super) body: usize,
    pub(super) servo: Servo,
    pub motors: Motors,
    pub joints: Vec<JointState>,
    /// The commands on their way, oldest first.
    delayed: VecDeque<Command>,
    /// The speeds that the joints are asked for.
    wanted: Vec<f64>,
    pub shortfalls: ShortfallWatch,
}

pub fn attach(builder: &mut Builder, scene: &Scene, model: &mut Model) -> Result<(), Error> {
    for (index, body) in scene.bodies.iter().enumerate() {
        let values = &builder.declared(index).values;
        let (servo, motors, robot) = (Servo::read(values), Motors::read(values), &body.robot);
        let names = || robot.joints.iter().map(|joint| joint.name.as_str());
        if let Some(name) = motors.passive.iter().find(|name| names().all(|known| known != *name)) {
            return Err(values
                .error("passive", format!("`{}` has no joint `{name}`", body.name))
                .help(suggestion(name, names())));
        }
        if servo.encoder_offsets_deg.len() > robot.joints.len() {
            let cause = format!("`{}` has only {} joints", body.name, robot.joints.len());
            return Err(values.error("encoder_offsets_deg", cause).help("give at most one value for each joint"));
        }
        let state = |(index, joint): (usize, &Joint)| {
            let is_compound =
                robot.links.iter().any(|link| link.axes.len() > 1 && link.axes.iter().any(|axis| axis.joint == index));
            let is_caster = body.wheels.as_ref().is_some_and(|wheels| wheels.joints().all(|wheel| wheel != index))
                && joint.is_loose();
            let passive = is_compound || is_caster || motors.passive.contains(&joint.name);
            JointState {
                motor: body.positions[index],
                reference: body.positions[index],
                passive,
                ..JointState::default()
            }
        };
        let joints = robot.joints.iter().enumerate().map(state).collect();
        model.bodies[index].encoder_noise = servo.encoder_noise;
        let drive = Drive {
            body: index,
            servo,
            motors,
            joints,
            delayed: VecDeque::new(),
            wanted: body.speeds.clone(),
            shortfalls: ShortfallWatch::default(),
        };
        builder.attach(index, drive, retune);
    }
    Ok(())
}

fn retune(world: &mut World, entity: Entity, values: &Values, _: &str) {
    let Some(mut drive) = world.get_mut::<Drive>(entity) else { return };
    (drive.servo, drive.motors) = (Servo::read(values), Motors::read(values));
    let (body, noise) = (drive.body, drive.servo.encoder_noise);
    world.resource_mut::<Model>().bodies[body].encoder_noise = noise;
}

impl Drive {
    pub fn max_effort(&self, joint: &Joint) -> f64 {
        joint.max_effort.min(self.motors.max_effort)
    }

    pub fn stiffness(&self, joint: &Joint) -> f64 {
        self.max_effort(joint).max(1e-9) / self.motors.compliance
    }

    /// How much more than the link's position the encoder reads, apart from noise.
    pub(super) fn encoder_bias(&self, index: usize, joint: &Joint) -> f64 {
        self.encoder_offset(index, joint) + (self.joints[index].motor - self.joints[index].reference)
    }

    fn encoder_offset(&self, index: usize, joint: &Joint) -> f64 {
        self.servo.encoder_offsets_deg.get(index).map_or(0.0, |offset| offset / joint.kind.per_unit())
    }

    /// Puts the newest command at the back of the queue, whose front is then the one that takes effect.
    fn delay(&mut self, command: &Command, dt: f64) {
        let length = (self.servo.command_delay / dt).round() as usize + 1;
        while self.delayed.len() < length {
            let oldest = self.delayed.front().cloned().unwrap_or_else(|| Command::still(command.joints.len()));
            self.delayed.push_front(oldest);
        }
        if self.delayed.len() > 1 {
            self.delayed.drain(..self.delayed.len() - length);
            self.delayed.rotate_left(1);
        }
        let newest = &mut self.delayed[length - 1];
        (newest.twist, newest.mode, newest.fault) = (command.twist, command.mode, command.fault);
        newest.grips.copy_from_slice(&command.grips);
        newest.joints.copy_from_slice(&command.joints);
    }

    /// A motor that is held back, or not tracking at all, must not run away from its link.
    fn follow_links(&mut self, body: &Body) {
        for ((state, position), speed) in self.joints.iter_mut().zip(&body.positions).zip(&body.speeds) {
            let is_tracking = state.effort.is_none() && !state.passive;
            let slack = if is_tracking { 2.0 * self.motors.compliance } else { 0.0 };
            let shift = state.reference.clamp(position - slack, position + slack) - state.reference;
            (state.motor, state.reference) = (state.motor + shift, state.reference + shift);
            if !is_tracking {
                state.motor_speed = *speed;
            }
        }
    }

    /// A command that stands keeps its errors, so a robot that holds still does not tremble.
    fn draw_misses(&mut self, body: &Body, noise: impl Fn() -> Noise) {
        let (command, deviation) = (&self.delayed[0], self.servo.positioning_noise_deg.to_radians());
        let is_new = |(state, value): (&JointState, &f64)| state.commanded != *value;
        if command.mode == JointMode::Position && self.joints.iter().zip(&command.joints).any(is_new) {
            let mut normals = (deviation > 0.0).then(|| noise().normal_sequence()).into_iter().flatten();
            for ((state, value), joint) in self.joints.iter_mut().zip(&command.joints).zip(&body.robot.joints) {
                let normal = normals.next().filter(|_| joint.kind == JointKind::Revolute);
                (state.commanded, state.miss) = (*value, deviation * normal.unwrap_or(0.0));
            }
        }
    }

    fn actuate(&mut self, body: &mut Body, dt: f64) {
        if body.dynamic {
            self.follow_links(body);
        }
        let command = &self.delayed[0];
        for (index, joint) in body.robot.joints.iter().enumerate() {
            let JointState { motor, miss, .. } = self.joints[index];
            let towards = |position: f64| {
                let error = position - self.encoder_offset(index, joint) - motor;
                self.servo.stopping_speed(joint, error.abs(), dt).copysign(error)
            };
            self.wanted[index] = match (command.grips[index], command.mode) {
                (Some(grip), _) => towards(grip.position),
                (_, JointMode::Speed) => command.joints[index],
                (_, JointMode::Position) => towards(command.joints[index] + miss),
                (_, JointMode::Effort) => 0.0,
            };
        }
        if let (Some(wheels), Some(twist)) = (&body.wheels, &command.twist) {
            wheels.command(se3::linear(twist).x, se3::angular(twist).z, &body.positions, &mut self.wanted, dt);
        }
        let shortfall = Shortfall::find(body, &self.servo, command, &self.wanted, |joint| self.joints[joint].passive);
        self.shortfalls.note(shortfall, dt);
        for (index, (joint, state)) in body.robot.joints.iter().zip(&mut self.joints).enumerate() {
            state.grip = command.grips[index].map(|grip| grip.max_effort);
            state.effort = (command.mode == JointMode::Effort && state.grip.is_none()).then(|| command.joints[index]);
            state.motor_speed = self.servo.next_speed(joint, state.motor, state.motor_speed, self.wanted[index], dt);
            state.reference_speed = state.motor_speed;
            if self.servo.backlash_deg > 0.0 && joint.kind == JointKind::Revolute {
                let (motor, play) = (state.motor + state.motor_speed * dt, self.servo.backlash_deg.to_radians() / 2.0);
                state.reference_speed = (state.reference.clamp(motor - play, motor + play) - state.reference) / dt;
            }
            if !body.dynamic {
                body.speeds[index] = state.reference_speed;
            }
        }
        if !body.free {
            body.twist = match &body.wheels {
                Some(wheels) if !body.dynamic => wheels.twist(&body.positions, &body.speeds),
                Some(_) => Twist::zeros(),
                None => command.twist.unwrap_or_default(),
            };
        }
    }
}

/// Chooses the velocities that hold until the next step.
pub fn actuate(
    mut drives: Query<&mut Drive>,
    mut scene: ResMut<Scene>,
    commands: Res<Commands>,
    clock: Res<Clock>,
    noise: Res<TrialNoise>,
) {
    if !clock.stepping {
        return;
    }
    let dt = seconds(clock.step);
    for drive in &mut drives {
        let drive = drive.into_inner();
        let (body, command) = (&mut scene.bodies[drive.body], &commands.0[drive.body]);
        // Only a robot has servos. Anything else takes its command at once, unless forces move it.
        if body.kind != Kind::Robot {
            body.twist = if body.free { body.twist } else { command.twist.unwrap_or_default() };
            drive.shortfalls.note(Shortfall::find(body, &drive.servo, command, &[], |_| false), dt);
            continue;
        }
        drive.delay(command, dt);
        drive.draw_misses(body, || noise.0.at(body.noise).named("positioning").at(clock.now as u64));
        drive.actuate(body, dt);
    }
}

/// Moves on by one step all that forces do not move.
pub fn advance(mut drives: Query<&mut Drive>, mut scene: ResMut<Scene>, clock: Res<Clock>) {
    if !clock.stepping {
        return;
    }
    let dt = seconds(clock.now - scene.stepped_at);
    scene.stepped_at = clock.now;
    for mut drive in &mut drives {
        let body = &mut scene.bodies[drive.body];
        if !body.free && body.twist != Twist::zeros() {
            body.parent_from_root = se3::plus(&body.parent_from_root, &(body.twist * dt));
        }
        for (state, position) in drive.joints.iter_mut().zip(&mut body.positions) {
            state.motor += state.motor_speed * dt;
            state.reference += state.reference_speed * dt;
            if !body.dynamic {
                *position = state.reference;
            }
        }
    }
}
