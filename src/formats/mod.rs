//! Readers of the files that people bring: text in any common encoding, YAML, robots and their meshes.

pub mod bundle;
pub mod calibration;
pub mod cloud;
mod error;
pub mod file;
pub mod mesh;
mod package;
pub mod poses;
pub mod robot;
pub mod suggest;
pub mod text;
mod urdf;
mod xacro;
mod xml;
mod yaml;

pub use error::FileError;
pub use file::files_read;
