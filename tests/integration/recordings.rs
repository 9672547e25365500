//! `calibrate` and `replay`, on made-up logs and on real ones.

use std::fmt::Write;

use serde_json::Value;
use servolab::geometry::{Pose, se3};
use servolab::nalgebra::{Quaternion, UnitQuaternion};
use tempfile::TempDir;

use crate::json::mean;
use crate::program::{assert_near, data, json, refusal, servolab_in, stdout};

const EPOCH: f64 = 1.7e9;

fn hand(t: f64) -> Pose {
    let position = [0.2 * (0.9 * t).sin(), 0.2 * (0.5 * t).cos(), 0.5 + 0.1 * (1.3 * t).sin()];
    se3::from_xyz_rpy(position, [0.4 * (1.1 * t).sin(), 0.4 * (0.7 * t + 1.0).sin(), 0.5 * (0.1 * t * t).sin()])
}

fn mount() -> Pose {
    se3::from_xyz_rpy([0.05, -0.1, 0.08], [0.4, -1.2, 2.0])
}

fn stand() -> Pose {
    se3::from_xyz_rpy([0.7, 0.2, -0.1], [3.0, 0.1, -0.8])
}

/// Writes 10 s in TUM's format, without the rows for which there is no pose.
fn log(folder: &TempDir, name: &str, rate: u32, pose: impl Fn(f64) -> Option<Pose>) -> String {
    let mut text = String::new();
    for time in (0..=10 * rate).map(|row| f64::from(row) / f64::from(rate)) {
        let Some(pose) = pose(time) else { continue };
        let (p, q) = (pose.translation, pose.rotation);
        writeln!(text, "{} {} {} {} {} {} {} {}", EPOCH + time, p.x, p.y, p.z, q.i, q.j, q.k, q.w).unwrap();
    }
    std::fs::write(folder.path().join(name), text).unwrap();
    folder.path().join(name).display().to_string()
}

#[track_caller]
fn assert_pose(found: &Value, expected: &Pose, metres: f64, degrees: f64) {
    let apart = pose(found).inv_mul(expected);
    assert_near(apart.translation.vector.norm(), 0.0, metres);
    assert_near(apart.rotation.angle().to_degrees(), 0.0, degrees);
}

fn pose(json: &Value) -> Pose {
    let xyz: [f64; 3] = serde_json::from_value(json["xyz"].clone()).unwrap();
    let xyzw: [f64; 4] = serde_json::from_value(json["quat_xyzw"].clone()).unwrap();
    Pose::from_parts(xyz.into(), UnitQuaternion::new_normalize(Quaternion::from(xyzw)))
}

#[test]
fn calibrate_finds_the_mount_and_the_offset_and_follows_them_online() {
    let folder = TempDir::new().unwrap();
    let hands = log(&folder, "hand", 50, |t| Some(hand(t)));
    let cameras = log(&folder, "camera", 30, |t| Some(stand().inverse() * hand(t - 0.25) * mount()));
    let found = json(&["calibrate", "--hand", &hands, "--camera", &cameras, "--online"]);
    assert_pose(&found["hand_from_camera"], &mount(), 1e-4, 0.01);
    assert_pose(&found["online"][200]["hand_from_camera"], &mount(), 1e-3, 0.1);
    assert_near(found["time_offset"].as_f64().unwrap(), -0.25, 1e-4);
    assert_eq!(found["warnings"], serde_json::json!([]));
}

#[test]
fn a_fixed_camera_is_found_with_its_flags_and_suspected_without() {
    let folder = TempDir::new().unwrap();
    let hands = log(&folder, "hand", 50, |t| Some(hand(t)));
    let tags = log(&folder, "tag", 30, |t| Some(stand().inverse() * hand(t) * mount()));
    let calibrate = |flags: &[&str]| json(&[&["calibrate", "--hand", &hands, "--camera", &tags], flags].concat());
    let found = calibrate(&["--eye-to-hand", "--invert-camera"]);
    assert_pose(&found["base_from_camera"], &stand(), 1e-4, 0.01);
    assert_pose(&found["hand_from_target"], &mount(), 1e-4, 0.01);
    assert!(calibrate(&["--eye-to-hand"])["warnings"][0].as_str().unwrap().contains("add --invert-camera"));
}

