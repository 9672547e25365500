//! One run as the window has it: a scenario, the edits made to it, and how far it has been played.
//!
//! The simulation is always the one that [`Session::document`] gives headless. Frame times decide only how far it runs.

mod fields;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

pub use fields::{Field, Table};

use crate::scenario::{Document, Error, Origin, Value};
use crate::sim::{Registry, Simulation};

/// The samples kept of each signal: ten minutes at 30 Hz.
const HISTORY: usize = 18_000;
/// The simulated seconds between looks at the wall clock.
const SLICE: f64 = 0.05;
/// How long one frame may simulate. What is left waits for the next, so that the window keeps answering.
const FRAME_BUDGET: Duration = Duration::from_millis(25);
/// The same for the frame of an edit, in which most replays finish unseen.
const REPLAY_BUDGET: Duration = Duration::from_millis(300);

/// The scenario before any edit in the window.
#[derive(Clone)]
pub struct Source {
    pub document: Document,
    pub variant: String,
    pub settings: Vec<(String, String)>,
}

impl Source {
    fn applied(&self) -> Result<Document, Error> {
        let mut document = self.document.variant(&self.variant)?;
        self.settings.iter().try_for_each(|(path, value)| document.set(path, value))?;
        Ok(document)
    }
}

/// "Set this path to this value", from the start or at a time.
#[derive(Clone)]
struct Edit {
    at: Option<f64>,
    path: String,
    value: Value,
}

pub struct Session {
    registry: Registry,
    source: Source,
    /// The source with its variant and settings applied.
    unedited: Document,
    edits: Vec<Edit>,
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
}

impl Session {
    pub fn new(registry: Registry, source: Source, seed: u64, trial: u64) -> Result<Self, Error> {
        let document = source.applied()?;
        let mut session = Self {
            simulation: Simulation::new(&document.resolve()?, &registry)?,
            registry,
            source,
            unedited: document.clone(),
            edits: Vec::new(),
            document,
            seed,
            trial,
            reached: 0.0,
            wanted: 0.0,
            builds: 0,
            runs: 0,
            playing: true,
            speed: 1.0,
            error: None,
        };
        session.replay();
        Ok(session)
    }

    pub fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    pub fn source(&self) -> &Source {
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
    }

    /// Runs on to `time`, however long that takes.
    pub fn skip_to(&mut self, time: f64) {
        self.wanted = self.wanted.max(time);
        self.catch_up(Duration::MAX);
    }

    fn catch_up(&mut self, budget: Duration) {
        let start = Instant::now();
        while self.reached < self.wanted && !self.simulation.finished() && start.elapsed() < budget {
            self.reached = self.wanted.min(self.reached + SLICE);
            self.simulation.run_until(self.reached);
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
        self.reached = 0.0;
        self.catch_up(REPLAY_BUDGET);
    }

    /// Plays from the start with this seed. Every edited value stays as it is now, and holds from the start.
    pub fn restart(&mut self, seed: u64) {
        let mut edits: Vec<Edit> = Vec::new();
        for edit in &self.edits {
            edits.retain(|earlier| earlier.path != edit.path);
            edits.push(Edit { at: None, ..edit.clone() });
        }
        (self.seed, self.wanted, self.playing) = (seed, 0.0, true);
        self.runs += 1;
        self.attempt(|session| session.rebuild(edits));
        if self.error.is_some() {
            self.replay();
        }
    }

    /// Opens another scenario, without the settings and edits of this one.
    pub fn open(&mut self, name: &str) {
        self.attempt(|session| {
            let document = session.registry.open(name)?;
            session.switch_to(Source { document, variant: "default".into(), settings: Vec::new() })
        });
    }

    /// Starts another variant, with the command line's settings but without the edits.
    pub fn choose_variant(&mut self, variant: &str) {
        self.attempt(|session| session.switch_to(Source { variant: variant.into(), ..session.source.clone() }));
    }

    fn switch_to(&mut self, source: Source) -> Result<(), Error> {
        let fresh = Self::new(self.registry.clone(), source, self.seed, self.trial)?;
        *self = Self { builds: self.builds + 1, runs: self.runs + 1, speed: self.speed, ..fresh };
        Ok(())
    }

    /// Whether an edit of this field takes effect from now on. Otherwise the run is made again from its start.
    pub fn is_live(&self, field: &Field) -> bool {
        field.parameter.live && !self.simulation.finished()
    }

    /// Changes one value. If that is refused, nothing changes and [`Session::error`] says why.
    pub fn edit(&mut self, field: &Field, value: Value) {
        let at = self.is_live(field).then(|| self.simulation.next_millisecond());
        let mut edits = if at.is_some() { self.edits.clone() } else { self.edits_without(field) };
        edits.push(Edit { at, path: field.path.clone(), value });
        self.attempt(|session| {
            // What gets built depends on which entities are ever switched on.
            if at.is_none() || field.parameter.key == "enabled" {
                session.rebuild(edits)?;
            } else {
                let document = session.edited(&edits)?;
                session.simulation.replace_script(document.resolve()?);
                (session.document, session.edits) = (document, edits);
            }
            if let Some(at) = at {
                // Playing the event at once shows its effect while paused, too.
                session.reached = session.simulation.time();
                session.wanted = session.wanted.max(at);
                session.catch_up(REPLAY_BUDGET);
            }
            Ok(())
        });
    }

    /// Goes back to the scenario's own value.
    pub fn reset(&mut self, field: &Field) {
        match &field.original {
            Some(value) if self.is_live(field) => self.edit(field, value.clone()),
            _ => self.attempt(|session| session.rebuild(session.edits_without(field))),
        }
    }

    pub fn is_edited(&self) -> bool {
        !self.edits.is_empty()
    }

    /// Makes the run again as if nothing had been edited.
    pub fn discard_edits(&mut self) {
        self.attempt(|session| session.rebuild(Vec::new()));
    }

    fn edits_without(&self, field: &Field) -> Vec<Edit> {
        let kept = |edit: &&Edit| edit.path != field.path && !field.dependants.contains(&edit.path);
        self.edits.iter().filter(kept).cloned().collect()
    }

    fn edited(&self, edits: &[Edit]) -> Result<Document, Error> {
        let mut document = self.unedited.clone();
        for Edit { at, path, value } in edits {
            let origin = Origin::named(path);
            match at {
                Some(at) => document.add_event(*at, path, value.clone(), origin)?,
                None => document.set_value(path, value.clone(), origin)?,
            }
        }
        Ok(document)
    }

    fn rebuild(&mut self, edits: Vec<Edit>) -> Result<(), Error> {
        let document = self.edited(&edits)?;
        self.simulation = Simulation::new(&document.resolve()?, &self.registry)?;
        (self.document, self.edits) = (document, edits);
        self.builds += 1;
        self.replay();
        Ok(())
    }

    fn attempt(&mut self, change: impl FnOnce(&mut Self) -> Result<(), Error>) {
        self.error = change(self).err().map(|error| error.to_string());
    }
}
