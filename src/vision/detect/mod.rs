//! Fiducials in pictures. Only this folder knows the detectors' crates.

mod boards;
mod found;
mod overlay;
mod subpixel;
mod tags;
mod target;
#[cfg(test)]
mod tests;

pub use found::{Found, find};
pub use overlay::overlay;
pub use tags::{PAPER_CELLS, Pass, TAG_CELLS, TAG_IDS, THRESHOLD_TILE, TagDetection, is_black};
pub use target::{Board, Target};
