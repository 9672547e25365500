//! Where the joints are: by the encoders, and by the last command once they have arrived.

use std::collections::VecDeque;

use crate::servoing::uncalibrated::task::Task;
use crate::sim::{BodyId, Commands, Inputs, Model};

/// A reading this many variances from its command is of a joint that has not arrived.
const ARRIVED: f64 = 12.0;
/// How many readings the scatter about the commands is a mean of.
const SCATTER_READINGS: f64 = 100.0;

/// All in degrees. A joint that slides counts as one that turns at a radius of a metre.
#[derive(Clone)]
pub struct Arm {
    robot: BodyId,
    moved: Vec<usize>,
    pub limits: Vec<[f64; 2]>,
    /// The time and the joints of the latest steps, newest first, to pair with images that arrive late.
    history: VecDeque<(f64, Vec<f64>)>,
    /// Of the present joints.
    pub variances: Vec<f64>,
    /// For all of the robot's joints, in its own units.
    command: Vec<f64>,
    is_commanded: bool,
    /// The mean square of a reading less its command, and how many it is of.
    scatter: (f64, f64),
}

impl Arm {
    pub fn new(task: &Task, model: &Model) -> Self {
        let (joints, readings) = (model.robot(task.robot).joints(), model.joints(task.robot));
        let start: Vec<_> = task.joints.iter().map(|index| readings[*index].to_degrees()).collect();
        Self {
            robot: task.robot,
            moved: task.joints.clone(),
            limits: task
                .joints
                .iter()
                .map(|index| [joints[*index].lower, joints[*index].upper].map(f64::to_degrees))
                .collect(),
            variances: vec![0.0; start.len()],
            history: vec![(0.0, start); task.history].into(),
            command: readings.to_vec(),
            is_commanded: false,
            scatter: (0.0, 0.0),
        }
    }

    pub fn joints(&self) -> &[f64] {
        &self.history[0].1
    }

    /// A joint that stops more exactly than its encoder reads is nearer to its command than to the reading.
    pub fn read(&mut self, inputs: &Inputs) {
        let (readings, noise) = (inputs.model.joints(self.robot), inputs.model.encoder_noise(self.robot).powi(2));
        self.history.rotate_right(1);
        let ((time, joints), (scatter, count)) = (&mut self.history[0], &mut self.scatter);
        *time = inputs.time;
        for ((index, joint), variance) in self.moved.iter().zip(joints).zip(&mut self.variances) {
            let (miss, mut trust) = (readings[*index] - self.command[*index], 0.0);
            if self.is_commanded && miss * miss < ARRIVED * noise {
                *count = (*count + 1.0).min(SCATTER_READINGS);
                *scatter += (miss * miss - *scatter) / *count;
                trust = (noise / *scatter).min(0.95);
            }
            *joint = (readings[*index] - trust * miss).to_degrees();
            *variance = (noise * (1.0 - trust)).to_degrees().to_degrees();
        }
    }

    /// Fills in the joints at an earlier time, interpolated. Before the history starts, its oldest.
    pub fn recall(&self, time: f64, joints: &mut [f64]) {
        let older = self.history.partition_point(|(at, _)| *at > time).min(self.history.len() - 1);
        let ((start, from), (end, to)) = (&self.history[older], &self.history[older.saturating_sub(1)]);
        let share = if end > start { ((time - start) / (end - start)).max(0.0) } else { 0.0 };
        joints.iter_mut().zip(from.iter().zip(to)).for_each(|(joint, (from, to))| *joint = from + (to - from) * share);
    }

    pub fn move_to(&mut self, joints: &[f64], commands: &mut Commands) {
        for ((index, joint), [lower, upper]) in self.moved.iter().zip(joints).zip(&self.limits) {
            self.command[*index] = joint.max(*lower).min(*upper).to_radians();
        }
        self.is_commanded = true;
        commands.joint_positions(self.robot, &self.command);
    }
}
