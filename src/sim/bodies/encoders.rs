//! What a robot knows of itself: its encoders, and the odometry from its wheels.

use bevy_ecs::prelude::*;
use nalgebra::{UnitQuaternion, Vector3};

use super::{Drive, Model, Scene};
use crate::geometry::{se3, so3};
use crate::sim::clock::{Clock, seconds};
use crate::sim::noise::TrialNoise;

/// A rover's dead reckoning.
#[derive(Component, Clone)]
pub struct Odometer {
    /// The joints' positions at the last step.
    last: Vec<f64>,
    turned: Vec<f64>,
    /// The true orientation at the last step, for a gyro.
    orientation: Option<UnitQuaternion<f64>>,
}

impl Odometer {
    pub fn new(positions: &[f64]) -> Self {
        Self { last: positions.to_vec(), turned: positions.to_vec(), orientation: None }
    }
}

/// Moves each rover's nominal pose by what its wheels have rolled, as if they never slipped.
pub fn dead_reckon(
    mut rovers: Query<(&Drive, &mut Odometer)>,
    scene: Res<Scene>,
    mut model: ResMut<Model>,
    clock: Res<Clock>,
    noise: Res<TrialNoise>,
) {
    for (drive, odometer) in rovers.iter_mut().filter(|_| clock.stepping) {
        let (Odometer { last, turned, orientation }, body) = (odometer.into_inner(), &scene.bodies[drive.body]);
        let Some(wheels) = &body.wheels else { continue };
        turned.iter_mut().zip(body.positions.iter().zip(&*last)).for_each(|(turned, (now, last))| *turned = now - last);
        let (mut rolled, now) = (wheels.twist(last, turned), body.parent_from_root.rotation);
        if drive.servo.gyro {
            rolled.z = so3::log(&(orientation.replace(now).unwrap_or(now).inverse() * now)).z;
        }
        last.copy_from_slice(&body.positions);
        let scale = noise.0.at(body.noise).named("odometry").normals::<2>() * drive.servo.wheel_scale_error;
        let counted = se3::twist(se3::angular(&rolled) * (1.0 + scale.x), se3::linear(&rolled) * (1.0 + scale.y));
        let nominal = &mut model.bodies[drive.body];
        nominal.parent_from_root = se3::plus(&nominal.parent_from_root, &counted);
        let Some(odometry) = &mut nominal.odometry else { continue };
        odometry.twist = counted / seconds(clock.step);
        let none = Vector3::zeros();
        let parts = [se3::twist(se3::angular(&counted), none), se3::twist(none, se3::linear(&counted))];
        for (drift, part) in odometry.drifts.iter_mut().zip(parts) {
            *drift += se3::transform(&nominal.parent_from_root, &part) * drive.servo.wheel_scale_error;
        }
    }
}

/// The noise is a function of the time, so all who read an encoder at one moment get the same reading.
pub fn read_encoders(
    drives: Query<&Drive>,
    scene: Res<Scene>,
    mut model: ResMut<Model>,
    clock: Res<Clock>,
    noise: Res<TrialNoise>,
) {
    for drive in drives.iter().filter(|drive| !drive.joints.is_empty()) {
        let (body, nominal) = (&scene.bodies[drive.body], &mut model.bodies[drive.body]);
        for (index, (reading, joint)) in nominal.joints.iter_mut().zip(body.robot.joints()).enumerate() {
            *reading = body.present_positions[index] + drive.encoder_bias(index, joint);
        }
        nominal.speeds.copy_from_slice(body.present_speeds());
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
