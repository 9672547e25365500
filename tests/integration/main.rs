//! Tests of the program and the public API, in one binary because each one links Bevy.

mod bad_input;
mod commands;
mod dual_view;
mod motions;
mod program;
mod repeatability;
mod robot_files;
mod scenario_files;
mod sight;
#[cfg(feature = "gui")]
mod window;
