//! A ball joint's rotation, and the yaw, pitch and roll that stand for it among a robot's joints.

use std::f64::consts::{PI, TAU};

use nalgebra::{Rotation3, UnitQuaternion, Vector3};

use super::{JointKind, Link, Robot};
use crate::geometry::so3;

/// A spherical joint, or the turns of a floating one. It holds the index of its yaw, which the pitch and the roll
/// follow.
#[derive(Clone, Copy)]
pub struct Ball(pub usize);

impl Link {
    /// The ball that its last three axes make up, if they do.
    pub fn ball(&self) -> Option<Ball> {
        let turns = self.axes.last_chunk::<3>()?;
        turns.iter().all(|axis| axis.kind == JointKind::Revolute).then_some(Ball(turns[0].joint))
    }
}

impl Ball {
    fn angles(self, positions: &[f64]) -> [f64; 3] {
        [0, 1, 2].map(|axis| positions[self.0 + axis])
    }

    pub fn rotation(self, positions: &[f64]) -> UnitQuaternion<f64> {
        let [yaw, pitch, roll] = self.angles(positions);
        so3::from_rpy([roll, pitch, yaw])
    }

    /// Of all the angles that make this rotation, it takes those nearest to the present ones.
    pub fn set_rotation(self, rotation: &UnitQuaternion<f64>, positions: &mut [f64]) {
        let near = |angle: f64, old: f64, period: f64| angle + ((old - angle) / period).round() * period;
        let ([yaw, pitch, roll], matrix) = (self.angles(positions), rotation.to_rotation_matrix());
        let yaw = near(matrix[(1, 0)].atan2(matrix[(0, 0)]), yaw, PI);
        // With the yaw taken out first, the other two stay exact in gimbal lock.
        let rest = Rotation3::from_axis_angle(&Vector3::z_axis(), -yaw) * matrix;
        let pitch = near((-rest[(2, 0)]).atan2(rest[(0, 0)]), pitch, TAU);
        let roll = near((-rest[(1, 2)]).atan2(rest[(1, 1)]), roll, TAU);
        positions[self.0..][..3].copy_from_slice(&[yaw, pitch, roll]);
    }

    /// In the axes before the joint.
    fn angular_velocity(self, positions: &[f64], speeds: &[f64]) -> Vector3<f64> {
        let ([yaw, pitch, _], [yawing, pitching, rolling]) = (self.angles(positions), self.angles(speeds));
        so3::from_rpy([0.0, 0.0, yaw]) * Vector3::new(rolling * pitch.cos(), pitching, yawing - rolling * pitch.sin())
    }

    pub fn set_angular_velocity(self, velocity: &Vector3<f64>, positions: &[f64], speeds: &mut [f64]) {
        let [yaw, pitch, _] = self.angles(positions);
        let unyawed = so3::from_rpy([0.0, 0.0, -yaw]) * velocity;
        let rolling = unyawed.x / pitch.cos().abs().max(1e-9).copysign(pitch.cos());
        speeds[self.0..][..3].copy_from_slice(&[unyawed.z + rolling * pitch.sin(), unyawed.y, rolling]);
    }
}

impl Robot {
    /// Puts each ball, in the later positions and speeds, where a steady spin takes it. Near gimbal lock, steady angles
    /// would go far astray.
    pub(crate) fn spin_balls(
        &self,
        [positions, speeds]: [&[f64]; 2],
        time: f64,
        [later, later_speeds]: [&mut [f64]; 2],
    ) {
        for ball in self.links.iter().filter_map(Link::ball) {
            let velocity = ball.angular_velocity(positions, speeds);
            ball.set_rotation(&(so3::exp(&(velocity * time)) * ball.rotation(positions)), later);
            ball.set_angular_velocity(&velocity, later, later_speeds);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_and_their_rates_follow_a_steady_spin_past_gimbal_lock() {
        let (ball, spin, dt) = (Ball(0), Vector3::new(0.05, 1.0, -0.02), 1e-6);
        let (mut angles, mut rates) = ([0.0; 3], [0.0; 3]);
        for time in (1..700).map(|step| 0.01 * f64::from(step)) {
            ball.set_rotation(&so3::exp(&(spin * time)), &mut angles);
            assert!(so3::log(&(ball.rotation(&angles).inverse() * so3::exp(&(spin * time)))).norm() < 1e-12);
            ball.set_angular_velocity(&spin, &angles, &mut rates);
            assert!((ball.angular_velocity(&angles, &rates) - spin).norm() < 1e-12);
            let mut later = angles;
            ball.set_rotation(&so3::exp(&(spin * (time + dt))), &mut later);
            assert!((0..3).all(|axis| ((later[axis] - angles[axis]) / dt - rates[axis]).abs() < 1e-2));
        }
    }
}
