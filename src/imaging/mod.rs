//! Image formation on the CPU: from triangles and tags before a lens to grey levels, and what a detector makes of them.
//!
//! A [`Shot`] holds one frame's scene. Each pixel depends on the shot alone, so any part of the picture can be made
//! without the rest, and the detector is given only the parts around the tags.

mod appearance;
mod camera;
mod develop;
mod facet;
mod imager;
mod ink;
pub mod response;
mod scene;
mod shot;
#[cfg(test)]
mod tests;
mod tile;

pub use appearance::Appearance;
pub use camera::Camera;
pub use imager::Imager;
pub use scene::{Card, Motion, Solid, Surface};
pub use shot::Shot;
