//! One trial that a script steps and edits.

use std::collections::VecDeque;

use crate::scenario::{Document, Error, Kind, Origin, Value};
use crate::sim::{BodyId, Goal, Model, Reading, Registry, Simulation};

/// A controller's connections, for whoever acts in its place.
pub struct Place {
    /// The body that it drives.
    pub body: Option<BodyId>,
    /// Whether that is a rover.
    pub has_wheels: bool,
    /// What it listens to.
    pub sensors: Vec<BodyId>,
    /// The names of the estimators that it gets.
    pub inputs: Vec<String>,
    /// The time between its steps.
    pub dt: f64,
}

/// A simulation that keeps its signals and readings, and whose scenario can be changed.
pub struct Trial {
    /// Run it through the methods here, or its readings are not kept.
    pub simulation: Simulation,
    registry: Registry,
    document: Document,
    /// The seed and the trial.
    numbers: (u64, u64),
    /// How many samples of each signal, and frames of each sensor, are kept.
    history: usize,
    /// By body, in the order in which they were taken.
    readings: Vec<VecDeque<Reading>>,
    has_begun: bool,
}

fn keep(readings: &mut [VecDeque<Reading>], history: usize, simulation: &Simulation) {
    for (sensor, reading) in simulation.captured().take_while(|_| history > 0) {
        let own = &mut readings[sensor.0];
        own.drain(..own.len().saturating_sub(history - 1));
        own.push_back(reading.clone());
    }
}

impl Trial {
    /// Ready to run.
    pub fn new(registry: Registry, document: Document, numbers: (u64, u64), history: usize) -> Result<Self, Error> {
        let simulation = Simulation::new(&document.resolve()?, &registry)?;
        let mut trial =
            Self { simulation, registry, document, numbers, history, readings: Vec::new(), has_begun: false };
        trial.simulation.record(history);
        trial.restart(numbers).map(|()| trial)
    }

    /// Goes back to the start, with this seed and trial. Edits stay, each at its time.
    pub fn restart(&mut self, numbers: (u64, u64)) -> Result<(), Error> {
        (self.numbers, self.has_begun) = (numbers, false);
        self.readings = vec![VecDeque::new(); self.model().bodies().count()];
        self.simulation.restart(numbers.0, numbers.1)
    }

    /// Runs every tick up to and including `time`.
    pub fn run_until(&mut self, time: f64) -> Result<(), Error> {
        self.has_begun = true;
        self.simulation.run_watched(time, |simulation| keep(&mut self.readings, self.history, simulation));
        self.simulation.error().map_or(Ok(()), Err)
    }

    /// Runs on to the next sample. Returns whether there was one.
    pub fn step(&mut self) -> Result<bool, Error> {
        self.has_begun = true;
        let time = self.simulation.run_to_next_sample();
        time.iter().for_each(|_| keep(&mut self.readings, self.history, &self.simulation));
        self.simulation.error().map_or(Ok(time.is_some()), Err)
    }

    /// Sets a path: from the start if nothing has run, and otherwise by an event at the next millisecond.
    pub fn set(&mut self, path: &str, value: &str) -> Result<(), Error> {
        let (mut document, at) = (self.document.clone(), self.simulation.next_millisecond());
        if self.has_begun {
            document.add_event(at, path, Value::parse(value), Origin::named(format!("{path}={value}")))?;
        } else {
            document.set(path, value)?;
        }
        // What gets built depends on which entities are ever switched on.
        if self.has_begun && !path.trim_end().ends_with("enabled") {
            self.simulation.replace_script(document.resolve()?);
            self.document = document;
            return Ok(());
        }
        let mut again = Self::new(self.registry.clone(), document, self.numbers, self.history)?;
        if self.has_begun {
            again.run_until(self.simulation.time())?;
        }
        *self = again;
        Ok(())
    }

    /// The scenario with every edit in it, as a file that stands alone.
    pub fn to_toml(&self) -> Result<String, Error> {
        self.document.to_toml(true)
    }

    /// The nominal model.
    pub fn model(&self) -> &Model {
        self.simulation.model()
    }

    /// A sensor's frames that have arrived, in the order in which they were taken.
    pub fn readings(&self, sensor: BodyId) -> impl Iterator<Item = &Reading> {
        let now = (self.simulation.time() * 1e9).round() as i64;
        self.readings[sensor.0].iter().filter(move |reading| reading.arrival <= now)
    }

    /// Refuses a name that no entity of this kind has.
    pub fn check(&self, kind: Kind, name: &str) -> Result<(), Error> {
        self.simulation.named(kind, name).map(drop)
    }

    /// The controllers' names.
    pub fn controllers(&self) -> Vec<String> {
        let entities = self.simulation.scenario().entities.iter();
        entities.filter(|entity| entity.kind == Kind::Controller).map(|entity| entity.name.clone()).collect()
    }

    /// A controller's connections.
    pub fn place(&mut self, controller: &str) -> Result<Place, Error> {
        let wiring = self.simulation.wiring(self.simulation.named(Kind::Controller, controller)?).clone();
        let inputs =
            wiring.inputs.iter().map(|input| self.simulation.scenario().entities[*input].name.clone()).collect();
        let has_wheels = wiring.body.is_some_and(|body| self.model().wheels(body).is_some());
        Ok(Place {
            body: wiring.body,
            has_wheels,
            sensors: wiring.sensors,
            inputs,
            dt: wiring.cadence.period as f64 / 1e9,
        })
    }

    /// A controller's goal, as of its latest step.
    pub fn goal(&self, controller: &str) -> Result<Option<Goal>, Error> {
        Ok(self.simulation.goal(self.simulation.named(Kind::Controller, controller)?))
    }
}
