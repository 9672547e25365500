//! One run as the window has it: a scenario, the edits made to it, and how far it has been played.
//!
//! The simulation is always the one that [`Session::document`] gives headless. Frame times decide only how far it runs.

mod answers;
mod design;
mod edits;
mod entities;
mod fields;
mod files;
mod history;
mod job;
mod recipes;
#[cfg(test)]
mod tests;
mod trails;
mod trials;

use std::time::{Duration, Instant, SystemTime};

use self::answers::Basis;
use self::history::{Edit, History, Saved};
use crate::scenario::{Configuration, Document, Error};
use crate::sim::{Checkpoint, Registry, Simulation};

pub use answers::{Batch, Budgeting, Dome};
pub use entities::{to_angles, to_value, to_vector};
pub use fields::{Field, Table, WORLD};
pub use job::Job;
pub use recipes::Recipe;
pub use trails::Trails;

/// How many checkpoints a run has, for going back in time.
const CHECKPOINTS: f64 = 48.0;
/// The samples kept of each signal: ten minutes at 30 Hz.
const HISTORY: usize = 18_000;
/// The simulated seconds between looks at the wall clock.
const SLICE: f64 = 0.05;
/// How long one frame may simulate. What is left waits for the next, so that the window keeps answering.
const FRAME_BUDGET: Duration = Duration::from_millis(25);
/// The same for the frame of an edit, in which most replays finish unseen.
const REPLAY_BUDGET: Duration = Duration::from_millis(300);

pub struct Session {
    registry: Registry,
    /// The scenario before any edit in the window.
    source: Configuration,
    written_at: Vec<Option<SystemTime>>,
    /// The source with its variant and settings applied.
    unedited: Document,
    /// The same with the entities that the edits leave, under their present names.
    reshaped: Document,
    edits: Vec<Edit>,
    saved: Option<Saved>,
    history: History,
    checkpoints: Vec<(f64, Checkpoint)>,
    /// An earlier set-up, which runs beside this one on the same noise.
    pinned: Option<Box<Session>>,
    pub batch: Option<Batch>,
    pub budget: Option<Budgeting>,
    pub dome: Option<Dome>,
    document: Document,
    simulation: Simulation,
    seed: u64,
    trial: u64,
    /// How far the simulation has run, and how far it should have. They differ during a long replay.
    reached: f64,
    wanted: f64,
    builds: u64,
    runs: u64,
    pub playing: bool,
    /// Simulated seconds per second.
    pub speed: f64,
    /// Why the latest change was refused.
    pub error: Option<String>,
    /// What the latest change did that may not be seen.
    pub notice: Option<String>,
}

impl Session {
    pub fn new(registry: Registry, source: Configuration, seed: u64, trial: u64) -> Result<Self, Error> {
        let document = source.applied()?;
        let mut session = Self {
            simulation: trails::simulate(&document, &registry)?,
            registry,
            written_at: written_at(&source.document),
            source,
            saved: None,
            history: History::default(),
            checkpoints: Vec::new(),
            pinned: None,
            batch: None,
            budget: None,
            dome: None,
            unedited: document.clone(),
            reshaped: document.clone(),
            edits: Vec::new(),
            seed,
            trial,
            reached: 0.0,
            wanted: 0.0,
            builds: 0,
            runs: 0,
            playing: !document.entities.is_empty(),
            speed: 1.0,
            error: None,
            notice: None,
            document,
        };
        session.replay();
        Ok(session)
    }

    pub fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    pub fn trails(&self) -> &Trails {
        self.simulation.world().resource()
    }

    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    pub fn source(&self) -> &Configuration {
        &self.source
    }

    /// The scenario with every edit in it.
    pub fn document(&self) -> &Document {
        &self.document
    }

    pub fn seed(&self) -> u64 {
        self.seed
    }

    pub fn trial(&self) -> u64 {
        self.trial
    }

    /// Goes up whenever the bodies may have become others.
    pub fn builds(&self) -> u64 {
        self.builds
    }

    /// Goes up whenever time starts again from zero.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// Plays for `elapsed` seconds of the wall clock.
    pub fn advance(&mut self, elapsed: f64) {
        if self.playing && self.reached >= self.wanted {
            self.wanted += elapsed * self.speed;
        }
        self.catch_up(FRAME_BUDGET);
        self.collect(false);
        self.keep_pinned_in_step(FRAME_BUDGET);
    }

    /// Takes in what other threads have done, or with `to_the_end` waits for all of it.
    pub fn collect(&mut self, to_the_end: bool) {
        self.batch.iter_mut().for_each(|batch| batch.job.collect(to_the_end));
        self.budget.iter_mut().for_each(|budget| budget.job.collect(to_the_end));
        self.dome.iter_mut().for_each(|dome| dome.job.collect(to_the_end));
    }

    /// Runs on to `time`, however long that takes.
    pub fn skip_to(&mut self, time: f64) {
        self.wanted = self.wanted.max(time.min(self.simulation.duration()));
        self.catch_up(Duration::MAX);
        self.keep_pinned_in_step(Duration::MAX);
    }

    pub fn skip_by(&mut self, seconds: f64) {
        self.skip_to(self.wanted + seconds);
    }

