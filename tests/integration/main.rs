//! Tests of the program and the public API, in one binary because each one links Bevy.

mod bad_input;
mod cameras;
mod commands;
mod dual_view;
mod features;
mod haptic;
mod motions;
mod physics;
mod program;
mod recordings;
mod registration;
mod repeatability;
mod robot_errors;
mod robot_files;
mod scenario_files;
mod secrecy;
mod servoing;
mod shapes;
mod sight;
mod studies;
mod uncalibrated;
#[cfg(feature = "gui")]
mod window;
