//! Commands a robot's joints directly, with no feedback but the servos' own.

use crate::scenario::Error;
use crate::sim::{BodyId, Commands, Controller, Inputs, Method, Setup, Signals};
use crate::{choices, parameters};

choices! {
    /// What is commanded.
    pub enum Control { Position = "position", Velocity = "velocity", Torque = "torque" }
}

parameters! {
    /// The keys of `joints`.
    pub struct Settings {
        /// Which of the lists below it commands. Torque control needs a robot with dynamics.
        control: Control = Control::Position => live();
        /// Postures to pass through; metres for a joint that slides. Joints left out stay where they start.
        postures_deg: Vec<Vec<f64>> = Vec::new() => unit("deg").range(-3600.0, 3600.0).live();
        /// The time of each smooth move to the next posture. With 0 it goes straight to the last, as fast as it can.
        move_time: f64 = 0.0 => unit("s").range(0.0, 1e4);
        /// Whether to go round the postures again.
        repeat: bool = false;
        /// The joints' speeds; m/s for one that slides.
        speeds_deg: Vec<f64> = Vec::new() => unit("deg/s").range(-1e5, 1e5).live();
        /// The joints' efforts, on top of any gravity compensation; N for one that slides.
        torques: Vec<f64> = Vec::new() => unit("N m").range(-1e6, 1e6).live();
    }
}

#[derive(Clone)]
pub struct JointScript {
    robot: BodyId,
    start: Vec<f64>,
    values: Vec<f64>,
}

impl Method for JointScript {
    const NAME: &str = "joints";
    const HELP: &str = "Commands joint positions, speeds or torques as written. Events can change them.";
    const READS_INPUTS: bool = false;
    type Settings = Settings;

    fn new(settings: &Settings, setup: &Setup) -> Result<Self, Error> {
        let robot = setup.body()?;
        let start = setup.model().joints(robot).to_vec();
        let longest = settings.postures_deg.iter().map(Vec::len).max().unwrap_or(0);
        for (key, length) in
            [("postures_deg", longest), ("speeds_deg", settings.speeds_deg.len()), ("torques", settings.torques.len())]
        {
            if length > start.len() {
                let cause = format!("`{key}` has {length} values, and the robot has {} joints", start.len());
                return Err(setup.error(key, cause).help("give at most one value for each joint"));
            }
        }
        if settings.control == Control::Torque && !setup.model().is_dynamic(robot) {
            return Err(setup
                .error("control", "torques move only a robot with dynamics")
                .help("give the robot `dynamics = true`"));
        }
        Ok(Self { robot, values: start.clone(), start })
    }
}

impl Controller for JointScript {
    const METRICS: &[&str] = &[];

    fn control(&mut self, settings: &Settings, inputs: &Inputs, commands: &mut Commands, signals: &mut Signals) {
        let joints = inputs.model.robot(self.robot).joints();
        let given = |list: &[f64], index: usize| list.get(index).map(|value| value / joints[index].kind.per_unit());
        signals.vector("joints", "rad", inputs.model.joints(self.robot));
        match settings.control {
            Control::Torque => commands.joint_efforts(self.robot, &settings.torques),
            Control::Velocity => {
                self.values
                    .iter_mut()
                    .zip(0..)
                    .for_each(|(speed, index)| *speed = given(&settings.speeds_deg, index).unwrap_or(0.0));
                commands.joint_speeds(self.robot, &self.values);
            }
            Control::Position => {
                let count = settings.postures_deg.len();
                let moves = if settings.move_time > 0.0 {
                    (inputs.time + inputs.dt) / settings.move_time
                } else {
                    count as f64
                };
                let posture = |moves: usize, index: usize| {
                    let number = if settings.repeat {
                        moves.checked_sub(1)?.checked_rem(count)?
                    } else {
                        moves.min(count).checked_sub(1)?
                    };
                    given(&settings.postures_deg[number], index)
                };
                let eased = (1.0 - (moves.fract() * std::f64::consts::PI).cos()) / 2.0;
                for (index, (value, start)) in self.values.iter_mut().zip(&self.start).enumerate() {
                    let [from, to] = [0, 1].map(|ahead| posture(moves as usize + ahead, index).unwrap_or(*start));
                    *value = from + (to - from) * eased;
                }
                commands.joint_positions(self.robot, &self.values);
            }
        }
    }
}
