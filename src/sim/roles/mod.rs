//! The roles' traits, and the ECS system that runs each.
//!
//! A method is a plain struct. What its trait hands it is all that it gets, and only sensors and metrics are handed
//! the truth.

mod calibration;
mod controller;
mod estimate;
mod estimator;
mod image_model;
mod inputs;
mod method;
mod metric;
mod sensor;
mod wiring;

pub use calibration::Calibration;
pub(super) use controller::installer as controller_installer;
pub use controller::{Controller, Goal};
pub use estimate::{Estimate, FilterStep, Uncertainty};
pub use estimator::{Estimator, FusionRule};
pub(super) use estimator::{Profile, estimator_installer, fusion_installer};
pub use image_model::ImageModel;
pub use inputs::Inputs;
pub(super) use inputs::Outputs;
pub(super) use method::{Instance, spawn};
pub use method::{Method, Setup};
pub(super) use metric::{Jury, Scorer, installer as metric_installer, observe};
pub use metric::{Metric, Observation};
pub(super) use sensor::installer as sensor_installer;
pub use sensor::{Capture, Sensor};
pub(super) use wiring::{Driven, Links, Wiring, wire};
