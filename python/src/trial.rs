//! One trial, which `servolab.Simulation` and the Gymnasium environment step.

use std::path::PathBuf;

use pyo3::prelude::*;
use servolab::front;
use servolab::geometry::so3;
use servolab::scenario::Kind;
use servolab::sim::{Ending, Figure, Signal};

use crate::arrays::{self, Array};
use crate::commands::Commands;
use crate::errors::{raise, warn};
use crate::estimates::{Estimate, Goal};
use crate::readings::Reading;
use crate::registry::Registry;
use crate::step::Inputs;
use crate::world::{Model, Truth};

/// The simulated seconds between looks for a Ctrl-C.
const SLICE: f64 = 0.25;

/// A kind, a subject, and the name of a signal or a metric.
type Address = (&'static str, String, String);
/// The times, the values, their standard deviations and the unit.
type Series<'py> = (Array<'py>, Array<'py>, Option<Array<'py>>, &'static str);
/// The driven body, whether it has wheels, the sensors, the inputs, and the time between steps.
type Place = (Option<String>, bool, Vec<String>, Vec<String>, f64);
/// The steps, how many are done, and any failure.
type Progress = (Vec<String>, usize, Option<String>);

fn series<'py>(py: Python<'py>, signal: &Signal) -> Series<'py> {
    let times: Vec<_> = signal.samples(0).map(|(time, _)| time).collect();
    let (count, width) = (times.len(), signal.width());
    let (shape, order): (_, Vec<_>) = match signal.figure() {
        None if width == 1 => (vec![count], vec![0]),
        Some(Figure::Matrix(rows)) => (
            vec![count, rows, width / rows],
            (0..rows).flat_map(|row| (0..width / rows).map(move |column| column * rows + row)).collect(),
        ),
        _ => (vec![count, width], (0..width).collect()),
    };
    let stacked = |parts: Vec<Vec<f64>>| {
        arrays::array(py, &shape, (0..count).flat_map(|at| parts.iter().map(move |part| part[at])))
    };
    let values = order.iter().map(|part| signal.samples(*part).map(|(_, value)| value).collect()).collect();
    let deviations = order.iter().map(|part| Some(signal.deviations(*part)?.map(|(_, value)| value).collect()));
    (arrays::list(py, &times), stacked(values), deviations.collect::<Option<_>>().map(stacked), signal.unit())
}

/// One trial of a scenario.
#[pyclass(module = "servolab._native")]
pub struct Trial(front::Trial);

#[pymethods]
impl Trial {
    #[new]
    fn new(
        py: Python,
        registry: &Registry,
        scenario: PathBuf,
        variant: &str,
        set: Vec<(String, String)>,
        numbers: (u64, u64),
        history: usize,
    ) -> PyResult<Self> {
        let build = || {
            let mut document = registry.0.open(&scenario.to_string_lossy())?.variant(variant)?;
            set.iter().try_for_each(|(path, value)| document.set(path, value))?;
            front::Trial::new(registry.0.clone(), document, numbers, history)
        };
        let trial = py.detach(build).map_err(raise)?;
        warn(py, trial.simulation.warnings(), 2).map(|()| Self(trial))
    }

    fn restart(&mut self, seed: u64, trial: u64) -> PyResult<()> {
        self.0.restart((seed, trial)).map_err(raise)
    }

    fn run_until(&mut self, py: Python, time: f64) -> PyResult<()> {
        let mut reached = self.0.simulation.time();
        loop {
            reached = time.min(reached + SLICE);
            py.detach(|| self.0.run_until(reached)).map_err(raise)?;
            py.check_signals()?;
            if reached >= time || self.0.simulation.finished() {
                return Ok(());
            }
        }
    }

    fn step(&mut self, py: Python) -> PyResult<bool> {
        py.detach(|| self.0.step()).map_err(raise)
    }

    fn set(&mut self, py: Python, path: &str, value: &str) -> PyResult<()> {
        py.detach(|| self.0.set(path, value)).map_err(raise)
    }

    fn time(&self) -> f64 {
        self.0.simulation.time()
    }

    fn duration(&self) -> f64 {
        self.0.simulation.duration()
    }

