//! Running a trial: tick by tick, up to a controller's turn, or to its end.

use std::ops::RangeBounds;
use std::sync::atomic::Ordering;

use super::clock::{Clock, Nanos, nanos};
use super::events::{self, Played};
use super::roles::Outputs;
use super::signals::Recorder;
use super::stage::Stage;
use super::{Commands, Inputs, Simulation};
use crate::scenario::{Error, Kind, Origin, suggestion};

/// Why a trial is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Every controller has met its stopping rule, whether or not it is really at its goal.
    #[doc(alias = "terminated")]
    TaskEnded,
    /// The scenario's `duration` is up.
    #[doc(alias = "truncated")]
    TimeLimit,
    /// A step failed, with [`Simulation::error`].
    Error,
}

struct NextTick {
    at: Nanos,
    has_event: bool,
}

impl Simulation {
    /// Runs every tick up to and including `time`, or to the end of the trial if that comes first.
    pub fn run_until(&mut self, time: f64) {
        self.run_watched(time, |_| {});
    }

    /// The same, calling `sampled` after each whole tick in which a sensor, a method or a metric was due.
    pub(crate) fn run_watched(&mut self, time: f64, mut sampled: impl FnMut(&Self)) {
        let end = nanos(time.min(self.duration()));
        if self.clock().now <= end {
            self.resume();
        }
        while let Some(next) = self.next_tick().filter(|next| next.at <= end && !self.interrupt.load(Ordering::Relaxed))
        {
            if self.run_tick(next, ..) {
                sampled(self);
            }
        }
    }

    /// Runs to the end of the trial.
    pub fn run(&mut self) {
        self.run_until(self.duration());
    }

    /// [`Simulation::run_until`], with the error of a step that [failed](super::Signals::fail).
    pub fn try_run_until(&mut self, time: f64) -> Result<(), Error> {
        self.run_until(time);
        self.error().map_or(Ok(()), Err)
    }

    /// [`Simulation::run`], with the error of a step that [failed](super::Signals::fail).
    pub fn try_run(&mut self) -> Result<(), Error> {
        self.try_run_until(self.duration())
    }

    /// Runs on to the next tick in which this controller is due, and pauses it before any controller steps. Returns
    /// `false` if the trial ends first.
    ///
    /// The caller can then read [`Simulation::inputs`] and give [`Simulation::commands`] in the controller's place, and
    /// can take a checkpoint. Any way of running on finishes the tick, in which the controller's own commands replace
    /// those unless it is [muted](Simulation::mute).
    pub fn run_to_control(&mut self, controller: &str) -> Result<bool, Error> {
        let index = self.controller(controller)?;
        self.resume();
        while let Some(next) = self.next_tick().filter(|next| next.at <= nanos(self.duration())) {
            self.run_tick(next, ..Stage::Control);
            self.world.resource_mut::<Clock>().paused = true;
            let is_due = self.wiring(index).due(self.clock()).is_some();
            if is_due && !self.has_failed() {
                return Ok(true);
            }
            self.resume();
        }
        self.error().map_or(Ok(false), Err)
    }

    /// Throws this controller's commands away for the rest of the trial. It still steps, so its goal and its stopping
    /// rule go on judging whoever acts in its place.
    pub fn mute(&mut self, controller: &str) -> Result<(), Error> {
        let index = self.controller(controller)?;
        self.world.resource_mut::<Outputs>().0[index].is_muted = true;
        Ok(())
    }

