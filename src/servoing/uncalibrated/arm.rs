//! The joints that the controller reads and commands, in the thesis's degrees.

use super::image::Joints;
use crate::kinematics::JointKind;
use crate::scenario::{Error, suggestion};
use crate::sim::{BodyId, Commands, Inputs, Setup};

#[derive(Clone)]
pub struct Arm {
    pub robot: BodyId,
    /// The robot's index of each joint that moves. Entries of [`Joints`] beyond these stay zero.
    pub moved: Vec<usize>,
    /// The upper end of each joint's travel.
    pub upper: Joints,
    /// The time and readings of the latest steps, newest first, to pair with images that arrive late.
    history: Vec<(f64, Joints)>,
    command: Vec<f64>,
}

impl Arm {
    pub fn new(names: &[String], setup: &Setup) -> Result<Self, Error> {
        let (model, robot) = (setup.model(), setup.body()?);
        let joints = model.robot(robot).joints();
        let turning = || (0..joints.len()).filter(|index| joints[*index].kind == JointKind::Revolute);
        let mut moved = Vec::new();
        for name in names {
            let index = turning().find(|index| joints[*index].name == *name).ok_or_else(|| {
                let help = suggestion(name, turning().map(|index| joints[index].name.as_str()));
                setup.error("joints", format!("`{}` has no turning joint `{name}`", model.name(robot))).help(help)
            })?;
            if moved.contains(&index) || moved.len() == 6 {
                return Err(setup
                    .error("joints", format!("`{name}` is one too many"))
                    .help("name up to six, once each"));
            }
            moved.push(index);
        }
        if names.is_empty() {
            moved.extend(turning().take(6));
        }
        if moved.is_empty() {
            let cause = format!("`{}` has no turning joints", model.name(robot));
            return Err(setup.error("robot", cause).help("set `robot` to an arm"));
        }
        Ok(Self {
            robot,
            upper: gather(&moved, |index| joints[index].upper),
            history: vec![(0.0, gather(&moved, |index| model.joints(robot)[index])); setup.history_steps() + 2],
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
