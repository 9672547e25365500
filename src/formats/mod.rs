//! Readers of the files that people bring: text in any common encoding, robots and their meshes.

mod error;
mod file;
pub mod mesh;
mod package;
pub mod robot;
pub mod suggest;
pub mod text;
mod urdf;
mod xml;

pub use error::FileError;
