//! Keeps a frame of the arm at a fixed pose relative to an estimated target.

use super::mover::{Mover, limited, straight_to};
use super::visibility::Visibility;
use crate::geometry::{Pose, se3, so3};
use crate::parameters;
use crate::scenario::{Error, Kind};
use crate::sim::{BodyId, Commands, Controller, Goal, Inputs, Method, Setup, Signals};

parameters! {
    /// The keys of `pose_follower`.
    pub struct Settings {
        /// The frame to move: `ROBOT/LINK`, or a camera or object on the robot. By default, the robot's tip.
        frame: Option<String> = None => frame();
        /// Where the frame should be, in the target's frame. By default, where it starts.
        goal: Option<[f64; 3]> = None => unit("m").range(-100.0, 100.0).live();
        /// Its roll, pitch and yaw there. By default, as it starts.
        goal_deg: Option<[f64; 3]> = None => unit("deg").range(-360.0, 360.0).live();
        /// The share of the error removed per second.
        gain: f64 = 1.0 => unit("1/s").range(0.0, 100.0).live();
        /// Whether to add the target's estimated velocity.
        feed_forward: bool = true => live();
        /// The damping of the least-squares inverse of the Jacobian.
        damping: f64 = 0.02 => range(0.0, 1.0).live();
        /// The frame's speed limit.
        max_speed: f64 = 0.25 => unit("m/s").range(1e-4, 100.0).live();
        /// The frame's limit on turning.
        max_turn_rate_deg: f64 = 45.0 => unit("deg/s").range(0.01, 1e4).live();
        /// It holds still while the estimated position has a larger standard deviation than this.
        max_deviation: f64 = 0.05 => unit("m").range(0.0, 100.0).live();
        /// A camera on the robot. The frame leaves its straight line as far as it must to keep the target in that
        /// image.
        keep_in_view: Option<String> = None => refers_to(&[Kind::Camera]);
        /// How fast an arm with joints to spare draws one away from a limit that it has reached.
        limit_gain: f64 = 0.0 => unit("rad/s").range(0.0, 100.0).live();
    }
}

#[derive(Clone)]
pub struct PoseFollower {
    mover: Mover,
    target: BodyId,
    /// `target_from_frame` as the scenario lays them out.
    start: Pose,
    visibility: Option<Visibility>,
}

impl Method for PoseFollower {
    const NAME: &str = "pose_follower";
    const HELP: &str = "Follows its input's estimate of the target, by damped least squares.";
    type Settings = Settings;

    fn new(settings: &Settings, setup: &Setup) -> Result<Self, Error> {
        if setup.input_count() == 0 {
            return Err(setup.error("inputs", "there is no estimate to follow").help("add `inputs = [\"ESTIMATOR\"]`"));
        }
        let (mover, target) = (Mover::new(setup, settings.frame.as_deref())?, setup.target()?);
        let start = setup.model().stated_pose(target).inv_mul(&setup.model().pose(mover.frame));
        Ok(Self {
            start,
            visibility: Visibility::new(setup, settings.keep_in_view.as_deref(), Some(target))?,
            mover,
            target,
        })
    }
}

impl PoseFollower {
    fn target_from_goal(&self, settings: &Settings) -> Pose {
        let rotation = settings.goal_deg.map_or(self.start.rotation, |rpy| so3::from_rpy(rpy.map(f64::to_radians)));
        Pose::from_parts(settings.goal.map_or(self.start.translation, Into::into), rotation)
    }
}

impl Controller for PoseFollower {
    fn control(&mut self, settings: &Settings, inputs: &Inputs, commands: &mut Commands, signals: &mut Signals) {
        let mut estimates = inputs.estimates().flatten();
        let Some(estimate) = estimates.find(|estimate| estimate.is_within(settings.max_deviation)) else {
            return self.mover.stop(commands);
        };
        let (frame, target) = (inputs.model.pose(self.mover.frame), estimate.pose_at(inputs.time));
        let frame_from_target = frame.inv_mul(&target);
        let frame_from_goal = frame_from_target * self.target_from_goal(settings);
        let mut twist = straight_to(&frame_from_goal) * settings.gain;
        if let Some(visibility) = &self.visibility {
            let slowed = limited(twist, settings.max_speed, settings.max_turn_rate_deg);
            twist = visibility.keep(slowed, inputs.model, &frame, &target);
        }
        self.mover.limit_gain = settings.limit_gain;
        if let Some(velocity) = estimate.twist.filter(|_| settings.feed_forward) {
            twist += se3::transform(&frame_from_target, &velocity);
        }
        let twist = limited(twist, settings.max_speed, settings.max_turn_rate_deg);
        signals.vector("velocity", "m/s", se3::linear(&twist).as_slice());
        self.mover.command(&twist, settings.damping, inputs, commands);
    }

    fn goal(&self, settings: &Settings) -> Option<Goal> {
        Some(Goal::new(self.mover.frame, self.target.into(), self.target_from_goal(settings)))
    }
}