#[test]
fn bad_logs_and_flags_are_bad_input() {
    let folder = TempDir::new().unwrap();
    log(&folder, "slide", 30, |t| Some(Pose::translation(t, 0.0, 0.0)));
    std::fs::write(folder.path().join("notes"), "no poses here").unwrap();
    for (arguments, cause) in [
        ("calibrate --hand slide --camera slide", "add rotations"),
        ("calibrate --hand slide --camera slide --time-unit truth=s", "hand, camera"),
        ("replay notes", "notes:1: holds no poses"),
        ("replay slide --skip 60", "nothing to replay"),
        ("replay slide --save notes", "cannot be created"),
    ] {
        let message = refusal(servolab_in(folder.path(), &arguments.split(' ').collect::<Vec<_>>()));
        assert!(message.contains(cause), "{arguments}: {message}");
    }
}

#[test]
fn a_replay_with_no_truth_reports_no_error() {
    let folder = TempDir::new().unwrap();
    let tag = log(&folder, "tag", 30, |t| (!(4.0..6.0).contains(&t)).then(|| hand(t)));
    let saved = folder.path().join("saved.toml").display().to_string();
    let results = json(&["replay", &tag, "--save", &saved]);
    let mut shown = crate::program::simulation(&saved, &[]);
    let target = crate::program::pose_at(&mut shown, 3.0, servolab::scenario::Kind::Object, "target");
    assert_near((target.translation.vector - hand(shown.time()).translation.vector).norm(), 0.0, 1e-3);
    assert_near(mean(&results, "tag", "availability").unwrap(), 0.8, 0.01);
    assert!(mean(&results, "tag", "position_innovation").is_some());
    assert_eq!(mean(&results, "tag", "position_error"), None);
}

#[test]
fn streams_in_other_frames_are_aligned_and_fused_and_the_saved_scenario_agrees() {
    let folder = TempDir::new().unwrap();
    let map = Pose::translation(5e5, 4e6, 0.0);
    let truth = log(&folder, "truth", 100, |t| Some(map * hand(t)));
    let halved = |pose: Pose| Pose::from_parts((pose.translation.vector / 2.0).into(), pose.rotation);
    let mono = log(&folder, "mono", 20, |t| Some(halved(stand() * hand(t))));
    let tag = log(&folder, "tag", 30, |t| Some(stand() * hand(t + 0.1) * mount()));
    let saved = folder.path().join("saved.toml").display().to_string();
    let results = json(&["replay", &mono, &tag, "--truth", &truth, "--save", &saved]);
    assert_near(results["streams"][0]["alignment"]["scale"].as_f64().unwrap(), 2.0, 1e-4);
    assert_near(results["streams"][1]["alignment"]["time_offset"].as_f64().unwrap(), 0.1, 1e-3);
    for subject in ["mono", "tag", "fusion"] {
        assert_near(mean(&results, subject, "position_error").unwrap(), 0.0, 0.002);
    }
    assert_eq!(json(&["run", &saved])["rows"], results["rows"]);
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn real_hand_eye_recordings_agree_with_opencv() {
    for (folder, name) in [("handeye_robot_arm", "reference.json"), ("multicam_falcon_5", "infrared.reference.json")] {
        let path = |name: &str| data(&format!("recordings/{folder}/{name}"));
        let reference: Value = serde_json::from_slice(&std::fs::read(path(name)).unwrap()).unwrap();
        let [hand, camera] = ["hand_csv", "camera_csv"].map(|key| path(reference[key].as_str().unwrap()));
        let found = json(&["calibrate", "--hand", &hand, "--camera", &camera]);
        assert_pose(&found["hand_from_camera"], &pose(&reference["park"]["T_hand_camera"]), 0.02, 2.0);
        assert_near(found["time_offset"].as_f64().unwrap(), reference["time_offset_s"].as_f64().unwrap(), 0.02);
    }
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn every_real_recording_replays() {
    let (mut paths, mut replayed) = (vec![std::path::PathBuf::from(data("recordings"))], 0);
    while let Some(path) = paths.pop() {
        let name = path.file_name().unwrap().to_str().unwrap();
        if path.is_dir() {
            paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if !["LICENSE", "NOTICE", ".json", "times.txt"].iter().any(|other| name.contains(other)) {
            assert!(!stdout(&["replay", path.to_str().unwrap()]).contains("failed"), "{name}");
            replayed += 1;
        }
    }
    assert!(replayed >= 16);
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn a_real_tf_chain_agrees_with_the_localiser_that_published_it() {
    let bag = data("recordings/mcap_nav2_turtlebot/nav2_turtlebot.mcap");
    let topics = ["--topic", "1=/amcl_pose", "--topic", "truth=map:base_link", "--align", "none"];
    let results = json(&[&["replay", &bag, "--truth", &bag], &topics[..]].concat());
    assert_near(results["streams"][0]["alignment"]["position_rms"].as_f64().unwrap(), 0.0, 0.15);
}
