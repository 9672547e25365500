//! The simulated world, and the roles that methods play in it.
//!
//! Read `schedule.rs` first: it says what one tick does.

mod bodies;
mod build;
mod checkpoint;
mod clock;
mod diagnosis;
mod events;
#[cfg(feature = "gui")]
mod inspect;
mod limits;
pub(crate) mod motion;
mod noise;
mod physics;
mod playback;
mod registry;
mod roles;
mod schedule;
pub(crate) mod sensors;
mod signals;
mod simulation;

#[cfg(feature = "gui")]
pub(crate) use bodies::Body;
pub use bodies::{BodyId, Commands, Frame, Model, Tolerances, Truth};
pub(crate) use bodies::{KinematicError, Neighbours, Pair};
pub use checkpoint::Checkpoint;
pub(crate) use diagnosis::{Finding, Findings, Found};
pub use noise::Noise;
pub use registry::Registry;
pub use roles::{
    Calibration, Capture, Controller, Estimate, Estimator, FilterStep, FusionRule, Goal, ImageModel, Inputs, Method,
    Metric, Observation, Sensor, Setup, Uncertainty,
};
pub use sensors::{PointDetection, PoseDetection, PoseMeasurement, Reading, Unseen, Wrench};
pub use signals::{Figure, Signal, Signals};
pub use simulation::{Score, Simulation};
