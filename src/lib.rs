//! A physics-simulation testbed for robot vision.
//!
//! A [`Registry`] knows the methods, and reads scenario files. A [`Simulation`] runs one trial of a scenario, a
//! [`Study`] runs many, and [`main`] is the whole command line. To add a method, implement one of the traits in [`sim`]
//! and register it.
//!
//! | Feature | Adds |
//! |---|---|
//! | `systems` | `sim::systems` and `Registry::system`, for plain Bevy systems in the tick |
//! | `panels` | `gui::View` and `Registry::panel`, for egui panels in the window; and `systems` |
//! | `gui`, the default | the window itself; and `panels` |
//!
//! Only what those add depends on our versions of Bevy and egui.

#![warn(missing_docs)]

mod builtin;
mod calibration;
mod cli;
mod estimators;
pub mod experiment;
mod formats;
#[doc(hidden)]
pub mod front;
mod fusion;
pub mod geometry;
pub mod gui;
mod imaging;
pub mod kinematics;
mod lessons;
#[cfg(test)]
mod property;
pub mod scenario;
mod servoing;
pub mod sim;
pub mod vision;

pub use cli::main;
pub use experiment::Study;
pub use experiment::conformance::check_conformance;
/// The version of nalgebra whose types the API uses.
pub use nalgebra;
pub use sim::{Registry, Simulation};
