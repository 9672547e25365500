//! One joint's servo: the speed to hold for the next step, within limits on position, speed and acceleration.

use crate::kinematics::Joint;
use crate::parameters;
use crate::scenario::Flaw;

parameters! {
    /// The keys of a robot's servos and encoders.
    pub struct Servo {
        /// The joints' acceleration limit, where the file's is higher or missing; m/s^2 for one that slides.
        max_acceleration: f64 = 10.0 => unit("rad/s^2").range(1e-3, 1e4).live();
        /// The joints' speed limit, where the file's is higher or missing.
        max_speed: f64 = 100.0 => unit("rad/s").range(1e-4, 1e4).live();
        /// Lifts the speed and acceleration limits, so that every move ends within one step.
        ideal: bool = false => live();
        /// The time from a command to the start of its effect, rounded to whole steps.
        command_delay: f64 = 0.0 => unit("s").range(0.0, 5.0).live().source_of_error();
        /// The play in each turning joint's gears. The encoder is on the motor's side, and does not show it.
        backlash_deg: f64 = 0.0 => unit("deg").range(0.0, 45.0).live().flaw(Flaw::Hidden);
        /// The standard deviation of where a turning joint stops, about each new position command. The encoder shows
        /// it.
        positioning_noise_deg: f64 = 0.0 => unit("deg").range(0.0, 45.0).live().source_of_error();
        /// The standard deviation of an encoder reading.
        encoder_noise: f64 = 2e-5 => unit("rad").range(0.0, 0.1).live().source_of_error();
        /// What each joint's encoder reads too much; metres for one that slides.
        encoder_offsets_deg: Vec<f64> = Vec::new() => unit("deg").range(-180.0, 180.0).live().flaw(Flaw::Hidden);
        /// The standard deviation, between trials, of the scale errors in a rover's odometry.
        wheel_scale_error: f64 = 0.01 => range(0.0, 0.5).source_of_error();
        /// Whether its odometry takes its turns from a gyro, which shows how its wheels skid. The scale error stays.
        gyro: bool = false;
    }
}

impl Servo {
    /// The highest speed from which a joint can stop within `distance`, braking in whole steps.
    pub fn stopping_speed(&self, joint: &Joint, distance: f64, dt: f64) -> f64 {
        let (distance, half_step) = (distance.max(0.0), joint.max_deceleration.min(self.max_acceleration) * dt / 2.0);
        if self.ideal || distance.is_infinite() {
            return distance / dt;
        }
        // Braking from (n + f) steps' worth of speed, with n whole, covers a dt^2 (n + 1) (n / 2 + f).
        let steps = distance / (2.0 * half_step * dt);
        let whole = ((0.25 + 2.0 * steps).sqrt() - 0.5).floor();
        2.0 * half_step * (whole / 2.0 + steps / (whole + 1.0))
    }

    /// The speed for the next step: the nearest to `wanted` that the three limits allow.
    pub fn next_speed(&self, joint: &Joint, position: f64, speed: f64, wanted: f64, dt: f64) -> f64 {
        let within = |value: f64, lowest: f64, highest: f64| value.min(highest).max(lowest);
        let mut next = wanted;
        if !self.ideal {
            let fastest = joint.max_speed.min(self.max_speed);
            let [gain, loss] =
                [joint.max_acceleration, joint.max_deceleration].map(|limit| limit.min(self.max_acceleration) * dt);
            // A joint that comes to rest within the step gains speed the other way for the rest of it.
            let back = loss + (gain - loss) * (1.0 - speed.abs() / loss).max(0.0);
            let (down, up) = if speed < 0.0 { (gain, back) } else { (back, gain) };
            next = within(within(next, -fastest, fastest), speed - down, speed + up);
        }
        if next > 0.0 {
            next.min(self.stopping_speed(joint, joint.upper - position, dt))
        } else if next < 0.0 {
            next.max(-self.stopping_speed(joint, position - joint.lower, dt))
        } else {
            0.0
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kinematics::JointKind;

    #[test]
    fn a_joint_driven_at_its_limit_keeps_all_its_limits_and_arrives_in_the_shortest_time() {
        let (servo, dt) = (Servo { max_acceleration: 4.0, ..Servo::default() }, 0.01);
        // The file's two limits, and those that then hold.
        for ([max_acceleration, max_deceleration], [gain, loss]) in
            [([f64::INFINITY; 2], [4.0, 4.0]), ([2.0, 9.0], [2.0, 4.0]), ([3.0, 1.0], [3.0, 1.0])]
        {
            let joint = Joint {
                name: "elbow".into(),
                kind: JointKind::Revolute,
                lower: -1.5,
                upper: 1.5,
                max_speed: 1.0,
                max_acceleration,
                max_deceleration,
                max_effort: 1.0,
                damping: 0.0,
                friction: 0.0,
            };
            for wanted in [50.0, -50.0] {
                let (mut position, mut speed, mut time) = (0.0_f64, 0.0_f64, 0.0_f64);
                while position.abs() < 1.5 - 1e-12 {
                    let next = servo.next_speed(&joint, position, speed, wanted, dt);
                    let change = (next.abs() - speed.abs()) / dt;
                    assert!(next.abs() <= 1.0 && (-loss - 1e-10..=gain + 1e-10).contains(&change), "{speed} to {next}");
                    (position, speed, time) = (position + next * dt, next, time + dt);
                }
                assert!(position.abs() <= 1.5 + 1e-12);
                // A trapezoid takes distance / speed, and half the time of each ramp.
                assert!((time - (1.5 + 0.5 / gain + 0.5 / loss)).abs() < 1.5 * dt, "{time}");
            }
        }
    }
}
