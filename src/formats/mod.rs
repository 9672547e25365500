//! Readers of the files that people bring: text in any common encoding, YAML, robots and their meshes.

mod error;
mod file;
mod mesh;
mod package;
pub mod robot;
pub mod suggest;
pub mod text;
mod urdf;
mod xacro;
mod xml;
pub mod yaml;

pub use error::FileError;
