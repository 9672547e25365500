//! Camera models, pictures, the fiducials in them, and poses from image points.

pub(crate) mod detect;
mod distortion;
pub(crate) mod edges;
mod features;
mod ippe;
mod lens;
mod mirror;
mod picture;
mod pose_fit;
mod search;

pub(crate) use distortion::Distortion;
pub use features::{Features, Tag};
pub use lens::Lens;
pub(crate) use lens::PRESETS;
pub(crate) use mirror::mirror_pose;
pub use picture::Picture;
pub(crate) use picture::Region;
pub(crate) use pose_fit::{Correspondence, PoseFit};
pub(crate) use search::search_poses;

/// A position in an image: right, then down, with pixel centres on integers.
pub type Pixel = nalgebra::Vector2<f64>;