    fn ending(&self) -> Option<&'static str> {
        self.0.simulation.ending().map(|ending| match ending {
            Ending::TaskEnded => "task_ended",
            Ending::TimeLimit => "time_limit",
            _ => "error",
        })
    }

    fn to_toml(&self) -> PyResult<String> {
        self.0.to_toml().map_err(raise)
    }

    fn model(&self) -> Model {
        Model::of(self.0.model())
    }

    fn truth(&mut self) -> Truth {
        let model = self.model();
        Truth::new(self.0.simulation.truth(), model)
    }

    fn estimate(&self, estimator: &str) -> PyResult<Option<Estimate>> {
        self.0.check(Kind::Estimator, estimator).map_err(raise)?;
        Ok(self.0.simulation.estimate(estimator).cloned().map(Estimate))
    }

    fn progress(&self, controller: &str) -> PyResult<Option<Progress>> {
        self.0.check(Kind::Controller, controller).map_err(raise)?;
        Ok(self.0.simulation.progress(controller).map(|own| (own.steps.to_vec(), own.done, own.failure.clone())))
    }

    fn readings(&self, sensor: &str) -> PyResult<Vec<Reading>> {
        let model = self.model();
        let sensor = model.body(&[Kind::Camera, Kind::Sensor], sensor)?;
        Ok(self.0.readings(sensor).map(|reading| Reading::new(reading, sensor, model.first_object(), &model)).collect())
    }

    fn signals(&self) -> Vec<Address> {
        self.0
            .simulation
            .signals()
            .map(|(kind, subject, signal)| (kind.name(), subject.into(), signal.name().into()))
            .collect()
    }

    /// The signal at this place in `signals`.
    fn signal<'py>(&self, py: Python<'py>, index: usize) -> Option<Series<'py>> {
        self.0.simulation.signals().nth(index).map(|(.., signal)| series(py, signal))
    }

    fn scores(&self) -> PyResult<Vec<(Address, &'static str, Option<f64>)>> {
        let scores = self.0.simulation.try_scores().map_err(raise)?.into_iter();
        Ok(scores
            .map(|score| ((score.kind.name(), score.subject, score.metric.into()), score.unit, score.value))
            .collect())
    }

    fn controllers(&self) -> Vec<String> {
        self.0.controllers()
    }

    fn place(&mut self, controller: &str) -> PyResult<Place> {
        let (place, model) = (self.0.place(controller).map_err(raise)?, self.model());
        let sensors = place.sensors.iter().map(|sensor| model.name(*sensor)).collect();
        Ok((place.body.map(|body| model.name(body)), place.has_wheels, sensors, place.inputs, place.dt))
    }

    /// Mutes the controller, runs to its next turn, and returns what it is handed there. None if the trial ends first.
    fn next_turn(&mut self, py: Python, controller: &str) -> PyResult<Option<Inputs>> {
        let simulation = &mut self.0.simulation;
        py.detach(|| simulation.mute(controller).and_then(|()| simulation.run_to_control(controller)))
            .map_err(raise)?;
        Ok(simulation.inputs(controller).as_ref().map(Inputs::of))
    }

    /// Calls `order` with the commands, in the controller's place.
    fn command(&mut self, controller: &str, order: &Bound<PyAny>) -> PyResult<()> {
        let (driven, model) = (self.0.place(controller).map_err(raise)?.body, self.model());
        let commands = self.0.simulation.commands();
        Commands::lend(order.py(), commands, driven, model, |lent| order.call1((lent,)).map(drop))
    }

    /// The controller's goal, with how far its frame really is from it: a distance and an angle.
    fn miss(&mut self, controller: &str) -> PyResult<Option<(Goal, f64, f64)>> {
        let Some(goal) = self.0.goal(controller).map_err(raise)? else { return Ok(None) };
        let (model, truth) = (self.model(), self.0.simulation.truth());
        let angle = if goal.by_points { 0.0 } else { so3::log(&goal.miss(&truth).rotation).norm() };
        Ok(Some((Goal::of(&goal, &model), goal.distance(&goal.pose(&truth), &truth), angle)))
    }
}
