//! A Python object in the role of an estimator, a controller or a metric.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use pyo3::{IntoPyObjectExt, intern};
use servolab::front;
use servolab::scenario::{Error, Form, Kind, Value, Values};
use servolab::sim::{self, Controller, Estimator, Method, Metric, Signals};

use crate::arrays::{self, read_any, read_pose};
use crate::commands::Commands;
use crate::errors::Raised;
use crate::estimates::{Estimate, Goal};
use crate::step::{Inputs, Observation, Setup};

/// The text with the lifetime that declarations ask for. Each distinct text is leaked once.
pub fn interned(text: &str) -> &'static str {
    static KNOWN: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    known.get(text).copied().unwrap_or_else(|| {
        let leaked = &*text.to_owned().leak();
        known.insert(leaked);
        leaked
    })
}

/// A subclass of one of the roles in `servolab/_methods.py`.
pub struct Class {
    pub class: Py<PyAny>,
    pub keys: Vec<(&'static str, Form)>,
}

pub struct Scripted {
    class: Arc<Class>,
    /// `Err` if the object could not be copied, which its next step reports.
    object: Result<Py<PyAny>, PyErr>,
    /// What its attributes were last set to, one for each key.
    values: Vec<Option<Value>>,
    goal: Option<sim::Goal>,
    finished: bool,
    has_stepped: bool,
}

impl Clone for Scripted {
    fn clone(&self) -> Self {
        let object = Python::attach(|py| Ok(self.object(py)?.call_method0(intern!(py, "_copy"))?.unbind()));
        Self { class: self.class.clone(), object, values: self.values.clone(), ..*self }
    }
}

fn to_python<'py>(py: Python<'py>, form: &Form, value: Option<&Value>) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Some(Value::Flag(flag)) => flag.into_bound_py_any(py),
        Some(Value::Number(number)) if *form == Form::Integer => (*number as i64).into_bound_py_any(py),
        Some(Value::Number(number)) => number.into_bound_py_any(py),
        Some(Value::Text(text)) => text.into_bound_py_any(py),
        Some(Value::List(items)) => {
            let number = |item: &Value| if let Value::Number(number) = item { *number } else { f64::NAN };
            Ok(arrays::array(py, &[items.len()], items.iter().map(number)).into_any())
        }
        _ => Ok(py.None().into_bound(py)),
    }
}

impl Method for Scripted {
    const NAME: &str = "python";
    const HELP: &str = "A Python class.";
    type Settings = Values;

    fn new(values: &Values, setup: &sim::Setup) -> Result<Self, Error> {
        let class: &Arc<Class> =
            setup.context().ok_or_else(|| setup.error("method", "it was declared with no class"))?;
        let values: Vec<_> = class.keys.iter().map(|(key, _)| front::value(values, key).cloned()).collect();
        Python::attach(|py| {
            let start = || {
                let keys = PyDict::new(py);
                for ((key, form), value) in class.keys.iter().zip(&values) {
                    keys.set_item(key, to_python(py, form, value.as_ref())?)?;
                }
                class.class.call_method1(py, intern!(py, "_start"), (keys, Setup::of(setup)))
            };
            let object = start().map_err(|exception| {
                let raised = Raised::new(py, exception);
                setup.error("method", format!("it cannot start: {raised}")).caused_by(raised)
            })?;
            Ok(Self {
                class: class.clone(),
                object: Ok(object),
                values,
                goal: None,
                finished: false,
                has_stepped: false,
            })
        })
    }
}

impl Scripted {
    fn object<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.object.as_ref().map(|object| object.bind(py).clone()).map_err(|exception| exception.clone_ref(py))
    }

    /// Brings the object's keys up to date, makes the call, and passes on what it published or raised.
    fn call<T>(
        &mut self,
        keys: &Values,
        signals: &mut Signals,
        call: impl FnOnce(&Bound<PyAny>) -> PyResult<T>,
    ) -> Option<T> {
        self.has_stepped = true;
        Python::attach(|py| {
            let step = || {
                let object = self.object(py)?;
                for ((key, form), known) in self.class.keys.iter().zip(&mut self.values) {
                    let value = front::value(keys, key);
                    if value != known.as_ref() {
                        object.setattr(key, to_python(py, form, value)?)?;
                        *known = value.cloned();
                    }
                }
                let result = call(&object)?;
                publish(&object, signals).map(|()| result)
            };
            step().map_err(|exception| signals.fail(Raised::new(py, exception))).ok()
        })
    }
}