    /// Goes to an earlier or a later time. A long way may take a few frames.
    pub fn seek(&mut self, time: f64) {
        self.wanted = time.clamp(0.0, self.simulation.duration());
        if self.wanted < self.reached {
            let kept = self.checkpoints.partition_point(|(at, _)| *at <= self.wanted);
            self.checkpoints.truncate(kept.max(1));
            let (at, checkpoint) = &self.checkpoints[self.checkpoints.len() - 1];
            self.simulation.rewind(checkpoint);
            self.reached = *at;
        }
        self.catch_up(FRAME_BUDGET);
    }

    /// Pauses at the next moment at which a sensor, a method or a metric is due.
    pub fn step(&mut self) {
        self.playing = false;
        self.simulation.run_to_next_sample();
        (self.reached, self.wanted) = (self.simulation.time(), self.simulation.time());
    }

    fn catch_up(&mut self, budget: Duration) {
        let (start, spacing) = (Instant::now(), self.simulation.duration() / CHECKPOINTS);
        while self.reached < self.wanted && !self.simulation.finished() && start.elapsed() < budget {
            self.reached = self.wanted.min(self.reached + SLICE);
            self.simulation.run_until(self.reached);
            if self.checkpoints.last().is_none_or(|(at, _)| self.reached >= at + spacing) {
                self.checkpoints.push((self.reached, self.simulation.checkpoint()));
            }
        }
        if self.simulation.finished() {
            self.reached = self.reached.min(self.simulation.duration());
            self.wanted = self.reached;
        }
        // Between samples, bodies are placed only when someone asks.
        self.simulation.truth();
    }

    /// Runs from the start to the present time.
    fn replay(&mut self) {
        self.simulation.record(HISTORY);
        if let Err(error) = self.simulation.restart(self.seed, self.trial) {
            self.error = Some(error.to_string());
        }
        self.simulation.run_until(0.0);
        (self.reached, self.checkpoints) = (0.0, vec![(0.0, self.simulation.checkpoint())]);
        self.catch_up(REPLAY_BUDGET);
    }

    /// Plays from the start with this seed. Every edited value stays as it is now, and holds from the start.
    pub fn restart(&mut self, seed: u64) {
        let mut edits: Vec<Edit> = Vec::new();
        for edit in &self.edits {
            edits.retain(|earlier| earlier.path.is_empty() || earlier.path != edit.path);
            edits.push(Edit { at: None, ..edit.clone() });
        }
        self.play_from_start(seed, edits);
    }

    /// Whether it waits at its start. Every edit then holds from the start, and none becomes an event.
    pub fn is_building(&self) -> bool {
        !self.playing && self.wanted == 0.0 && self.simulation.time() == 0.0
    }

    /// Goes back to the start and waits there.
    pub fn build(&mut self) {
        self.restart(self.seed);
        self.playing = false;
    }

    fn play_from_start(&mut self, seed: u64, edits: Vec<Edit>) {
        (self.seed, self.wanted, self.playing) = (seed, 0.0, true);
        self.runs += 1;
        self.change(|session| session.rebuild(edits));
        if self.error.is_some() {
            self.replay();
        }
    }

    /// Starts another variant, with the command line's settings but without the edits.
    pub fn choose_variant(&mut self, variant: &str) {
        self.switch_to(Ok(Configuration { variant: variant.into(), ..self.latest_source() }));
    }

    /// Starts another set-up, beside the pinned one if there is one.
    pub fn switch_to(&mut self, source: Result<Configuration, Error>) {
        self.attempt(|session| {
            let fresh = Self::new(session.registry.clone(), source?, session.seed, session.trial)?;
            let Self { builds, runs, speed, .. } = *session;
            *session = Self { builds: builds + 1, runs: runs + 1, speed, pinned: session.pinned.take(), ..fresh };
            Ok(())
        });
    }

    pub fn pinned(&self) -> Option<&Simulation> {
        self.pinned.as_ref().map(|pinned| &pinned.simulation)
    }

    /// Keeps the present set-up running beside whatever it is changed to, or stops doing so.
    pub fn pin(&mut self, pinned: bool) {
        self.pinned = None;
        let source = Configuration::plain(self.document.clone());
        self.attempt(|session| {
            let copy = pinned.then(|| Self::new(session.registry.clone(), source, session.seed, session.trial));
            session.pinned = copy.transpose()?.map(Box::new);
            Ok(())
        });
    }

    fn keep_pinned_in_step(&mut self, budget: Duration) {
        let Some(pinned) = &mut self.pinned else { return };
        if (pinned.seed, pinned.trial) != (self.seed, self.trial) {
            (pinned.seed, pinned.trial, pinned.wanted) = (self.seed, self.trial, 0.0);
            pinned.replay();
        }
        pinned.seek(self.reached);
        pinned.catch_up(budget);
    }

    /// The present set-up, as an answer remembers it.
    fn basis(&self) -> Basis {
        Basis { seed: self.seed, edits: self.edits.clone(), written_at: self.written_at.clone() }
    }

    /// The threads for work in the background. One core is left for the window, and Python's methods keep to one.
    fn jobs(&self) -> usize {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        if self.simulation.fingerprints.is_empty() { cores.max(2) - 1 } else { 1 }
    }

    /// Makes a change, and shows why if it is refused.
    pub fn attempt(&mut self, change: impl FnOnce(&mut Self) -> Result<(), Error>) {
        self.notice = None;
        self.error = change(self).err().map(|error| error.to_string());
    }
}

/// When each file that a document came from was last written.
pub fn written_at(document: &Document) -> Vec<Option<SystemTime>> {
    document.files.iter().map(|file| file.metadata().and_then(|file| file.modified()).ok()).collect()
}
