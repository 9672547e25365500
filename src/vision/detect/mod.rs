//! Fiducials in pictures. Only this folder knows the detectors' crates.

mod tags;

pub use tags::{Pass, TAG_CELLS, TAG_IDS, THRESHOLD_TILE, TagDetection, find_tags, is_black};
