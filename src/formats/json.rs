//! Poses and lenses, as our JSON has them.

use serde_json::{Value as Json, json};

use crate::geometry::Pose;
use crate::vision::Lens;

/// Of a quaternion's two signs, the one with `w` not negative.
pub fn quat_xyzw(pose: &Pose) -> [f64; 4] {
    (pose.rotation.coords * pose.rotation.w.signum()).into()
}

pub fn pose_json(pose: &Pose) -> Json {
    json!({ "xyz": pose.translation.vector.as_slice(), "quat_xyzw": quat_xyzw(pose) })
}

pub fn lens_json(lens: &Lens) -> Json {
    json!({
        "model": lens.distortion().name(),
        "width": lens.width,
        "height": lens.height,
        "focal": lens.focal.as_slice(),
        "centre": lens.centre.as_slice(),
        "distortion": lens.distortion().coefficients(),
    })
}
