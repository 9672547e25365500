//! What a method is handed: before the run, at each step, and as a metric. Each is a copy, so a method may keep it.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use servolab::front;
use servolab::sim::{self, BodyId, Noise};

use crate::arrays::Given;
use crate::errors::{no_robot, no_target};
use crate::estimates::{Estimate, Goal};
use crate::readings::Reading;
use crate::world::{Model, Truth};

/// What a method may know before the run.
#[pyclass(frozen, module = "servolab")]
pub struct Setup {
    /// The robots, objects and cameras as they are believed to be.
    #[pyo3(get)]
    model: Model,
    /// The time between its steps.
    #[pyo3(get)]
    dt: f64,
    /// What it listens to: its `cameras`, then its `sensors`.
    #[pyo3(get)]
    sensors: Vec<String>,
    /// How many estimators its `inputs` key names.
    #[pyo3(get)]
    input_count: usize,
    target: Option<BodyId>,
    robot: Option<BodyId>,
}

impl Setup {
    pub fn of(setup: &sim::Setup) -> Self {
        let model = Model::of(setup.model());
        let sensors = setup.sensors().iter().map(|sensor| model.name(*sensor)).collect();
        let (target, robot) = (setup.target().ok(), setup.body().ok());
        Self { dt: setup.dt(), sensors, input_count: setup.input_count(), target, robot, model }
    }
}

#[pymethods]
impl Setup {
    /// The body that its `target` key names. It is an error if there is none.
    #[getter]
    fn target(&self) -> PyResult<String> {
        self.target.map(|body| self.model.name(body)).ok_or_else(no_target)
    }

    /// The body that a controller drives. It is an error if there is none.
    #[getter]
    fn robot(&self) -> PyResult<String> {
        self.robot.map(|body| self.model.name(body)).ok_or_else(no_robot)
    }

    fn __deepcopy__(this: Py<Self>, _memo: Given) -> Py<Self> {
        this
    }
}

/// Measurements, other methods' estimates and the nominal model, at one step. Nothing here leads to the truth.
#[pyclass(frozen, module = "servolab")]
pub struct Inputs {
    /// The present time.
    #[pyo3(get)]
    time: f64,
    /// The time between steps.
    #[pyo3(get)]
    dt: f64,
    /// The bodies as they are believed to be, with the present encoder readings.
    #[pyo3(get)]
    pub model: Model,
    /// The readings that have arrived since the last step, oldest stamp first.
    #[pyo3(get)]
    readings: Vec<Reading>,
    /// The latest estimate of each estimator in the method's `inputs` key; None for one that has none.
    #[pyo3(get)]
    estimates: Vec<Option<Estimate>>,
    noise: Noise,
    generator: PyOnceLock<Py<PyAny>>,
}

impl Inputs {
    pub fn of(inputs: &sim::Inputs) -> Self {
        let (model, (sensors, target, _)) = (Model::of(inputs.model), front::wiring(inputs));
        Self {
            time: inputs.time,
            dt: inputs.dt,
            readings: inputs
                .readings()
                .map(|(slot, reading)| Reading::new(reading, sensors[slot], target, &model))
                .collect(),
            estimates: inputs.estimates().map(|estimate| estimate.cloned().map(Estimate)).collect(),
            noise: inputs.noise,
            generator: PyOnceLock::new(),
            model,
        }
    }
}

#[pymethods]
impl Inputs {
    /// A numpy generator of this step's own. With any other randomness, trials would not repeat.
    #[getter]
    fn rng(&self, py: Python) -> PyResult<&Py<PyAny>> {
        self.generator.get_or_try_init(py, || {
            let seed = (self.noise.uniform() * (1_u64 << 53) as f64) as u64;
            Ok(py.import("numpy.random")?.call_method1("default_rng", (seed,))?.unbind())
        })
    }

    fn __deepcopy__(this: Py<Self>, _memo: Given) -> Py<Self> {
        this
    }
}

/// A metric's subject and the truth, at one moment. What the subject does not have is None.
#[pyclass(frozen, get_all, module = "servolab")]
pub struct Observation {
    /// The present time.
    time: f64,
    /// The time between the subject's steps or frames.
    dt: f64,
    /// Whether the scenario's warm-up is over.
    warm: bool,
    /// Where everything really is.
    truth: Truth,
    /// The bodies as they are believed to be.
    model: Model,
    /// The body that the subject is, or that it drives.
    body: Option<String>,
    /// The subject's target.
    target: Option<String>,
    /// An estimator's estimate.
    estimate: Option<Estimate>,
    /// A controller's goal.
    goal: Option<Goal>,
    /// Whether a controller has met its stopping rule.
    finished: bool,
    /// The frame that a camera has just taken, or the readings that a method was handed in this step.
    readings: Vec<Reading>,
}

impl Observation {
    pub fn of(seen: &sim::Observation) -> Self {
        let model = Model::of(seen.model);
        let target = seen.target.or_else(|| model.first_object());
        let readings = seen.body.zip(seen.reading).into_iter().chain(seen.readings());
        Self {
            time: seen.time,
            dt: seen.dt,
            warm: seen.warm,
            truth: Truth::new(seen.truth, model.clone()),
            body: seen.body.map(|body| model.name(body)),
            target: seen.target.map(|body| model.name(body)),
            estimate: seen.estimate.cloned().map(Estimate),
            goal: seen.goal.map(|goal| Goal::of(&goal, &model)),
            finished: seen.finished,
            readings: readings.map(|(sensor, reading)| Reading::new(reading, sensor, target, &model)).collect(),
            model,
        }
    }
}

#[pymethods]
impl Observation {
    fn __deepcopy__(this: Py<Self>, _memo: Given) -> Py<Self> {
        this
    }
}
