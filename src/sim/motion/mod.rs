//! The built-in scripted motions.

mod carried;
mod driving;
mod free;
mod legs;
mod recording;

pub use carried::{Handheld, Moves};
pub use driving::{Arc, Straight, Wander, Waypoints};
pub use free::{Oscillate, Path, RandomAcceleration, Spiral};
pub use legs::Legs;
pub use recording::RecordedPath;
