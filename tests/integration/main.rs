//! Tests of the program and the public API, in one binary because each one links Bevy.

mod bad_input;
mod budgets;
mod cameras;
mod commands;
mod contacts;
mod declared;
mod dual_view;
mod features;
mod gates;
mod haptic;
mod images;
mod joint_space;
mod json;
mod lab;
mod layers;
mod motions;
mod nonsense;
mod notes;
mod photos;
mod physics;
mod program;
mod promises;
mod recordings;
mod registration;
mod repeatability;
mod reports;
mod robot_errors;
mod robot_files;
mod robust;
mod scenario_files;
mod searches;
mod secrecy;
mod self_calibrating;
mod servoing;
mod shapes;
mod sight;
mod studies;
#[cfg(feature = "systems")]
mod systems;
mod tasks;
mod tolerances;
mod tools_files;
mod tutorial;
mod uncalibrated;
#[cfg(feature = "gui")]
mod window;
