//! A hand-eye calibration as JSON and as text, whatever it was made from.

use serde_json::{Value as Json, json};

use super::table::table;
use crate::calibration::{Calibration, Spread};
use crate::formats::json::{pose_json, quat_xyzw};
use crate::geometry::{Pose, Twist, se3};

/// The names of the camera's pose and the target's. A fixed camera is the same problem seen from the hand.
pub fn names(eye_to_hand: bool) -> [&'static str; 2] {
    if eye_to_hand { ["base_from_camera", "hand_from_target"] } else { ["hand_from_camera", "base_from_target"] }
}

pub fn to_json(eye_to_hand: bool, found: &Calibration) -> Json {
    let [camera, target] = names(eye_to_hand);
    let uncertain = |pose: &Pose, std: &Twist| {
        let mut json = pose_json(pose);
        json["xyz_std"] = se3::linear(std).as_slice().into();
        json["rotation_std"] = se3::angular(std).as_slice().into();
        json
    };
    json!({
        camera: uncertain(&found.solution.hand_from_camera, &found.hand_from_camera_std),
        target: uncertain(&found.solution.base_from_target, &found.base_from_target_std),
        "time_offset": found.solution.time_offset,
        "time_offset_std": found.time_offset_std,
        "residuals": { "position": found.position_residual, "rotation": found.rotation_residual },
        "pairs": found.pairs,
        "outliers": found.outliers,
    })
}

pub fn numbers(values: &[f64], factor: f64, decimals: usize) -> String {
    let each: Vec<_> = values.iter().map(|value| format!("{:1$.decimals$}", value * factor, decimals + 3)).collect();
    each.join(" ")
}

pub fn row(name: &str, text: String) -> Vec<String> {
    vec![name.into(), text]
}

/// The rows of the `sources`, both transforms, the `details`, and the residuals.
pub fn describe(
    eye_to_hand: bool,
    found: &Calibration,
    sources: impl IntoIterator<Item = Vec<String>>,
    details: impl IntoIterator<Item = Vec<String>>,
) -> String {
    let ([camera, target], solution, degrees) = (names(eye_to_hand), &found.solution, 1f64.to_degrees());
    let mut rows = Vec::from_iter(sources);
    for (name, pose, std) in [
        (camera, &solution.hand_from_camera, &found.hand_from_camera_std),
        (target, &solution.base_from_target, &found.base_from_target_std),
    ] {
        let (position, rotation) = (numbers(&std.as_slice()[3..], 1e3, 1), numbers(&std.as_slice()[..3], degrees, 2));
        rows.extend([
            vec![],
            vec![name.into()],
            row("  xyz", format!("{} m  ± {position} mm", numbers(pose.translation.vector.as_slice(), 1.0, 5))),
            row("  quat_xyzw", format!("{}  ± {rotation} deg", numbers(&quat_xyzw(pose), 1.0, 6))),
        ]);
    }
    let spread = |Spread { median, rms, p95 }: Spread, factor: f64, unit: &str| {
        format!("median {:.2}, RMS {:.2}, 95 % under {:.2} {unit}", median * factor, rms * factor, p95 * factor)
    };
    rows.push(vec![]);
    rows.extend(details);
    rows.extend([
        row("position residual", spread(found.position_residual, 1e3, "mm")),
        row("rotation residual", spread(found.rotation_residual, degrees, "deg")),
    ]);
    table(&rows) + "\n± is one standard deviation.\n"
}
