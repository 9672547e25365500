//! The step that steers a rover to a pose.

use std::f64::consts::PI;

use nalgebra::Vector3;

use super::action::{Action, Outcome, StandsAlone, StepSetup, Tick};
use super::reference::{NO_ESTIMATE, Reference};
use crate::geometry::{Pose, Twist, se3};
use crate::parameters;
use crate::scenario::{Error, Kind};
use crate::servoing::steering::{ACCELERATION, Limits, Steering};
use crate::servoing::visibility::Visibility;
use crate::sim::{BodyId, Drives, Goal};

parameters! {
    /// The keys of `drive`.
    pub struct Settings {
        /// The frame of the goal: a body, `world`, or `here` for the rover as the step finds it. By default, the
        /// controller's target. A body is where an input estimates it, or else where the scenario says.
        relative_to: Option<String> = None => frame();
        /// Where the rover's root is to be in that frame. Its height does not steer it.
        goal: [f64; 3] = [0.0; 3] => unit("m").range(-1e4, 1e4).live();
        /// Its roll, pitch and yaw there, of which the heading steers it.
        goal_deg: [f64; 3] = [0.0; 3] => unit("deg").range(-360.0, 360.0).live();
        /// Whether it backs in.
        reverse: bool = false;
        /// How near it has to come, ahead and sideways.
        within: f64 = 0.004 => unit("m").range(1e-5, 100.0);
        /// How near its heading has to come.
        within_deg: f64 = 0.75 => unit("deg").range(1e-3, 180.0);
        /// Its speed limit.
        max_speed: f64 = 0.25 => unit("m/s").range(1e-4, 100.0).live();
        /// Its limit on turning.
        max_turn_rate_deg: f64 = 45.0 => unit("deg/s").range(0.01, 1e4);
        /// While the estimated position has a larger standard deviation than this, it goes by the last better one.
        max_deviation: f64 = 0.1 => unit("m").range(0.0, 100.0);
        /// A camera on the rover. It turns no further than keeps the body in that image.
        keep_in_view: Option<String> = None => refers_to(&[Kind::Camera]);
    }
}

#[derive(Clone)]
pub struct Drive {
    rover: BodyId,
    reference: Reference,
    visibility: Option<Visibility>,
    root_from_pivot: Pose,
    min_turn_radius: f64,
    steering: Steering,
    /// Where the reference was last seen.
    seen: Option<Pose>,
    speed: f64,
}

fn stated_goal(settings: &Settings) -> Pose {
    se3::from_xyz_rpy(settings.goal, settings.goal_deg.map(f64::to_radians))
}

impl Action for Drive {
    const NAME: &str = "drive";
    const HELP: &str =
        "Steers a rover to a pose, along the line that leads into it. Without room for that, it backs away first.";
    type Settings = Settings;

    fn new(settings: &Settings, StepSetup { controller, step }: &StepSetup) -> Result<Self, Error> {
        let (model, rover) = (controller.model(), controller.body()?);
        let wheels = model.wheels(rover).ok_or_else(|| {
            let cause = format!("`{}` has no wheels to steer by", model.name(rover));
            controller.error("robot", cause).help("set `robot` to a rover")
        })?;
        controller.claim(rover, Drives::Root);
        let reference = Reference::new(step, settings.relative_to.as_deref())?;
        Ok(Self {
            rover,
            visibility: Visibility::new(step, settings.keep_in_view.as_deref(), reference.body())?,
            reference,
            root_from_pivot: wheels.root_from_pivot(),
            min_turn_radius: wheels.min_turn_radius(),
            steering: Steering::default(),
            seen: None,
            speed: 0.0,
        })
    }

    fn act(&mut self, settings: &Settings, tick: &mut Tick) -> Outcome {
        let (model, dt) = (tick.inputs.model, tick.inputs.dt);
        let root = model.pose(self.rover);
        let here = self.seen.unwrap_or(root);
        self.seen =
            self.reference.locate(tick.inputs, &here, settings.max_deviation).map(|(pose, _)| pose).or(self.seen);
        tick.commands.twist(self.rover, Twist::zeros());
        let Some(reference) = self.seen else { return Outcome::Busy(NO_ESTIMATE) };

        // Backing in is driving in, with both frames turned round.
        let (facing, sign) = if settings.reverse { (PI, -1.0) } else { (0.0, 1.0) };
        let root_from_pivot = self.root_from_pivot * Pose::rotation(Vector3::z() * facing);
        let goal = (root * root_from_pivot).inv_mul(&(reference * stated_goal(settings) * root_from_pivot));
        let ahead = goal * Vector3::x();
        let pivot = nalgebra::Isometry2::new(goal.translation.vector.xy(), ahead.y.atan2(ahead.x)).inverse();
        tick.signals.scalar("distance_to_go", "m", pivot.translation.vector.norm());
        let limits = Limits {
            max_speed: settings.max_speed.min(self.speed.abs() + ACCELERATION * dt),
            max_turn_rate: settings.max_turn_rate_deg.to_radians(),
            min_turn_radius: self.min_turn_radius,
            leeway: self
                .visibility
                .as_ref()
                .map_or([-PI, PI], |visibility| visibility.leeway(model, &(root * self.root_from_pivot), &reference)),
            within: settings.within,
            within_angle: settings.within_deg.to_radians(),
        };
        let state = pivot.translation.vector.push(pivot.rotation.angle());
        let Some([speed, yaw_rate]) = self.steering.steer(state, &limits) else { return Outcome::Done };
        let (mut speed, mut yaw_rate) = (sign * speed, yaw_rate);
        // A car creeps until its steering has caught up.
        if let Some(wheels) = model.wheels(self.rover).filter(|_| self.min_turn_radius > 0.0) {
            let lag =
                (yaw_rate / speed - wheels.steered_curvature(model.joints(self.rover))).abs() * self.min_turn_radius;
            let share = (settings.max_speed * (1.0 - 3.0 * lag).max(0.02) / speed.abs()).min(1.0);
            (speed, yaw_rate) = (speed * share, yaw_rate * share);
        }
        // A change of direction starts from rest.
        let is_reversing = speed * self.speed < 0.0;
        self.speed = if is_reversing { 0.0 } else { speed };
        if !is_reversing {
            tick.commands.twist(self.rover, se3::twist(Vector3::z() * yaw_rate, Vector3::x() * speed));
        }
        Outcome::Busy("the rover had not arrived")
    }
}

impl StandsAlone for Drive {
    const NAME: &str = "steer";
    const HELP: &str = <Self as Action>::HELP;
    const METRICS: &[&str] = &["final_position_error", "final_rotation_error", "cycle_time"];
    const ENDS: bool = true;
    const READS_INPUTS: bool = true;
    type ControllerKeys = ();

    fn goal(&self, settings: &Settings) -> Option<Goal> {
        Some(Goal::new(self.rover.into(), self.reference.frame()?, stated_goal(settings)))
    }
}
