//! Controllers, which turn readings and estimates into commands.

use bevy_ecs::prelude::*;

use super::inputs::Boards;
use super::{ImageModel, Inputs, Instance, Method, Wiring};
use crate::geometry::Pose;
use crate::scenario::Kind;
use crate::sim::registry::Installer;
use crate::sim::schedule::Stage;
use crate::sim::{BodyId, Commands, Frame, Signals, Truth};

/// Drives a robot.
pub trait Controller: Method {
    /// The metrics reported for it unless the scenario lists others.
    const METRICS: &'static [&'static str] = &["tracking_error", "final_position_error"];

    /// One step. A command holds until it is replaced.
    fn control(&mut self, settings: &Self::Settings, inputs: &Inputs, commands: &mut Commands, signals: &mut Signals);

    /// What it is trying to do, so that metrics can judge it against the truth.
    fn goal(&self, _settings: &Self::Settings) -> Option<Goal> {
        None
    }

    /// Whether it has met its stopping rule. The trial ends when every controller has.
    fn finished(&self) -> bool {
        false
    }

    /// Brings up to date what it has learnt of each camera. It is asked only if a metric wants to know.
    fn image_models(&self, _models: &mut Vec<ImageModel>) {}
}

/// "Bring this frame to that pose, relative to the target."
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Goal {
    /// The frame that the controller moves.
    pub frame: Frame,
    /// The frame that the goal is fixed to.
    pub target: Frame,
    /// Where `frame` should be.
    pub target_from_goal: Pose,
    /// Whether it is judged by the points of the frame's body, each of which belongs on the target's of the same number.
    pub by_points: bool,
}

impl Goal {
    /// A goal for `frame`, fixed to `target`.
    pub fn new(frame: Frame, target: Frame, target_from_goal: Pose) -> Self {
        Self { frame, target, target_from_goal, by_points: false }
    }

    /// A goal to bring one object's points onto another's.
    pub fn of_points(object: BodyId, target: BodyId) -> Self {
        Self { by_points: true, ..Self::new(object.into(), target.into(), Pose::identity()) }
    }

    /// Where the frame should be in the world.
    pub fn pose(&self, truth: &Truth) -> Pose {
        truth.pose(self.target) * self.target_from_goal
    }

    /// How far the frame is from `world_from_goal`. By points, it is the norm of all their offsets stacked.
    pub fn distance(&self, world_from_goal: &Pose, truth: &Truth) -> f64 {
        let miss = world_from_goal.inv_mul(&truth.pose(self.frame));
        if !self.by_points {
            return miss.translation.vector.norm();
        }
        let pairs = truth.features(self.frame.body).points.iter().zip(&truth.features(self.target.body).points);
        pairs.map(|(point, goal)| (miss * point - goal).norm_squared()).sum::<f64>().sqrt()
    }

    /// Where the frame really is, seen from where it should be.
    pub fn miss(&self, truth: &Truth) -> Pose {
        self.pose(truth).inv_mul(&truth.pose(self.frame))
    }
}

fn control<M: Controller>(
    mut controllers: Query<(&Wiring, &mut Instance<M>)>,
    mut boards: Boards,
    mut commands: ResMut<Commands>,
) {
    for (wiring, instance) in &mut controllers {
        let Some((inputs, mut signals)) = boards.step(wiring) else { continue };
        let Instance { settings, method } = instance.into_inner();
        method.control(settings, &inputs, &mut commands, &mut signals);
        let output = &mut boards.outputs.0[wiring.index];
        output.image_models.iter_mut().for_each(|models| method.image_models(models));
        (output.goal, output.finished) = (method.goal(settings), method.finished());
    }
}

pub fn installer<M: Controller>() -> Installer {
    Installer::new::<M>("method", &[Kind::Controller], || (Stage::Control, control::<M>.into_configs()), M::METRICS)
}
