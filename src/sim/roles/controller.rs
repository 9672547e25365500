//! Controllers, which turn readings and estimates into commands.

use bevy_ecs::prelude::*;

use super::goal::Goal;
use super::inputs::MethodIo;
use super::installer::Installer;
use super::{ImageModel, Inputs, Instance, Method, Progress, Role, Wiring};
use crate::scenario::Kind;
use crate::sim::stage::Stage;
use crate::sim::{Commands, Signals};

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

    /// How far it has got, if its task has steps.
    fn progress(&self) -> Option<&Progress> {
        None
    }

    /// Brings up to date what it has learnt of each camera. It is asked only if a metric wants to know.
    fn image_models(&self, _models: &mut Vec<ImageModel>) {}
}

#[derive(Clone)]
struct Controls;

impl Role for Controls {}

fn control<M: Controller>(
    mut controllers: Query<(&Wiring, &mut Instance<M, Controls>)>,
    mut io: MethodIo,
    mut commands: ResMut<Commands>,
) {
    for (wiring, instance) in &mut controllers {
        let mut unheard = io.outputs.0[wiring.index].is_muted.then(|| commands.clone());
        let Some((inputs, mut signals)) = io.step(wiring) else { continue };
        let Instance { settings, method, .. } = instance.into_inner();
        method.control(settings, &inputs, unheard.as_mut().unwrap_or(&mut commands), &mut signals);
        let output = &mut io.outputs.0[wiring.index];
        output.image_models.iter_mut().for_each(|models| method.image_models(models));
        (output.goal, output.finished) = (method.goal(settings), method.finished());
        if output.progress.as_ref() != method.progress() {
            output.progress = method.progress().cloned();
        }
    }
}

pub fn installer<M: Controller>() -> Installer {
    Installer::new::<M, Controls>("method", &[Kind::Controller], || Stage::Control.with(control::<M>), M::METRICS)
}