    /// What this controller is handed in the paused tick. `None` unless a tick is paused and it is due in it.
    pub fn inputs(&mut self, controller: &str) -> Option<Inputs<'_>> {
        let entity = self.entity(self.controller(controller).ok().filter(|_| self.clock().paused)?);
        let world = &self.world;
        let moment = (world.resource(), world.resource());
        Inputs::due(
            world.get(entity)?,
            moment,
            world.resource(),
            world.resource(),
            world.resource(),
            &mut self.arrivals,
        )
    }

    /// The orders that stand for each body. One that is given here holds until a controller or a motion replaces it.
    pub fn commands(&mut self) -> &mut Commands {
        self.world.resource_mut::<Commands>().into_inner()
    }

    /// Runs on to the next moment at which a sensor, a method or a metric is due, and returns its time.
    pub(crate) fn run_to_next_sample(&mut self) -> Option<f64> {
        self.resume();
        while !self.finished() {
            if self.run_tick(self.next_tick()?, ..) {
                return Some(self.time());
            }
        }
        None
    }

    /// Whether the trial is over, for any of the reasons in [`Ending`].
    pub fn finished(&self) -> bool {
        self.ending().is_some()
    }

    /// Why the trial is over. `None` while it is not.
    pub fn ending(&self) -> Option<Ending> {
        match self.next_tick() {
            _ if self.clock().paused => None,
            Some(next) => (next.at > nanos(self.duration())).then_some(Ending::TimeLimit),
            None if self.has_failed() => Some(Ending::Error),
            None => Some(Ending::TaskEnded),
        }
    }

    /// The error of the step that ended the trial, if one [failed](super::Signals::fail). It says whose it was, and
    /// when.
    pub fn error(&self) -> Option<Error> {
        let failure = self.world.resource::<Recorder>().failure.clone()?;
        let entity = failure.entity.map(|index| &self.scenario().entities[index]);
        let owner = entity.map_or("a system".into(), |entity| format!("{} `{}`", entity.kind.name(), entity.name));
        let context = format!(
            "{}{owner} failed at {} s",
            if failure.from_metric { "a metric of " } else { "" },
            self.time() as f32
        );
        let whole = Origin::named(&self.scenario().top.origin.source.name);
        Some(failure.error.within(entity.map_or(&whole, |entity| &entity.values.origin), &context))
    }

    fn clock(&self) -> &Clock {
        self.world.resource()
    }

    fn has_failed(&self) -> bool {
        self.world.resource::<Recorder>().failure.is_some()
    }

    /// Finishes the tick, if it is paused.
    fn resume(&mut self) {
        if std::mem::take(&mut self.world.resource_mut::<Clock>().paused) {
            let sampling = self.clock().sampling;
            self.tick.run(Stage::Control.., sampling, &mut self.world);
        }
    }

    /// Moves on to a tick and runs its first stages. Returns whether it is a sample.
    fn run_tick(&mut self, next: NextTick, stages: impl RangeBounds<Stage>) -> bool {
        let sampling = self.world.resource_mut::<Clock>().jump_to(next.at);
        if next.has_event && stages.contains(&Stage::Events) {
            events::apply_due(&mut self.world);
        }
        self.tick.run(stages, sampling, &mut self.world);
        sampling
    }

    /// `None` if the trial has ended before its time.
    fn next_tick(&self) -> Option<NextTick> {
        let (regular, event) = (self.clock().next(), self.world.resource::<Played>().next(self.world.resource()));
        let has_ended = self.has_failed() || self.world.resource::<Outputs>().all_finished();
        let event = event.filter(|event| *event <= regular);
        (!has_ended).then_some(NextTick { at: event.unwrap_or(regular), has_event: event.is_some() })
    }

    fn controller(&self, name: &str) -> Result<usize, Error> {
        self.named(Kind::Controller, name)
    }

    /// The index of the entity of this kind and name.
    pub(crate) fn named(&self, kind: Kind, name: &str) -> Result<usize, Error> {
        self.scenario().position(kind, name).ok_or_else(|| {
            let alike = self.scenario().entities.iter().filter(|entity| entity.kind == kind);
            let help = suggestion(name, alike.map(|entity| entity.name.as_str()));
            let whole = Origin::named(&self.scenario().top.origin.source.name);
            whole.error(format!("there is no {} `{name}`", kind.name())).help(help)
        })
    }
}
