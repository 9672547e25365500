//! The rendered camera and its fast model in scenarios, and the pictures that they export.

use serde_json::Value;
use servolab::scenario::Kind;

use crate::lab::Lab;
use crate::program::{assert_near, refusal, simulation, study};

const SENSORS: [&str; 2] = ["image", "detector_model"];

/// A cube that turns before one camera.
const CUBE: &str = r#"duration = 4
rate_hz = 15
objects.cube = { motion = "oscillate", amplitude = [0.1, 0.05, 0.0], amplitude_deg = [10, 10, 60], period = 4 }
cameras.eye = { orbit = [0.6, 30, 35], look_at = [0, 0, 0.04], sensor = "image" }
estimators.filter = { method = "lie_ekf", q_angular = 1, q_linear = 0.1 }
estimators.features = { method = "feature_ekf", q_angular = 1, q_position = [0.1, 0.1, 0.1] }
estimators.tracker.method = "self_calibrating""#;

#[test]
fn every_tag_estimator_works_on_both_and_the_model_agrees_with_the_pictures() {
    let hard = [("objects.cube.tag_size", "0.025"), ("objects.cube.period", "1.5"), ("cameras.eye.exposure", "0.008")];
    for (settings, most) in [(&[][..], 0.003), (&hard, 0.1)] {
        let [image, model] =
            SENSORS.map(|sensor| study(CUBE, "default", 4, &[&[("cameras.eye.sensor", sensor)], settings].concat()));
        assert_near(model.of("eye", "availability"), image.of("eye", "availability"), 0.1);
        assert_near(
            (model.of("filter", "position_error") / image.of("filter", "position_error")).ln(),
            0.0,
            1.5_f64.ln(),
        );
        for estimator in ["filter", "features", "tracker"] {
            assert_near(image.of(estimator, "position_error").max(model.of(estimator, "position_error")), 0.0, most);
        }
    }
}

#[test]
fn the_tracker_allows_for_the_detectors_bias() {
    for (sensor, trials) in SENSORS.into_iter().zip([2, 8]) {
        let others = ["central", "fusion", "base", "hand"].map(|name| format!("estimators.{name}.enabled"));
        let mut settings = vec![("cameras.*.sensor", sensor), ("duration", "20")];
        settings.extend(others.iter().map(|path| (path.as_str(), "false")));
        assert_near(study("rough_calibration", "default", trials, &settings).of("tracker", "pose_nees"), 1.1, 0.9);
    }
}

#[test]
fn each_reason_for_a_miss_is_told_apart() {
    let still = "duration = 0.2\nwarm_up = 0\nobjects.tag = { shape = 'none', tags = ['+z'] }
        cameras.eye = { position = [0, 0, 0.5], rpy_deg = [180, 0, 0] }";
    for (metric, path, value) in [
        ("availability", "cameras.eye.illuminance", "200"),
        ("outside_image", "objects.tag.position", "[0.25, 0, 0]"),
        ("facing_away", "objects.tag.rpy_deg", "[180, 0, 0]"),
        ("too_small", "objects.tag.tag_size", "0.007"),
        ("occluded", "objects.box.position", "[0.04, 0, 0.2]"),
        ("undetected", "cameras.eye.illuminance", "0.5"),
        ("dropped", "cameras.eye.covered", "true"),
    ] {
        for sensor in SENSORS {
            let share = study(still, "default", 1, &[("cameras.eye.sensor", sensor), (path, value)]).of("eye", metric);
            assert_eq!(share, 1.0, "{metric} of {sensor}");
        }
    }
}

#[test]
fn tags_take_the_free_ids_in_the_order_of_their_objects_names() {
    let scenario = "objects.c.tags = ['+z', '+x']\nobjects.b = { tags = ['+z', '-z'], first_tag_id = 1 }\nobjects.a.tags = ['+y', '-y']";
    let mut simulation = simulation(scenario, &[]);
    let truth = simulation.truth();
    let ids =
        |name| Vec::from_iter(truth.features(truth.find(Kind::Object, name).unwrap()).tags.iter().map(|tag| tag.id));
    assert_eq!(["a", "b", "c"].map(ids), [[0, 3], [1, 2], [4, 5]]);
}

#[test]
fn the_exported_pictures_are_those_that_the_detector_had_on_any_number_of_threads() {
    let lab = Lab::with("cube.toml", &CUBE.replace("duration = 4", "duration = 0.2\nwarm_up = 0"));
    for jobs in ["1", "2"] {
        lab.run(&format!("run cube.toml --trials 2 --jobs {jobs} --out {jobs} --export images,readings"));
    }
    let read = |jobs: &str, name: &str| std::fs::read(lab.path(&format!("{jobs}/{name}"))).unwrap();
    let home = "exports/case_0/trial_1";
    for name in ["summary.json", &format!("{home}/images/eye/000002.png")] {
        assert_eq!(read("1", name), read("2", name));
    }
    let third = |name: &str| -> Value {
        serde_json::from_slice(read("1", &format!("{home}/{name}")).split(|byte| *byte == b'\n').nth(2).unwrap())
            .unwrap()
    };
    let (listed, reading) = (third("images.jsonl"), third("readings.jsonl"));
    let found = lab.json(&format!("detect 1/{home}/{} --target tag36h11:0.064", listed["file"].as_str().unwrap()));
    let (tags, points) = (found["images"][0]["tags"].as_array().unwrap(), reading["points"].as_array().unwrap());
    assert!(points.len() >= 8);
    for seen in points {
        let point = seen["point"].as_u64().unwrap() as usize;
        let of_tag = |tags: &[Value], axis: usize| {
            tags.iter().find(|tag| tag["id"] == point / 4).unwrap()["corners"][point % 4][axis].as_f64().unwrap()
        };
        for axis in 0..2 {
            assert_near(of_tag(tags, axis), seen["pixel"][axis].as_f64().unwrap(), 0.01);
            assert_near(
                of_tag(tags, axis),
                of_tag(listed["true_tags"].as_array().unwrap(), axis),
                4.0 * seen["deviation"].as_f64().unwrap(),
            );
        }
    }
    assert!(refusal(lab.output("run pbvs --out none --export images")).contains("no camera renders"));
}

#[test]
fn a_note_names_only_keys_that_the_sensor_has() {
    let lab = Lab::with("cube.toml", &CUBE.replace("\"image\"", "\"detector_model\""));
    for (setting, note) in [
        ("objects.cube.tag_size=0.002", "too small (look at `cameras.eye.position`)"),
        ("cameras.eye.readout_time=0.2", "`cameras.eye.readout_time`, the lasting errors of `cameras.eye.sensor`"),
    ] {
        let printed = lab.run(&format!("run cube.toml --trials 2 --set {setting}"));
        assert!(printed.contains(note), "{printed}");
    }
}
