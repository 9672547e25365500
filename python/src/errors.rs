//! The library's errors as Python's exceptions, and Python's exceptions on their way through the library.

use std::error::Error as _;
use std::ffi::CString;
use std::fmt;

use pyo3::create_exception;
use pyo3::exceptions::{PyException, PyUserWarning};
use pyo3::prelude::*;
use pyo3::types::PyList;
use servolab::{front, scenario};

create_exception!(servolab, Error, PyException, "Something wrong with a scenario, a file or a name, and what to do.");
create_exception!(servolab, InputWarning, PyUserWarning, "Something odd in a scenario or a file, that is not wrong.");

/// An exception, with its traceback as text for the command line and the window.
#[derive(Debug)]
pub struct Raised {
    exception: PyErr,
    text: String,
}

impl Raised {
    pub fn new(py: Python, exception: PyErr) -> Self {
        let traceback = exception.traceback(py).and_then(|traceback| traceback.format().ok()).unwrap_or_default();
        Self { text: format!("{exception}\n{traceback}").trim_end().into(), exception }
    }
}

impl fmt::Display for Raised {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Raised {}

/// Calls into Python from the library, whose error then holds any exception.
pub fn carrying<T>(call: impl FnOnce(Python) -> PyResult<T>) -> Result<T, scenario::Error> {
    Python::attach(|py| {
        let raised = |exception| Raised::new(py, exception);
        call(py).map_err(raised).map_err(|raised| front::error(raised.to_string()).caused_by(raised))
    })
}

/// An [`Error`] with the same text, or else the very exception that it came from, with a note of where and when.
pub fn raise(error: scenario::Error) -> PyErr {
    let text = error.to_string();
    let Some(raised) = error.source().and_then(|source| source.downcast_ref::<Raised>()) else {
        return Error::new_err(text);
    };
    Python::attach(|py| {
        let place = text.lines().next().filter(|first| !raised.text.starts_with(first));
        let notes: Vec<_> =
            place.into_iter().chain(text.lines().last().and_then(|last| last.strip_prefix(" help: "))).collect();
        // This is what `add_note` does, which Python 3.10 lacks. An exception that takes no notes is still the one to
        // raise.
        let exception = raised.exception.value(py);
        let earlier: Vec<String> = exception.getattr("__notes__").and_then(|own| own.extract()).unwrap_or_default();
        let new = notes.into_iter().filter(|note| earlier.iter().all(|old| old != note));
        let all: Vec<_> = earlier.iter().map(String::as_str).chain(new).collect();
        if !all.is_empty() {
            _ = PyList::new(py, all).and_then(|all| exception.setattr("__notes__", all));
        }
        raised.exception.clone_ref(py)
    })
}

pub fn no_target() -> PyErr {
    Error::new_err("there is no target\n help: add `[objects.NAME]`")
}

pub fn no_robot() -> PyErr {
    Error::new_err("there is no robot\n help: add `[robots.NAME]`")
}

/// Warns at the line that is this many calls up.
pub fn warn(py: Python, warnings: &[String], level: i32) -> PyResult<()> {
    let category = py.get_type::<InputWarning>();
    warnings.iter().try_for_each(|text| PyErr::warn(py, &category, &CString::new(text.replace('\0', " "))?, level))
}
