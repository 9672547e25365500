//! The joints that the controller reads and commands, in the thesis's degrees.

use super::image::Joints;
use super::task::Task;
use crate::kinematics::JointKind;
use crate::scenario::Error;
use crate::sim::{BodyId, Commands, Inputs, Setup};

#[derive(Clone)]
pub struct Arm {
    robot: BodyId,
    /// The robot's index of each joint that moves. Entries of [`Joints`] beyond these stay zero.
    pub moved: Vec<usize>,
    /// The upper end of each joint's travel.
    pub upper: Joints,
    /// The time and readings of the latest steps, newest first, to pair with images that arrive late.
    history: Vec<(f64, Joints)>,
    command: Vec<f64>,
}

impl Arm {
    /// It moves the task's joints if they `are_named`, and else the robot's first six that turn.
    pub fn new(task: &Task, are_named: bool, setup: &Setup) -> Result<Self, Error> {
        let (model, robot) = (setup.model(), task.robot);
        let joints = model.robot(robot).joints();
        let turns = |index: &usize| joints[*index].kind == JointKind::Revolute;
        let moved = if are_named { task.joints.clone() } else { (0..joints.len()).filter(turns).take(6).collect() };
        let help = "name up to six that turn, or set `law = \"robust\"`";
        if let Some(index) = moved.iter().find(|index| !turns(index)) {
            let cause = format!("`{}` has no turning joint `{}`", model.name(robot), joints[*index].name);
            return Err(setup.error("joints", cause).help(help));
        }
        if let Some(index) = moved.get(6) {
            return Err(setup.error("joints", format!("`{}` is one too many", joints[*index].name)).help(help));
        }
        if moved.is_empty() {
            let cause = format!("`{}` has no turning joints", model.name(robot));
            return Err(setup.error("robot", cause).help("set `robot` to an arm, or `law = \"robust\"`"));
        }
        Ok(Self {
            robot,
            upper: gather(&moved, |index| joints[index].upper),
            history: vec![(0.0, gather(&moved, |index| model.joints(robot)[index])); task.history],
            command: model.joints(robot).to_vec(),
            moved,
        })
    }

    /// Takes and returns the present readings.
    pub fn read(&mut self, inputs: &Inputs) -> Joints {
        let readings = inputs.model.joints(self.robot);
        self.history.rotate_right(1);
        self.history[0] = (inputs.time, gather(&self.moved, |index| readings[index]));
        self.history[0].1
    }

    /// The readings at an earlier time, interpolated. Before the history starts, its oldest.
    pub fn at(&self, time: f64) -> Joints {
        let mut newer = self.history[0];
        for older in &self.history[1..] {
            if time >= newer.0 {
                break;
            } else if time > older.0 {
                return older.1.lerp(&newer.1, (time - older.0) / (newer.0 - older.0));
            }
            newer = *older;
        }
        newer.1
    }

    pub fn move_to(&mut self, joints: &Joints, commands: &mut Commands) {
        self.moved.iter().zip(joints).for_each(|(index, angle)| self.command[*index] = angle.to_radians());
        commands.joint_positions(self.robot, &self.command);
    }
}

fn gather(moved: &[usize], radians: impl Fn(usize) -> f64) -> Joints {
    Joints::from_fn(|row, _| moved.get(row).map_or(0.0, |index| radians(*index).to_degrees()))
}
