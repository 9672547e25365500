//! Servoing through a camera whose pose is being estimated.
//!
//! Section 3.4 of Dantam, Ben Amor, Christensen and Stilman, "Online Camera Registration for Robot Manipulation". The
//! registration absorbs the arm's kinematic error at the hand, so the hand arrives where the camera sees the goal.

use super::mover::{Mover, limited};
use super::task::METRICS;
use crate::geometry::{Pose, average, dual_quaternion, se3};
use crate::parameters;
use crate::scenario::Error;
use crate::sim::{BodyId, Commands, Controller, Goal, Inputs, Method, Setup, Signals};

/// Huber's thresholds for the target's measured poses, in radians and metres.
const USUAL_SCATTER: (f64, f64) = (0.01, 0.005);

parameters! {
    /// The keys of `registered_servo`.
    pub struct Settings {
        /// The frame to move: `ROBOT/LINK`. By default, the robot's tip.
        frame: Option<String> = None => frame();
        /// Where the frame should be, in the target's frame.
        goal: [f64; 3] = [0.0, 0.0, 0.1] => unit("m").range(-100.0, 100.0).live();
        /// Its roll, pitch and yaw there.
        goal_deg: [f64; 3] = [180.0, 0.0, 0.0] => unit("deg").range(-360.0, 360.0).live();
        /// The share of the error removed per second.
        gain: f64 = 0.6 => unit("1/s").range(0.0, 100.0).live();
        /// The gain that draws the joints towards zero, as far as that leaves the frame where it is.
        posture_gain: f64 = 0.05 => unit("1/s").range(0.0, 100.0).live();
        /// The damping of the least-squares inverse of the Jacobian.
        damping: f64 = 0.003 => range(0.0, 1.0).live();
        /// The frame's speed limit.
        max_speed: f64 = 0.1 => unit("m/s").range(1e-4, 100.0).live();
        /// The frame's limit on turning.
        max_turn_rate_deg: f64 = 30.0 => unit("deg/s").range(0.01, 1e4).live();
        /// How long it keeps the target's measured poses, to average them against outliers. With fewer than three, it
        /// stops.
        memory: f64 = 1.0 => unit("s").range(0.0, 10.0).live();
        /// It holds still until this time, so that the registration can settle.
        start: f64 = 0.0 => unit("s").range(0.0, 1e6).live();
    }
}

#[derive(Clone)]
pub struct RegisteredServo {
    mover: Mover,
    target: BodyId,
    /// For each input, the position of its camera among the sensors.
    cameras: Vec<usize>,
    /// The recent `camera_from_target`, each with its camera's position and its time of arrival.
    seen: Vec<(usize, f64, Pose)>,
    poses: Vec<Pose>,
}

impl Method for RegisteredServo {
    const NAME: &str = "registered_servo";
    const HELP: &str = "Servos to a target seen by cameras whose poses its `inputs` estimate, with a null-space term.";
    type Settings = Settings;

    fn new(settings: &Settings, setup: &Setup) -> Result<Self, Error> {
        let cameras: Option<Vec<_>> = setup
            .input_targets()
            .map(|camera| setup.sensors().iter().position(|sensor| Some(*sensor) == camera))
            .collect();
        let cameras = cameras.filter(|cameras| !cameras.is_empty()).ok_or_else(|| {
            setup
                .error("inputs", "each input must be the registration of one of its cameras")
                .help("list those cameras in `cameras`")
        })?;
        let target = setup.target()?;
        if setup.sensors().contains(&target) {
            return Err(setup
                .error("target", "its target is its own camera")
                .help("set `target` to the object to go to"));
        }
        Ok(Self {
            mover: Mover::new(setup, settings.frame.as_deref())?,
            target,
            cameras,
            seen: Vec::new(),
            poses: Vec::new(),
        })
    }
}

fn target_from_goal(settings: &Settings) -> Pose {
    se3::from_xyz_rpy(settings.goal, settings.goal_deg.map(f64::to_radians))
}

impl Controller for RegisteredServo {
    const METRICS: &[&str] = METRICS;

    fn control(&mut self, settings: &Settings, inputs: &Inputs, commands: &mut Commands, _: &mut Signals) {
        self.seen.retain(|(_, time, _)| inputs.time - time <= settings.memory);
        for (camera, reading) in inputs.readings() {
            let poses = reading.poses.iter().filter(|pose| pose.object == self.target);
            self.seen.extend(poses.map(|pose| (camera, inputs.time, pose.sensor_from_object)));
        }
        // `base_from_target = base_from_camera * camera_from_target`, with each camera's present registration (eq. 27).
        self.poses.clear();
        for (camera, registration) in self.cameras.iter().zip(inputs.estimates()) {
            let own = self.seen.iter().filter(|(seen_by, ..)| seen_by == camera);
            self.poses.extend(own.filter_map(|(.., camera_from_target)| Some(registration?.pose * camera_from_target)));
        }
        let target = average::huber(&self.poses, USUAL_SCATTER.0, USUAL_SCATTER.1)
            .filter(|_| inputs.time >= settings.start && self.poses.len() >= 3);
        let Some(base_from_target) = target else { return self.mover.stop(commands) };

        // `twist = -gain * 2 log(actual * goal^-1)`, taken to the frame (eqs. 28 and 29).
        let actual = inputs.model.pose(self.mover.frame);
        let error = dual_quaternion::twist(&(actual * (base_from_target * target_from_goal(settings)).inverse()));
        let twist = limited(
            se3::transform(&actual.inverse(), &error) * -settings.gain,
            settings.max_speed,
            settings.max_turn_rate_deg,
        );
        self.mover.posture_gain = settings.posture_gain;
        self.mover.command(&twist, settings.damping, inputs, commands);
    }

    fn goal(&self, settings: &Settings) -> Option<Goal> {
        Some(Goal::new(self.mover.frame, self.target.into(), target_from_goal(settings)))
    }
}
