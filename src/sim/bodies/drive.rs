//! From commands to motion: joint servos, wheels, encoders and odometry.

use bevy_ecs::prelude::*;

use super::commands::JointMode;
use super::{Commands, Model, Scene};
use crate::geometry::{Twist, se3};
use crate::kinematics::{Joint, WheelBase};
use crate::parameters;
use crate::scenario::{Parameters, Values};
use crate::sim::build::Builder;
use crate::sim::clock::{Clock, seconds};
use crate::sim::noise::TrialNoise;

parameters! {
    /// The keys of a robot's servos and encoders.
    pub struct Servo {
        /// The joints' acceleration limit; m/s^2 for one that slides.
        max_acceleration: f64 = 10.0 => unit("rad/s^2").range(1e-3, 1e4).live();
        /// The joints' speed limit, where the file's is higher or missing.
        max_speed: f64 = 100.0 => unit("rad/s").range(1e-4, 1e4).live();
        /// Lifts the speed and acceleration limits, so that every move ends within one step.
        ideal: bool = false => live();
        /// The standard deviation of an encoder reading.
        encoder_noise: f64 = 2e-5 => unit("rad").range(0.0, 0.1).live();
        /// The standard deviation, between trials, of the scale errors in a rover's odometry.
        odometry_error: f64 = 0.01 => range(0.0, 0.5);
    }
}

/// What moves one body.
#[derive(Component, Clone)]
pub struct Drive {
    body: usize,
    servo: Servo,
    wheels: Option<WheelBase>,
    /// The speeds that the joints are asked for.
    wanted: Vec<f64>,
}

pub fn attach(builder: &mut Builder, scene: &Scene, model: &mut Model) {
    for (index, body) in scene.bodies.iter().enumerate() {
        let servo = Servo::read(&builder.declared(index).values);
        model.bodies[index].encoder_noise = servo.encoder_noise;
        let drive = Drive { body: index, servo, wheels: WheelBase::find(&body.robot), wanted: body.speeds.clone() };
        builder.attach(index, drive, retune);
    }
}

fn retune(world: &mut World, entity: Entity, values: &Values, _: &str) {
    let Some(mut drive) = world.get_mut::<Drive>(entity) else { return };
    drive.servo = Servo::read(values);
    let (body, noise) = (drive.body, drive.servo.encoder_noise);
    world.resource_mut::<Model>().bodies[body].encoder_noise = noise;
}

impl Drive {
    pub fn wheels(&self) -> Option<&WheelBase> {
        self.wheels.as_ref()
    }
}

impl Servo {
    /// The highest speed from which a joint can stop within `distance`, braking in whole steps.
    fn stopping_speed(&self, distance: f64, dt: f64) -> f64 {
        let (distance, half_step) = (distance.max(0.0), self.max_acceleration * dt / 2.0);
        if self.ideal || distance.is_infinite() {
            return distance / dt;
        }
        // Braking from (n + f) steps' worth of speed, with n whole, covers a dt^2 (n + 1) (n / 2 + f).
        let steps = distance / (2.0 * half_step * dt);
        let whole = ((0.25 + 2.0 * steps).sqrt() - 0.5).floor();
        2.0 * half_step * (whole / 2.0 + steps / (whole + 1.0))
    }

    /// The speed for the next step: the nearest to `wanted` that the three limits allow.
    fn next_speed(&self, joint: &Joint, position: f64, speed: f64, wanted: f64, dt: f64) -> f64 {
        let within = |value: f64, lowest: f64, highest: f64| value.min(highest).max(lowest);
        let mut next = wanted;
        if !self.ideal {
            let (fastest, change) = (joint.max_speed.min(self.max_speed), self.max_acceleration * dt);
            next = within(within(next, -fastest, fastest), speed - change, speed + change);
        }
        if next > 0.0 {
            next.min(self.stopping_speed(joint.upper - position, dt))
        } else if next < 0.0 {
            next.max(-self.stopping_speed(position - joint.lower, dt))
        } else {
            0.0
        }
    }
}

