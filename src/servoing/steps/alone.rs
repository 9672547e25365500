//! One action as a controller of its own.

use super::action::{Memory, Outcome, StandsAlone, StepSetup, Tick};
use crate::scenario::Error;
use crate::sim::{BodyId, Commands, Controller, Goal, Inputs, Method, Progress, Setup, Signals};

#[derive(Clone)]
pub struct Alone<A> {
    action: A,
    robot: BodyId,
    memory: Memory,
    began: Option<f64>,
    /// Of its one step.
    progress: Progress,
}

impl<A: StandsAlone> Method for Alone<A> {
    const NAME: &'static str = <A as StandsAlone>::NAME;
    const HELP: &'static str = <A as StandsAlone>::HELP;
    const READS_INPUTS: bool = A::READS_INPUTS;
    type Settings = (A::ControllerKeys, A::Settings);

    fn new((_, settings): &Self::Settings, setup: &Setup) -> Result<Self, Error> {
        let action = A::new(settings, &StepSetup { controller: setup, step: setup })?;
        let progress = Progress::new([Self::NAME.into()]);
        Ok(Self { action, robot: setup.body()?, memory: Memory::new(setup), began: None, progress })
    }
}

impl<A: StandsAlone> Controller for Alone<A> {
    const METRICS: &'static [&'static str] = A::METRICS;

    fn control(
        &mut self,
        (_, settings): &Self::Settings,
        inputs: &Inputs,
        commands: &mut Commands,
        signals: &mut Signals,
    ) {
        if self.finished() {
            return;
        }
        self.memory.wrist.read(inputs);
        let elapsed = inputs.time - *self.began.get_or_insert(inputs.time);
        match self.action.act(settings, &mut Tick { inputs, commands, signals, memory: &mut self.memory, elapsed }) {
            Outcome::Done if A::ENDS => self.progress.done = 1,
            Outcome::Failed(cause) => self.progress.failure = Some(cause.into()),
            _ => return,
        }
        commands.stop(self.robot);
    }

    fn goal(&self, (_, settings): &Self::Settings) -> Option<Goal> {
        self.action.goal(settings)
    }

    fn finished(&self) -> bool {
        self.progress.is_over()
    }

    fn progress(&self) -> Option<&Progress> {
        A::ENDS.then_some(&self.progress)
    }
}
