//! Brings a rover, which cannot move sideways, to a pose.
//!
//! It follows the line that leads into the goal. At a distance `y` beside that line and with a heading `h` from it, it
//! steers with the curvature `7 (h* - h) / D` towards `h* = -atan(15 y / (7 D))`. `D` is in proportion to the way still
//! to go, so `y` falls as the fifth power of that. Without the room for it, the rover backs away along the line first.

use std::f64::consts::{FRAC_PI_3, PI, TAU};

use nalgebra::Vector3;

/// The shortest `D`, unless half of the turning radius is longer. It bounds the gains on a noisy estimate.
const SHORTEST: f64 = 0.15;
/// In m/s^2: gentle enough for any wheels to keep the curvature.
pub const ACCELERATION: f64 = 0.25;

pub struct Limits {
    pub max_speed: f64,
    pub max_turn_rate: f64,
    /// Zero if it turns on the spot.
    pub min_turn_radius: f64,
    /// How far to the right, as a negative angle, and to the left it may turn from its present heading.
    pub leeway: [f64; 2],
    pub within: f64,
    pub within_angle: f64,
}

#[derive(Clone, Default)]
pub struct Steering {
    /// While it backs away: how far before the goal it turns round.
    backing_to: Option<f64>,
}

impl Steering {
    /// The speed and the yaw rate, or `None` once it is there. `state` is the x, y and heading of its pivot in the
    /// goal's frame.
    pub fn steer(&mut self, state: Vector3<f64>, limits: &Limits) -> Option<[f64; 2]> {
        let (to_go, beside, heading) = (-state.x, state.y, state.z);
        let (is_level, is_on_line) = (to_go.abs() < limits.within / 2.0, beside.abs() < limits.within);
        let turning = |angle: f64| (3.0 * angle).clamp(-limits.max_turn_rate, limits.max_turn_rate);
        if is_level && is_on_line && heading.abs() < limits.within_angle {
            return None;
        } else if is_level && is_on_line && limits.min_turn_radius == 0.0 {
            return Some([0.0, turning(-heading)]);
        }
        let shortest = SHORTEST.max(limits.min_turn_radius / 2.0);
        // An S-bend onto the line takes about this much of it.
        let run_up = 2.0 * beside.abs() + 2.0 * (limits.min_turn_radius * beside.abs()).sqrt();
        if to_go < limits.within / 2.0 || (to_go < run_up && beside.abs() > 2.0 * limits.within) {
            self.backing_to.get_or_insert(1.2 * run_up + 2.0 * shortest);
        }
        // A small overshoot needs no new run-up.
        let is_just_past = is_on_line && (-4.0 * limits.within..-limits.within / 4.0).contains(&to_go);
        self.backing_to.take_if(|distance| is_just_past || to_go > *distance - 0.01);

        let way = self.backing_to.map_or(to_go, |distance| to_go - distance);
        let scale = if self.backing_to.is_some() { 4.0 * shortest } else { (0.7 * way).max(shortest) };
        // No steeper than a turn that the wheels allow can straighten out.
        let steepest = (1.0 - beside.abs() / (1.5 * limits.min_turn_radius + 1e-9)).max(0.0).acos().min(FRAC_PI_3);
        let wanted = -way.signum() * (15.0 * beside / (7.0 * scale)).atan().clamp(-steepest, steepest);
        let error = ((wanted - heading + PI).rem_euclid(TAU) - PI).clamp(limits.leeway[0], limits.leeway[1]);
        let curvature = (7.0 * error / scale).clamp(-1.0 / limits.min_turn_radius, 1.0 / limits.min_turn_radius);
        let speed = limits.max_speed.min((2.0 * ACCELERATION * way.abs()).sqrt()).min(2.0 * way.abs() + 0.002);
        let speed = speed.min(limits.max_turn_rate / curvature.abs());
        if limits.min_turn_radius == 0.0 && error.abs() > FRAC_PI_3 {
            return Some([0.0, turning(error)]);
        }
        Some([speed * way.signum(), speed * curvature])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unicycle_and_a_car_arrive_from_all_round_the_goal() {
        for (min_turn_radius, start) in
            [0.0, 0.4, 2.0].into_iter().flat_map(|radius| (0..200).map(move |start| (radius, start)))
        {
            let limits = Limits {
                max_speed: 0.3,
                max_turn_rate: 1.0,
                min_turn_radius,
                leeway: [-PI, PI],
                within: 0.003,
                within_angle: 0.01,
            };
            let share = |irrational: f64| (f64::from(start) * irrational.sqrt()).fract() - 0.5;
            let (mut state, mut steering) =
                (Vector3::new(6.0 * share(2.0), 4.0 * share(3.0), TAU * share(5.0)), Steering::default());
            let arrives = (0..10_000).any(|_| {
                let Some([speed, yaw_rate]) = steering.steer(state, &limits) else { return true };
                assert!(yaw_rate.abs() * min_turn_radius <= speed.abs() + 1e-12);
                state += Vector3::new(speed * state.z.cos(), speed * state.z.sin(), yaw_rate) * 0.03;
                state.z = (state.z + PI).rem_euclid(TAU) - PI;
                false
            });
            assert!(arrives && state.xy().amax() < 0.003 && state.z.abs() < 0.01, "{min_turn_radius} {start} {state}");
        }
    }
}
