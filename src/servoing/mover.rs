//! Gives a frame a twist, through the joints of the arm that carries it or by flying the body freely.

use crate::geometry::{Pose, Twist, se3, so3};
use crate::kinematics::{Joint, WheelBase, damped_least_squares};
use crate::scenario::Error;
use crate::sim::{BodyId, Commands, Drives, Frame, Inputs, Model, Setup};

/// A twist this small, in m/s and rad/s, is not missed.
const NEGLIGIBLE: f64 = 5e-3;

#[derive(Clone)]
pub struct Mover {
    pub frame: Frame,
    /// The gain that draws the joints towards zero within the null space.
    pub posture_gain: f64,
    /// The gain that draws them away from their limits there.
    pub limit_gain: f64,
    /// Why a command last fell far short of its twist, and when.
    hindrance: Option<(&'static str, f64)>,
    robot: BodyId,
    columns: Vec<Twist>,
    speeds: Vec<f64>,
}

/// The link that the most joints move, unless that is a rover's wheel or caster. Then it is the root.
fn default_link(model: &Model, body: BodyId) -> usize {
    let (robot, tip) = (model.robot(body), model.robot(body).tip());
    let last = robot.ancestry(tip).find_map(|link| link.axes.last()).map(|axis| axis.joint);
    let rolls =
        |(wheels, last): (&WheelBase, usize)| wheels.joints().any(|own| own == last) || robot.joints[last].is_loose();
    if model.wheels(body).zip(last).is_some_and(rolls) { 0 } else { tip }
}

impl Mover {
    /// `name` is the key `frame`.
    pub fn new(setup: &Setup, name: Option<&str>) -> Result<Self, Error> {
        let (model, robot) = (setup.model(), setup.body()?);
        let frame = match name {
            Some(name) => setup.frame("frame", name)?,
            None => Frame { body: robot, link: default_link(model, robot) },
        };
        Self::of(setup, "frame", robot, frame)
    }

    /// An error points at `key`.
    pub fn of(setup: &Setup, key: &str, robot: BodyId, frame: Frame) -> Result<Self, Error> {
        let model = setup.model();
        let Some((link, _)) = model.mount(frame, robot) else {
            let cause = format!("`{}` does not carry `{}`", model.name(robot), model.name(frame.body));
            return Err(setup.error(key, cause).help("set `robot` to what the frame is mounted on"));
        };
        let joints = model.joints(robot).len();
        let is_jointed = model.robot(robot).ancestry(link).any(|link| !link.axes.is_empty());
        setup.claim(robot, if is_jointed { Drives::Joints } else { Drives::Root });
        let (columns, speeds) = (vec![Twist::zeros(); joints], vec![0.0; joints]);
        Ok(Self { frame, posture_gain: 0.0, limit_gain: 0.0, hindrance: None, robot, columns, speeds })
    }

    /// What has kept it from moving as commanded within the last second, if anything.
    pub fn hindrance(&self, inputs: &Inputs) -> Option<&'static str> {
        self.hindrance.filter(|(_, time)| inputs.time - time < 1.0).map(|(cause, _)| cause)
    }

    pub fn stop(&self, commands: &mut Commands) {
        commands.stop(self.robot);
    }

    /// Commands `twist`, in the frame's own axes.
    ///
    /// A joint that would pass a position limit is left out and the rest solve again. If any would pass its speed
    /// limit, all slow down together, which keeps the direction.
    pub fn command(&mut self, twist: &Twist, damping: f64, inputs: &Inputs, commands: &mut Commands) {
        let Some((link, link_from_frame)) = inputs.model.mount(self.frame, self.robot) else { return };
        let (robot, positions) = (inputs.model.robot(self.robot), inputs.model.joints(self.robot));
        let root_from_frame = robot.jacobian(link, &link_from_frame, positions, &mut self.columns);
        if self.columns.iter().all(|column| *column == Twist::zeros()) {
            return commands.twist(self.robot, se3::transform(&root_from_frame, twist));
        }
        let mut is_at_limit = false;
        for _ in 0..=positions.len() {
            // J^+ twist + (I - J^+ J) drift. The registration paper's eq. 30 has the drift's sign wrong.
            let drift = |((column, position), joint): ((&Twist, &f64), &Joint)| {
                let from_limit =
                    if self.limit_gain > 0.0 { self.limit_gain * joint.share_of_range(*position).powi(5) } else { 0.0 };
                -(self.posture_gain * position + from_limit) * f64::from(*column != Twist::zeros())
            };
            let drifts = || self.columns.iter().zip(positions).zip(robot.joints()).map(drift);
            let disturbed: Twist = self.columns.iter().zip(drifts()).map(|(column, drift)| column * drift).sum();
            damped_least_squares(&self.columns, &(twist - disturbed), damping, &mut self.speeds);
            self.speeds.iter_mut().zip(drifts()).for_each(|(speed, drift)| *speed += drift);
            let blocked =
                robot.joints().iter().zip(positions).zip(&self.speeds).position(|((joint, position), speed)| {
                    let next = position + speed * inputs.dt;
                    (*speed > 0.0 && next > joint.upper) || (*speed < 0.0 && next < joint.lower)
                });
            let Some(joint) = blocked else { break };
            (self.columns[joint], is_at_limit) = (Twist::zeros(), true);
        }
        let made: Twist = self.columns.iter().zip(&self.speeds).map(|(column, speed)| column * *speed).sum();
        let falls_short = (twist - made).norm() > (0.5 * twist.norm()).max(NEGLIGIBLE);
        let excess = robot
            .joints()
            .iter()
            .zip(&self.speeds)
            .map(|(joint, speed)| speed.abs() / joint.max_speed)
            .fold(1.0, f64::max);
        self.speeds.iter_mut().for_each(|speed| *speed /= excess);
        commands.joint_speeds(self.robot, &self.speeds);
        if falls_short {
            commands.note_out_of_reach(self.robot);
            let cause = if is_at_limit { "a joint was at its limit" } else { "the goal was out of reach" };
            self.hindrance = Some((cause, inputs.time));
        }
    }
}

/// The twist that heads for a pose in a straight line, turning about one axis, and would arrive in unit time.
pub fn straight_to(frame_from_goal: &Pose) -> Twist {
    se3::twist(so3::log(&frame_from_goal.rotation), frame_from_goal.translation.vector)
}

/// The twist, slowed as a whole until neither part is over its limit.
pub fn limited(twist: Twist, max_speed: f64, max_turn_rate_deg: f64) -> Twist {
    let excess =
        (se3::linear(&twist).norm() / max_speed).max(se3::angular(&twist).norm() / max_turn_rate_deg.to_radians());
    twist / excess.max(1.0)
}
