//! Motions in the ground plane, which a rover can follow on its wheels: forwards along x, turning about z.

use nalgebra::{Point3, Vector3};

use crate::geometry::{Twist, se3};
use crate::sim::Method;
use crate::sim::roles::{Moment, Motion};
use crate::{parameters, starts_from_default};

fn drive(speed: f64, yaw_rate: f64) -> Twist {
    se3::twist(Vector3::z() * yaw_rate, Vector3::x() * speed)
}

/// The same, with no tighter a turn than the wheels allow.
fn steer(moment: &Moment, speed: f64, yaw_rate: f64) -> Twist {
    let fastest = if moment.min_turn_radius > 0.0 { speed.abs() / moment.min_turn_radius } else { f64::INFINITY };
    drive(speed, yaw_rate.min(fastest).max(-fastest))
}

/// To a point of the parent's ground plane.
fn range_and_bearing(moment: &Moment, [x, y]: [f64; 2]) -> (f64, f64) {
    let ahead = moment.pose.inverse_transform_point(&Point3::new(x, y, moment.pose.translation.z));
    (ahead.coords.xy().norm(), ahead.y.atan2(ahead.x))
}

parameters! {
    /// The keys of `straight`.
    pub struct StraightSettings {
        /// The forward speed; negative to reverse.
        speed: f64 = 0.05 => unit("m/s").range(-10.0, 10.0).live();
    }
}

#[derive(Clone, Default)]
pub struct Straight;

impl Method for Straight {
    const NAME: &str = "straight";
    const HELP: &str = "Drives straight ahead.";
    type Settings = StraightSettings;
    starts_from_default!();
}

impl Motion for Straight {
    fn twist(&mut self, settings: &StraightSettings, _: &mut Moment) -> Twist {
        drive(settings.speed, 0.0)
    }
}

parameters! {
    /// The keys of `arc`.
    pub struct ArcSettings {
        /// The forward speed; negative to reverse.
        speed: f64 = 0.05 => unit("m/s").range(-10.0, 10.0).live();
        /// The radius of the turn: positive to the left, negative to the right, and zero for none.
        radius: f64 = 0.5 => unit("m").range(-1e3, 1e3).live();
    }
}

#[derive(Clone, Default)]
pub struct Arc;

impl Method for Arc {
    const NAME: &str = "arc";
    const HELP: &str = "Drives round a circle.";
    type Settings = ArcSettings;
    starts_from_default!();
}

impl Motion for Arc {
    fn twist(&mut self, settings: &ArcSettings, _: &mut Moment) -> Twist {
        drive(settings.speed, if settings.radius == 0.0 { 0.0 } else { settings.speed / settings.radius })
    }
}

parameters! {
    /// The keys of `waypoints`.
    pub struct WaypointSettings {
        /// The forward speed.
        speed: f64 = 0.05 => unit("m/s").range(0.0, 10.0).live();
        /// The x and y of each point to drive to.
        waypoints: Vec<[f64; 2]> = Vec::new() => unit("m").range(-1e4, 1e4);
        /// The highest rate of turn.
        turn_rate_deg: f64 = 30.0 => unit("deg/s").range(0.1, 720.0).live();
        /// How near a point counts as reached.
        reach: f64 = 0.01 => unit("m").range(1e-4, 10.0).live();
        /// Whether to start again after the last point.
        repeat: bool = false => live();
    }
}

#[derive(Clone, Default)]
pub struct Waypoints {
    next: usize,
}

impl Method for Waypoints {
    const NAME: &str = "waypoints";
    const HELP: &str = "Drives to each point in turn, slowing to turn towards it.";
    type Settings = WaypointSettings;
    starts_from_default!();
}

impl Motion for Waypoints {
    fn twist(&mut self, settings: &WaypointSettings, moment: &mut Moment) -> Twist {
        if settings.repeat && self.next >= settings.waypoints.len() {
            self.next = 0;
        }
        let Some(point) = settings.waypoints.get(self.next) else { return drive(0.0, 0.0) };
        let (distance, bearing) = range_and_bearing(moment, *point);
        if distance < settings.reach.max(settings.speed * moment.dt) {
            self.next += 1;
        }
        // The circle that leaves along the heading and passes through the point has this curvature.
        let curvature = 2.0 * bearing.sin() / distance.max(1e-9);
        if moment.min_turn_radius * curvature.abs() > 1.0 {
            return drive(settings.speed, 0.0);
        }
        let limit = settings.turn_rate_deg.to_radians();
        let yaw_rate = (2.0 * bearing + settings.speed * curvature).clamp(-limit, limit);
        if moment.min_turn_radius > 0.0 {
            return steer(moment, settings.speed, yaw_rate);
        }
        drive((settings.speed * bearing.cos().max(0.0).powi(4)).min(limit / curvature.abs()), yaw_rate)
    }
}

parameters! {
    /// The keys of `wander`.
    pub struct WanderSettings {
        /// The forward speed.
        speed: f64 = 0.05 => unit("m/s").range(0.0, 10.0).live();
        /// The standard deviation of the rate of turn.
        turn_rate_deg: f64 = 10.0 => unit("deg/s").range(0.0, 360.0).live();
        /// How long a turn tends to last.
        turn_time: f64 = 3.0 => unit("s").range(0.01, 1e3).live();
        /// The distance from the start beyond which it turns for home.
        radius: f64 = 0.5 => unit("m").range(0.01, 1e3).live();
    }
}

#[derive(Clone, Default)]
pub struct Wander {
    yaw_rate: f64,
}

impl Method for Wander {
    const NAME: &str = "wander";
    const HELP: &str = "Drives with a rate of turn that drifts at random, differently in each trial.";
    type Settings = WanderSettings;
    starts_from_default!();
}

impl Motion for Wander {
    fn twist(&mut self, settings: &WanderSettings, moment: &mut Moment) -> Twist {
        let kept = (-moment.dt / settings.turn_time).exp();
        self.yaw_rate = kept * self.yaw_rate
            + (1.0 - kept * kept).sqrt() * settings.turn_rate_deg.to_radians() * moment.noise.normal();
        let (distance, bearing) = range_and_bearing(moment, [moment.start.translation.x, moment.start.translation.y]);
        let homesick = (2.0 * distance / settings.radius - 1.0).clamp(0.0, 1.0);
        let homewards = 4.0 * settings.speed / settings.radius * bearing.clamp(-1.0, 1.0);
        steer(moment, settings.speed, (1.0 - homesick) * self.yaw_rate + homesick * homewards)
    }
}
