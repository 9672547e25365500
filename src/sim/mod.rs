//! The simulated world, and the roles that methods play in it.
//!
//! Read `stage.rs` and `schedule.rs` first: they say what one tick does.

mod bodies;
mod build;
mod builder;
mod bystanders;
mod checkpoint;
mod clock;
mod diagnosis;
mod events;
pub(crate) mod host;
#[cfg(feature = "gui")]
mod inspect;
mod keys;
mod limits;
pub(crate) mod motion;
mod noise;
mod nonsense;
mod orbit;
mod physics;
mod playback;
mod readings;
mod registry;
mod roles;
mod schedule;
pub(crate) mod sensors;
mod signals;
mod simulation;
mod stage;
mod stepping;
#[cfg(feature = "systems")]
pub mod systems;

pub use bodies::{BodyId, Commands, Frame, Model, Tolerances, Truth, Wrench};
pub(crate) use bodies::{KinematicError, Neighbours, Pair, Scene, TOGETHER};
pub(crate) use builder::Drives;
pub use checkpoint::Checkpoint;
pub(crate) use diagnosis::{Finding, Findings, Found};
pub(crate) use keys::StepKeys;
pub use noise::Noise;
pub use readings::{Capture, EdgeDetection, PointDetection, PoseDetection, PoseMeasurement, Reading, Unseen};
pub use registry::Registry;
pub use roles::{
    Calibration, Controller, Declaration, Estimate, Estimator, FilterStep, FusionRule, Goal, ImageModel, Inputs,
    Method, Metric, Observation, Progress, Sensor, Setup, Uncertainty,
};
pub use signals::{Figure, Signal, Signals};
pub use simulation::{Score, Simulation};
pub use stepping::Ending;
#[cfg(feature = "gui")]
pub(crate) use {
    bodies::{Body, orbit_offset},
    orbit::Orbit,
};