fn publish(object: &Bound<PyAny>, signals: &mut Signals) -> PyResult<()> {
    let published = object.getattr(intern!(object.py(), "_published"))?.cast_into::<PyList>()?;
    for item in &published {
        let (name, value, unit): (String, Bound<PyAny>, String) = item.extract()?;
        match read_any(&value, &format!("the signal `{name}`"))? {
            (shape, numbers) if shape.len() < 2 => signals.vector(&name, interned(&unit), &numbers),
            (shape, numbers) if shape.len() == 2 => {
                let by_columns =
                    (0..shape[1]).flat_map(|column| numbers.iter().skip(column).step_by(shape[1]).copied());
                signals.matrix(&name, interned(&unit), shape[0], &by_columns.collect::<Vec<_>>());
            }
            _ => {
                return Err(PyValueError::new_err(format!(
                    "the signal `{name}` must be a number, a vector or a matrix"
                )));
            }
        }
    }
    published.del_slice(0, published.len())
}

impl Estimator for Scripted {
    fn step(&mut self, keys: &Values, inputs: &sim::Inputs, signals: &mut Signals) -> Option<sim::Estimate> {
        self.call(keys, signals, |object| {
            let result = object.call_method1(intern!(object.py(), "step"), (Inputs::of(inputs),))?;
            match result.cast::<Estimate>() {
                _ if result.is_none() => Ok(None),
                Ok(estimate) => Ok(Some(estimate.get().0.clone())),
                Err(_) => Ok(Some(sim::Estimate::new(read_pose(
                    &result,
                    "what `step` returns, if not an Estimate or None,",
                )?))),
            }
        })?
    }
}

impl Controller for Scripted {
    fn control(&mut self, keys: &Values, inputs: &sim::Inputs, commands: &mut sim::Commands, signals: &mut Signals) {
        let outcome = self.call(keys, signals, |object| {
            let (py, handed) = (object.py(), Inputs::of(inputs));
            let (model, driven) = (handed.model.clone(), front::wiring(inputs).2);
            Commands::lend(py, commands, driven, model.clone(), |lent| {
                if !object.call_method1(intern!(py, "control"), (handed, lent))?.is_none() {
                    let cause = "`control` returned a value, which moves nothing; call `commands`";
                    return Err(PyTypeError::new_err(cause));
                }
                Ok(())
            })?;
            let goal: Option<PyRef<Goal>> = object.getattr(intern!(py, "goal"))?.extract()?;
            Ok((
                goal.map(|goal| goal.resolve(&model)).transpose()?,
                object.getattr(intern!(py, "finished"))?.is_truthy()?,
            ))
        });
        (self.goal, self.finished) = outcome.unwrap_or_default();
    }

    fn goal(&self, _: &Values) -> Option<sim::Goal> {
        self.goal
    }

    fn finished(&self) -> bool {
        self.finished
    }
}

impl Metric for Scripted {
    const UNIT: &str = "";
    const SUBJECTS: &[Kind] =
        &[Kind::Robot, Kind::Object, Kind::Camera, Kind::Sensor, Kind::Estimator, Kind::Controller];
    const NO_VALUE: &str = "its `value` gave None, or a number that is not finite";

    fn observe(&mut self, keys: &Values, seen: &sim::Observation, signals: &mut Signals) {
        self.call(keys, signals, |object| {
            object.call_method1(intern!(object.py(), "observe"), (Observation::of(seen),)).map(drop)
        });
    }

    fn value(&self) -> Option<f64> {
        self.try_value().unwrap_or_default()
    }

    fn try_value(&self) -> Result<Option<f64>, Box<dyn std::error::Error + Send + Sync>> {
        if !self.has_stepped {
            return Ok(None);
        }
        Python::attach(|py| {
            let value = self.object(py).and_then(|object| object.call_method0(intern!(py, "value"))?.extract());
            Ok(value.map_err(|exception| Raised::new(py, exception))?)
        })
    }
}
