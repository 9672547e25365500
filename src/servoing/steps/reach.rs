//! The steps that take the tool to a pose through free space, and the one that keeps it there.

use nalgebra::{UnitQuaternion, Vector3};

use super::action::{Action, Dwell, Outcome, StepSetup, Tick};
use super::reference::{NO_ESTIMATE, Reference};
use crate::geometry::{Pose, Twist, se3, so3};
use crate::parameters;
use crate::scenario::{Error, Kind};
use crate::servoing::mover::{Mover, limited, straight_to};
use crate::servoing::visibility::Visibility;

/// The time in which a move gathers speed.
const RAMP: f64 = 0.25;

parameters! {
    /// The keys of `move` and `servo`.
    pub struct Settings {
        /// The frame of the goal: a body, `world`, or `here` for the tool as the step finds it. By default, the
        /// controller's target. A body is where an input estimates it, or else where the scenario says.
        relative_to: Option<String> = None => frame();
        /// Where the tool is to be in that frame.
        goal: [f64; 3] = [0.0; 3] => unit("m").range(-1e4, 1e4);
        /// Its roll, pitch and yaw there. By default, it does not turn.
        goal_deg: Option<[f64; 3]> = None => unit("deg").range(-360.0, 360.0);
        /// How many turns of the goal about that frame's z axis are as good: 4 for a square, and 0 for anything round.
        /// It takes the nearest.
        symmetry: usize = 1 => range(0.0, 360.0);
        /// How near it has to come.
        within: f64 = 0.002 => unit("m").range(0.0, 100.0);
        /// How near its orientation has to come.
        within_deg: f64 = 1.0 => unit("deg").range(0.0, 180.0);
        /// The share of the error removed per second.
        gain: f64 = 5.0 => unit("1/s").range(0.0, 100.0);
        /// The tool's speed limit.
        max_speed: f64 = 0.25 => unit("m/s").range(1e-4, 100.0);
        /// Its limit on turning.
        max_turn_rate_deg: f64 = 90.0 => unit("deg/s").range(0.01, 1e4);
        /// It waits while the estimated position has a larger standard deviation than this.
        max_deviation: f64 = 0.05 => unit("m").range(0.0, 100.0);
        /// A camera on the robot. The tool leaves its straight line as far as it must to keep the body in that image.
        keep_in_view: Option<String> = None => refers_to(&[Kind::Camera]);
        /// How fast an arm with joints to spare draws one away from a limit that it has reached.
        limit_gain: f64 = 1.0 => unit("rad/s").range(0.0, 100.0);
    }
}

#[derive(Clone)]
struct Reach {
    mover: Mover,
    reference: Reference,
    visibility: Option<Visibility>,
    /// From the first sight of the reference: the goal in its frame, and the time into the step.
    plan: Option<(Pose, f64)>,
}

impl Reach {
    fn new(settings: &Settings, setup: &StepSetup) -> Result<Self, Error> {
        let reference = Reference::new(setup.step, settings.relative_to.as_deref())?;
        let visibility = Visibility::new(setup.step, settings.keep_in_view.as_deref(), reference.body())?;
        let mut mover = setup.mover()?;
        mover.limit_gain = settings.limit_gain;
        Ok(Self { mover, reference, visibility, plan: None })
    }

    fn locate(&self, settings: &Settings, tick: &Tick) -> Option<(Pose, Twist)> {
        self.reference.locate(tick.inputs, &tick.inputs.model.pose(self.mover.frame), settings.max_deviation)
    }

