//! The roles' traits, and the ECS system that runs each.
//!
//! A method is a plain struct. What its trait hands it is all that it gets, and only sensors and metrics are handed
//! the truth.

mod calibration;
mod controller;
mod declaration;
mod estimate;
mod estimator;
mod goal;
mod image_model;
mod inputs;
mod installer;
mod method;
mod metric;
mod motion;
mod observation;
mod outputs;
mod progress;
mod secrecy;
mod sensor;
mod wiring;

pub use calibration::Calibration;
pub use controller::Controller;
pub(super) use controller::installer as controller_installer;
pub use declaration::Declaration;
pub use estimate::{Estimate, FilterStep, Uncertainty};
pub use estimator::{Estimator, FusionRule};
pub(super) use estimator::{Profile, estimator_installer, fusion_installer};
pub use goal::Goal;
pub use image_model::ImageModel;
pub use inputs::Inputs;
pub(super) use installer::Installer;
use method::{Instance, Role, spawn};
pub use method::{Method, Setup};
pub use metric::Metric;
pub(super) use metric::{MetricSet, Scorer, Scorers, installer as metric_installer, observe};
pub(super) use motion::{Moment, Motion, installer as motion_installer, still_installer};
pub use observation::Observation;
pub(super) use outputs::Outputs;
pub use progress::Progress;
pub(super) use secrecy::withhold_targets;
pub use sensor::Sensor;
pub(super) use sensor::installer as sensor_installer;
pub(crate) use wiring::Wiring;
pub(super) use wiring::wire;
