//! What image-based and position-based servoing share: who moves, the goal, and stopping when the target is lost.

use super::mover::{Mover, limited};
use crate::geometry::{Pose, Twist, se3};
use crate::parameters;
use crate::scenario::Error;
use crate::sim::{BodyId, Commands, Goal, Inputs, Setup, Signals};

/// The default metrics of a servo that goes to one pose and stays there.
pub const METRICS: &[&str] = &["final_position_error", "final_rotation_error", "peak_position_error"];

parameters! {
    /// The keys of every visual servoing task.
    pub struct TaskSettings {
        /// Where the target should be, in the camera's frame.
        goal: [f64; 3] = [0.0, 0.0, 0.3] => unit("m").range(-100.0, 100.0).live();
        /// Its roll, pitch and yaw there. The default has its +z face towards the camera.
        goal_deg: [f64; 3] = [180.0, 0.0, 0.0] => unit("deg").range(-360.0, 360.0).live();
        /// The share of the error removed per second.
        gain: f64 = 0.5 => unit("1/s").range(0.0, 100.0).live();
        /// The damping of the least-squares inverse of the arm's Jacobian.
        damping: f64 = 0.01 => range(0.0, 1.0).live();
        /// The speed limit of what moves.
        max_speed: f64 = 0.5 => unit("m/s").range(1e-4, 100.0).live();
        /// Its limit on turning.
        max_turn_rate_deg: f64 = 90.0 => unit("deg/s").range(0.01, 1e4).live();
        /// It stops when it has had no usable frame for this long, and carries on with the next.
        timeout: f64 = 0.2 => unit("s").range(0.0, 100.0).live();
    }
}

impl TaskSettings {
    pub fn camera_from_goal(&self) -> Pose {
        se3::from_xyz_rpy(self.goal, self.goal_deg.map(f64::to_radians))
    }
}

#[derive(Clone)]
pub struct Task {
    pub camera: BodyId,
    pub target: BodyId,
    /// Whether the robot carries the camera. Otherwise it carries the target.
    pub eye_in_hand: bool,
    mover: Mover,
    /// The latest twist of what moves, and when it was worked out.
    order: Option<(Twist, f64)>,
}

impl Task {
    pub fn new(setup: &Setup) -> Result<Self, Error> {
        let (model, robot, target) = (setup.model(), setup.body()?, setup.target()?);
        let cameras: Vec<_> = setup.sensors().iter().filter(|sensor| model.lens(**sensor).is_some()).collect();
        let [&camera] = cameras[..] else {
            let cause = format!("this servo uses one camera, and has {}", cameras.len());
            return Err(setup.error("cameras", cause).help("write `cameras = [\"NAME\"]`"));
        };
        let [eye_in_hand, holds_target] = [camera, target].map(|body| model.mount(body, robot).is_some());
        if eye_in_hand == holds_target {
            let cause = format!(
                "`{}` must carry either `{}` or `{}`",
                model.name(robot),
                model.name(camera),
                model.name(target)
            );
            return Err(setup
                .error("robot", cause)
                .help("mount one of them `on` it, or set `robot` to the camera to fly it freely"));
        }
        let mover = Mover::of(setup, "robot", robot, if eye_in_hand { camera } else { target }.into())?;
        Ok(Self { camera, target, eye_in_hand, mover, order: None })
    }

    /// Commands a new twist of what moves, or else the last one while it is fresh.
    pub fn drive(
        &mut self,
        settings: &TaskSettings,
        twist: Option<Twist>,
        inputs: &Inputs,
        commands: &mut Commands,
        signals: &mut Signals,
    ) {
        self.order = twist
            .map(|twist| (limited(twist, settings.max_speed, settings.max_turn_rate_deg), inputs.time))
            .or(self.order);
        self.order.take_if(|(_, time)| inputs.time - *time > settings.timeout);
        match self.order {
            Some((twist, _)) => self.mover.command(&twist, settings.damping, inputs, commands),
            None => self.mover.stop(commands),
        }
        let twist = self.order.unwrap_or_default().0;
        signals.vector("velocity", "m/s", se3::linear(&twist).as_slice());
        signals.vector("angular_velocity", "rad/s", se3::angular(&twist).as_slice());
    }

    pub fn goal(&self, settings: &TaskSettings) -> Goal {
        if self.eye_in_hand {
            Goal::new(self.camera.into(), self.target.into(), settings.camera_from_goal().inverse())
        } else {
            Goal::new(self.target.into(), self.camera.into(), settings.camera_from_goal())
        }
    }
}