    /// One tick's motion towards a reference at this pose and velocity. Returns whether the tool is there.
    fn advance(&mut self, settings: &Settings, (pose, velocity): (Pose, Twist), tick: &mut Tick) -> bool {
        let tool = tick.inputs.model.pose(self.mover.frame);
        let tool_from_reference = tool.inv_mul(&pose);
        let (goal, began) = *self.plan.get_or_insert_with(|| {
            let present = tool_from_reference.rotation.inverse();
            let rotation = settings.goal_deg.map_or(present, |rpy| so3::from_rpy(rpy.map(f64::to_radians)));
            let nearest: UnitQuaternion<f64> = so3::symmetric_turn(&(present * rotation.inverse()), settings.symmetry);
            (nearest * Pose::from_parts(settings.goal.into(), rotation), tick.elapsed)
        });
        let error = straight_to(&(tool_from_reference * goal));
        let ramp = ((tick.elapsed - began + tick.inputs.dt) / RAMP).min(1.0);
        // A gain beyond the controller's rate would overshoot.
        let gain = settings.gain.min(0.5 / tick.inputs.dt);
        let mut twist = limited(error * gain, settings.max_speed * ramp, settings.max_turn_rate_deg * ramp);
        if let Some(visibility) = &self.visibility {
            twist = visibility.keep(twist, tick.inputs.model, &tool, &pose);
        }
        tick.move_tool(&mut self.mover, &(twist + se3::transform(&tool_from_reference, &velocity)));
        tick.memory.wrist.zero(tick.inputs.dt);
        tick.memory.coast = pose * se3::linear(&velocity);
        tick.signals.scalar("distance_to_go", "m", se3::linear(&error).norm());
        se3::linear(&error).norm() <= settings.within && se3::angular(&error).norm() <= settings.within_deg.to_radians()
    }

    fn halt(&self, tick: &mut Tick) -> Outcome {
        self.mover.stop(tick.commands);
        Outcome::Busy(NO_ESTIMATE)
    }
}

#[derive(Clone)]
pub struct Move {
    reach: Reach,
    /// Where the reference was when it looked.
    seen: Option<Pose>,
}

impl Action for Move {
    const NAME: &str = "move";
    const HELP: &str = "Looks once, then takes the tool to a pose in a straight line.";
    type Settings = Settings;

    fn new(settings: &Settings, setup: &StepSetup) -> Result<Self, Error> {
        Ok(Self { reach: Reach::new(settings, setup)?, seen: None })
    }

    fn act(&mut self, settings: &Settings, tick: &mut Tick) -> Outcome {
        self.seen = self.seen.or_else(|| Some(self.reach.locate(settings, tick)?.0));
        match self.seen {
            None => self.reach.halt(tick),
            Some(pose) if self.reach.advance(settings, (pose, Twist::zeros()), tick) => Outcome::Done,
            Some(_) => tick.busy(&self.reach.mover, "the tool had not arrived"),
        }
    }
}

parameters! {
    /// The further keys of `servo`.
    pub struct Settling {
        /// How long it has to stay that near.
        settle_time: f64 = 0.2 => unit("s").range(0.0, 1e6);
    }
}

#[derive(Clone)]
pub struct Servo {
    reach: Reach,
    settled: Dwell,
}

impl Action for Servo {
    const NAME: &str = "servo";
    const HELP: &str = "Follows the latest estimate, and its velocity, until the tool has settled at a pose.";
    type Settings = (Settings, Settling);

    fn new((settings, _): &Self::Settings, setup: &StepSetup) -> Result<Self, Error> {
        let reach = Reach::new(settings, setup)?;
        if matches!(reach.reference, Reference::Here) {
            return Err(setup.step.error("relative_to", "the tool cannot follow itself").help("write `do = \"move\"`"));
        }
        Ok(Self { reach, settled: Dwell::default() })
    }

    fn act(&mut self, (settings, settling): &Self::Settings, tick: &mut Tick) -> Outcome {
        let seen = self.reach.locate(settings, tick);
        let is_there = seen.is_some_and(|seen| self.reach.advance(settings, seen, tick));
        match seen {
            _ if self.settled.lasts(is_there, settling.settle_time, tick) => Outcome::Done,
            None => self.reach.halt(tick),
            Some(_) => tick.busy(&self.reach.mover, "the tool had not settled"),
        }
    }
}

parameters! {
    /// The keys of `wait`.
    pub struct WaitSettings {
        /// How long. Its `timeout` does not cut it short.
        time: f64 = 0.5 => unit("s").range(0.0, 1e6);
    }
}

#[derive(Clone)]
pub struct Wait;

impl Action for Wait {
    const NAME: &str = "wait";
    const HELP: &str = "Holds still.";
    type Settings = WaitSettings;

    fn new(_: &WaitSettings, _: &StepSetup) -> Result<Self, Error> {
        Ok(Self)
    }

    fn act(&mut self, settings: &WaitSettings, tick: &mut Tick) -> Outcome {
        tick.memory.coast = Vector3::zeros();
        if tick.elapsed >= settings.time - 1e-9 { Outcome::Done } else { Outcome::Waiting }
    }
}