/// Chooses the velocities that hold until the next step.
pub fn actuate(mut drives: Query<&mut Drive>, mut scene: ResMut<Scene>, commands: Res<Commands>, clock: Res<Clock>) {
    if !clock.stepping {
        return;
    }
    let dt = seconds(clock.step);
    for drive in &mut drives {
        let Drive { body, servo, wheels, wanted } = drive.into_inner();
        let (command, body) = (&commands.0[*body], &mut scene.bodies[*body]);
        for ((wanted, value), position) in wanted.iter_mut().zip(&command.joints).zip(&body.positions) {
            *wanted = match command.mode {
                JointMode::Speed => *value,
                JointMode::Position => servo.stopping_speed((value - position).abs(), dt).copysign(value - position),
            };
        }
        if let (Some(wheels), Some(twist)) = (&wheels, &command.twist) {
            wheels.command(se3::linear(twist).x, se3::angular(twist).z, &body.positions, wanted, dt);
        }
        for (index, joint) in body.robot.joints.iter().enumerate() {
            body.speeds[index] = servo.next_speed(joint, body.positions[index], body.speeds[index], wanted[index], dt);
        }
        body.twist = match wheels {
            Some(wheels) => wheels.twist(&body.positions, &body.speeds),
            None => command.twist.unwrap_or_default(),
        };
    }
}

/// Moves the truth on by one step, and the rovers' odometry with it.
pub fn advance(
    drives: Query<&Drive>,
    mut scene: ResMut<Scene>,
    mut model: ResMut<Model>,
    clock: Res<Clock>,
    noise: Res<TrialNoise>,
) {
    if !clock.stepping {
        return;
    }
    let dt = seconds(clock.now - scene.stepped_at);
    scene.stepped_at = clock.now;
    for drive in &drives {
        let body = &mut scene.bodies[drive.body];
        if let Some(wheels) = &drive.wheels {
            let scale = noise.0.at(body.noise).named("odometry").normals::<2>() * drive.servo.odometry_error;
            let rolled = wheels.twist(&body.positions, &body.speeds) * dt;
            let counted = se3::twist(se3::angular(&rolled) * (1.0 + scale.x), se3::linear(&rolled) * (1.0 + scale.y));
            let odometry = &mut model.bodies[drive.body].parent_from_root;
            *odometry = se3::plus(odometry, &counted);
        }
        if body.twist != Twist::zeros() {
            body.parent_from_root = se3::plus(&body.parent_from_root, &(body.twist * dt));
        }
        body.positions.iter_mut().zip(&body.speeds).for_each(|(position, speed)| *position += speed * dt);
    }
}

/// The noise is a function of the time, so all who read an encoder at one moment get the same reading.
pub fn read_encoders(scene: Res<Scene>, mut model: ResMut<Model>, clock: Res<Clock>, noise: Res<TrialNoise>) {
    if !clock.sampling {
        return;
    }
    for (body, nominal) in scene.bodies.iter().zip(&mut model.bodies).filter(|(body, _)| !body.positions.is_empty()) {
        nominal.joints.copy_from_slice(&body.present_positions);
        if nominal.encoder_noise > 0.0 {
            let noise = noise.0.at(body.noise).named("encoders").at(clock.now as u64);
            nominal
                .joints
                .iter_mut()
                .zip(noise.normal_sequence())
                .for_each(|(joint, z)| *joint += nominal.encoder_noise * z);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kinematics::JointKind;

    #[test]
    fn a_joint_driven_at_its_limit_keeps_all_three_limits_and_arrives_in_the_shortest_time() {
        let (servo, dt) = (Servo { max_acceleration: 4.0, ..Servo::default() }, 0.01);
        let joint = Joint {
            name: "elbow".into(),
            kind: JointKind::Revolute,
            lower: -1.0,
            upper: 1.5,
            max_speed: 1.0,
            max_effort: 1.0,
            damping: 0.0,
            friction: 0.0,
        };
        let (mut position, mut speed, mut time) = (0.0, 0.0, 0.0);
        while position < 1.5 - 1e-12 {
            let next = servo.next_speed(&joint, position, speed, 50.0, dt);
            assert!(next <= 1.0 && (next - speed).abs() <= 4.0 * dt + 1e-12, "{speed} to {next}");
            (position, speed, time) = (position + next * dt, next, time + dt);
        }
        assert!(position <= 1.5 + 1e-12);
        // A trapezoid takes distance / speed + speed / acceleration.
        assert!((time - 1.75_f64).abs() < 1.5 * dt, "{time}");
    }
}
