//! The methods that scenarios can name, and the command line over them.

use std::ffi::OsString;
use std::ops::Range;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyInt};
use servolab::front::{self, Host, Pool};
use servolab::scenario::{Error, Form, Parameter, Value};
use servolab::sim::Declaration;

use crate::errors::{carrying, raise};
use crate::method::{Class, Scripted, interned};

/// The names of the bundled scenarios.
#[pyfunction]
pub fn scenarios() -> Vec<&'static str> {
    front::scenarios()
}

struct Interpreter {
    /// `Pool` of `servolab/_workers.py`.
    pool: Py<PyAny>,
    program: Vec<String>,
    flags: Vec<String>,
}

impl Host for Interpreter {
    fn program(&self) -> Vec<String> {
        self.program.clone()
    }

    fn flags(&self) -> Vec<String> {
        self.flags.clone()
    }

    /// Python would otherwise make and drop the thread's state in every call, with its `threading.local` values.
    fn on_thread(&self, work: Box<dyn FnOnce() + Send + '_>) {
        Python::attach(|py| py.detach(work));
    }

    fn pool(&self, task: &str, jobs: usize) -> Result<Box<dyn Pool>, Error> {
        Ok(Box::new(Processes(carrying(|py| self.pool.call1(py, (task, jobs)))?)))
    }
}

struct Processes(Py<PyAny>);

impl Pool for Processes {
    fn run(&self, runs: Range<u64>) -> Result<String, Error> {
        carrying(|py| self.0.call_method1(py, "run", (runs.start, runs.end))?.extract(py))
    }

    fn stop(&self) {
        Python::attach(|py| self.0.call_method0(py, "stop").map_err(|error| error.write_unraisable(py, None)).ok());
    }
}

/// `Key` of `servolab/_methods.py`.
#[derive(FromPyObject)]
struct Key<'py> {
    default: Bound<'py, PyAny>,
    help: String,
    unit: String,
    range: Option<(f64, f64)>,
    choices: Option<Vec<String>>,
    live: bool,
}

impl Key<'_> {
    fn declare(&self, name: &str) -> PyResult<(Parameter, Form)> {
        let default = &self.default;
        let (form, default) = match (default.extract::<String>(), &self.choices) {
            (Ok(word), Some(words)) => {
                (Form::Choice(words.iter().map(|word| interned(word)).collect::<Vec<_>>().leak()), Value::Text(word))
            }
            (Ok(text), None) => (Form::Text, Value::Text(text)),
            _ if default.is_instance_of::<PyBool>() => (Form::Flag, Value::Flag(default.extract()?)),
            _ if default.is_instance_of::<PyInt>() => (Form::Integer, Value::Number(default.extract()?)),
            _ => match default.extract::<Vec<f64>>() {
                Ok(numbers) => {
                    (Form::Vector(numbers.len()), Value::List(numbers.into_iter().map(Value::Number).collect()))
                }
                Err(_) => (Form::Number, Value::Number(default.extract()?)),
            },
        };
        let mut parameter =
            front::parameter(interned(name), interned(&self.help), form.clone(), default).unit(interned(&self.unit));
        parameter =
            self.range.iter().fold(parameter, |parameter, (lowest, highest)| parameter.range(*lowest, *highest));
        Ok((if self.live { parameter.live() } else { parameter }, form))
    }
}

/// `Declared` of `servolab/_methods.py`.
#[derive(FromPyObject)]
struct Declared<'py> {
    role: String,
    name: String,
    help: String,
    keys: Vec<(String, Key<'py>)>,
    metrics: Vec<String>,
    unit: String,
    fingerprint: String,
}

/// The built-in methods, and those that have been added. It never changes, so a study in progress keeps its own.
#[pyclass(frozen, module = "servolab._native")]
pub struct Registry(pub servolab::Registry);

#[pymethods]
impl Registry {
    #[new]
    fn new() -> Self {
        Self(servolab::Registry::builtin())
    }

    /// A copy that starts processes with `pool`, and writes commands with these words.
    fn hosted(&self, pool: Py<PyAny>, program: Vec<String>, flags: Vec<String>) -> Self {
        Self(front::hosted(self.0.clone(), Interpreter { pool, program, flags }))
    }

    /// Whether it has a method of this role and name.
    fn has(&self, role: &str, name: &str) -> bool {
        front::has_method(&self.0, role, name)
    }

    /// A copy with one more method.
    fn adding(&self, cls: Py<PyAny>, declared: Declared) -> PyResult<Self> {
        let (mut declaration, mut keys) =
            (Declaration::new(interned(&declared.name), interned(&declared.help)), Vec::new());
        for (name, key) in &declared.keys {
            let (parameter, form) = key.declare(name)?;
            declaration = declaration.parameter(parameter);
            keys.push((interned(name), form));
        }
        let declaration = declaration
            .metrics(declared.metrics.iter().map(|metric| interned(metric)))
            .unit(interned(&declared.unit))
            .context(Arc::new(Class { class: cls, keys }));
        let (registry, declaration) = (self.0.clone(), front::hosted_method(declaration, declared.fingerprint));
        let added = match declared.role.as_str() {
            "estimator" => registry.estimator_as::<Scripted>(declaration),
            "controller" => registry.controller_as::<Scripted>(declaration),
            "metric" => registry.metric_as::<Scripted>(declaration),
            other => return Err(PyValueError::new_err(format!("there is no role `{other}`"))),
        };
        added.map(Self).map_err(raise)
    }

    /// Runs a command line, and returns its exit status.
    fn execute(&self, py: Python, words: Vec<OsString>) -> u8 {
        py.detach(|| front::execute(self.0.clone(), words))
    }
}
