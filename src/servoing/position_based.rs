//! Position-based visual servoing: what moves goes in a straight line to its goal, turning about one axis.
//!
//! This is the second position-based scheme of Chaumette and Hutchinson, "Visual Servo Control, Part I: Basic
//! Approaches".

use super::mover::straight_to;
use super::task::{METRICS, Task, TaskSettings};
use crate::scenario::Error;
use crate::sim::{Commands, Controller, Goal, Inputs, Method, Setup, Signals};

#[derive(Clone)]
pub struct PositionBased(Task);

impl Method for PositionBased {
    const NAME: &str = "pbvs";
    const HELP: &str =
        "Position-based visual servoing, on the camera's measured pose of the target, or on its input's estimate.";
    type Settings = TaskSettings;

    fn new(_: &TaskSettings, setup: &Setup) -> Result<Self, Error> {
        let task = Task::new(setup)?;
        let model = setup.model();
        if setup.input_count() == 0
            && model.features(task.target).tags.is_empty()
            && !model.features(task.target).points.is_empty()
        {
            let help = "give it `tags`, or add a `feature_ekf` estimator and name it in `inputs`";
            return Err(setup
                .error("target", "cameras solve poses only from tags, and the target has none")
                .help(help));
        }
        Ok(Self(task))
    }
}

impl Controller for PositionBased {
    const METRICS: &[&str] = METRICS;

    fn control(&mut self, settings: &TaskSettings, inputs: &Inputs, commands: &mut Commands, signals: &mut Signals) {
        let task = &mut self.0;
        let in_view = |reading: &&crate::sim::Reading| reading.points.iter().any(|point| point.object == task.target);
        let mut readings = inputs.readings().rev().map(|(_, reading)| reading);
        let camera_from_target = match inputs.estimates().next() {
            Some(estimate) => estimate
                .zip(readings.find(in_view))
                .map(|(e, _)| inputs.model.pose(task.camera).inv_mul(&e.pose_at(inputs.time))),
            None => readings
                .flat_map(|reading| &reading.poses)
                .find(|pose| pose.object == task.target)
                .map(|pose| pose.sensor_from_object),
        };
        let twist = camera_from_target.map(|pose| {
            let goal = settings.camera_from_goal();
            straight_to(&if task.eye_in_hand { pose * goal.inverse() } else { pose.inv_mul(&goal) }) * settings.gain
        });
        task.drive(settings, twist, inputs, commands, signals);
    }

    fn goal(&self, settings: &TaskSettings) -> Option<Goal> {
        Some(self.0.goal(settings))
    }
}
