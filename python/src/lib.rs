//! `servolab._native`: the library's functions and types, for the Python package around it.

mod arrays;
mod calibration;
mod camera;
mod commands;
mod design;
mod errors;
mod estimates;
mod geometry;
mod method;
mod photos;
mod readings;
mod registry;
mod robot;
mod step;
mod studies;
mod trial;
mod world;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        calibration::hand_eye,
        camera::Camera,
        commands::Commands,
        design::Answered,
        errors::{Error, InputWarning},
        estimates::{Estimate, Goal},
        geometry::{adjoint, exp, from_xyz_rpy, log, minus, plus},
        photos::{calibrate, detect},
        readings::{Edges, Points, Reading},
        registry::{Registry, scenarios},
        robot::Robot,
        step::{Inputs, Observation, Setup},
        studies::{Finished, Worker},
        trial::Trial,
        world::{Model, Truth},
    };

    #[pymodule_init]
    fn init(module: &Bound<PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
