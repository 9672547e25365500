//! Readers of the files that people bring: robots and their meshes, calibrations, photos, pose logs and point clouds.
//!
//! All open their files through [`file`](mod@file) and decode them through [`text`]. Each declares its limits as
//! constants, and answers any file with a value or a [`FileError`].

mod bags;
pub mod bundle;
pub mod calibration;
mod cells;
pub mod cloud;
mod dependencies;
mod error;
pub mod file;
pub mod json;
mod keyed;
pub mod limit;
pub mod mesh;
mod package;
pub mod photo;
pub mod poses;
pub mod robot;
#[cfg(test)]
mod round_trip;
pub mod suggest;
pub mod text;
pub mod urdf;
pub mod xacro;
mod xml;
mod yaml;

pub use dependencies::Dependencies;
pub use error::FileError;

/// No length, mass or factor is this large. Loggers write the largest float for "no value", and its square overflows.
const LARGEST_NUMBER: f64 = 1e12;
