//! Frames on their way from a sensor to the methods: their capture, their fate, their contents and their queue.

mod capture;
mod queue;
mod reading;
mod shutter;
mod visibility;

pub use capture::Capture;
pub(super) use queue::{Arrival, Readings};
pub(super) use reading::LastingError;
pub use reading::{EdgeDetection, PointDetection, PoseDetection, PoseMeasurement, Reading, Unseen};
pub(super) use shutter::{Shutter, StatedNoise, Timing, attach_shutters};
pub(super) use visibility::Visibility;
