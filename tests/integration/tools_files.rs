//! Small files in the forms that other tools write. `cases.json` has the values that each was made from.

use std::path::Path;

use serde_json::Value;

use crate::json::numbers;
use crate::program::servolab_in;

fn distance(one: &Value, other: &Value) -> f64 {
    numbers(one).iter().zip(numbers(other)).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

fn is_right(answer: &Value, right: &Value) -> bool {
    if let Some(poses) = right.get("poses") {
        let stream = &answer["streams"][0];
        let gap = |kind: &str| stream["alignment"][kind].as_f64().unwrap();
        stream["poses"] == *poses && gap("position_rms") < 1e-5 && gap("rotation_rms") < 2e-4
    } else if let Some(pixel) = right.get("pixel") {
        ["width", "height"].iter().all(|side| answer[side] == right[side])
            && distance(&answer["pixels"][0], pixel) < right["within"].as_f64().unwrap_or(0.01)
    } else if let Some(pose) = right.get("hand_from_camera") {
        let found = &answer["hand_from_camera"];
        let cosine: f64 =
            numbers(&found["quat_xyzw"]).iter().zip(numbers(&pose["quat_xyzw"])).map(|(a, b)| a * b).sum();
        distance(&found["xyz"], &pose["xyz"]) < 0.002 && cosine.abs() > 0.1_f64.to_radians().cos()
    } else {
        let (found, bounds) = (&answer["links"]["part"]["collision_mesh_bounds"], &right["collision_mesh_bounds"]);
        ["min", "max"].iter().all(|end| distance(&found[end], &bounds[end]) < 1e-6)
    }
}

#[test]
fn each_tools_file_gives_its_right_value_or_says_what_is_doubtful() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/tools");
    let cases: Value = serde_json::from_slice(&std::fs::read(folder.join("cases.json")).unwrap()).unwrap();
    for (name, case) in cases.as_object().unwrap() {
        let arguments = case["arguments"].as_array().unwrap().iter().map(|word| word.as_str().unwrap());
        let output = servolab_in(&folder, &arguments.chain(["--json"]).collect::<Vec<_>>());
        let message = String::from_utf8_lossy(&output.stderr);
        let holds = match case["says"].as_str() {
            Some(words) => message.contains(words),
            None => {
                output.status.success() && is_right(&serde_json::from_slice(&output.stdout).unwrap(), &case["right"])
            }
        };
        assert!(holds, "{name}: {message}");
    }
}
