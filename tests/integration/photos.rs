//! `detect`, and `calibrate` from photos: on rendered ones and on real ones.

use std::path::Path;

use serde_json::Value;
use servolab::geometry::se3;
use servolab::nalgebra::{DVector, Vector2};

use crate::json::{mean, vector};
use crate::program::{assert_near, data, json, printed, refusal, servolab_in, stdout};

/// Renders twelve photos of a tag from a camera on a hand, and writes that hand's poses as numpy prints matrices.
fn photograph(folder: &Path) {
    let mut poses = String::new();
    std::fs::create_dir(folder.join("photos")).unwrap();
    for nth in 0..12 {
        let (turn, tilt) = (f64::from(nth) * 2.4, 0.25 + 0.03 * f64::from(nth));
        let sideways = [0.07 * (1.7 * turn).sin(), 0.04 * (2.3 * turn).cos(), 0.0];
        let camera = se3::from_xyz_rpy([0.0; 3], [std::f64::consts::PI + tilt, 0.0, turn])
            * se3::from_xyz_rpy([0.0, 0.0, -0.45], [0.0, 0.0, turn / 3.0])
            * se3::from_xyz_rpy(sideways, [0.0; 3]);
        let (at, (roll, pitch, yaw)) = (<[f64; 3]>::from(camera.translation), camera.rotation.euler_angles());
        let scenario = format!(
            "duration = 0.01\nwarm_up = 0\nobjects.tag = {{ shape = 'none', tags = ['+z'], tag_size = 0.12 }}
            cameras.eye = {{ sensor = 'image', position = {at:?}, rpy_deg = {:?} }}",
            [roll, pitch, yaw].map(f64::to_degrees)
        );
        std::fs::write(folder.join("one.toml"), scenario).unwrap();
        let out = nth.to_string();
        printed(servolab_in(folder, &["run", "one.toml", "--trials", "1", "--out", &out, "--export", "images"]));
        let picture = folder.join(out).join("exports/case_0/trial_0/images/eye/000000.png");
        std::fs::rename(picture, folder.join(format!("photos/shot {nth}.png"))).unwrap();
        let hand = (camera * se3::from_xyz_rpy([0.05, -0.02, 0.1], [0.1, 0.2, 1.5]).inverse()).to_homogeneous();
        let rows = Vec::from_iter(hand.row_iter().map(|row| format!("[{} {} {} {}]", row[0], row[1], row[2], row[3])));
        poses += &format!("pose {nth}:\n[{}]\n\n", rows.join("\n "));
    }
    std::fs::write(folder.join("hand.txt"), poses).unwrap();
}

#[test]
fn two_commands_go_from_photos_to_a_prediction() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).display().to_string();
    photograph(folder.path());
    std::fs::write(path("photos/shot 4.png"), &std::fs::read(path("photos/shot 4.png")).unwrap()[..5000]).unwrap();
    std::fs::write(path("photos/notes.txt"), "taken on Monday").unwrap();
    let command = ["calibrate", "--hand", &path("hand.txt"), "--images", &path("photos"), "--target", "tag36h11:0.12"];
    for (more, metres) in [(["--model", "d435"], 3e-4), (["--save", &path("rig.toml")], 2e-3)] {
        let found = json(&[&command[..], &more].concat());
        assert_near(
            (vector(&found["hand_from_camera"]["xyz"]) - DVector::from(vec![0.05, -0.02, 0.1])).norm(),
            0.0,
            metres,
        );
        assert_near(found["intrinsics"]["focal"][0].as_f64().unwrap(), 615.0, 3.0);
        assert_near(found["reprojection_rms_px"].as_f64().unwrap(), 0.05, 0.05);
        assert!(found["images"][4]["left_out"].as_str().unwrap().contains("cut short"));
        assert!(found["warnings"][0].as_str().unwrap().contains("shot 4.png"));
    }
    let saved: Value = serde_json::from_slice(&std::fs::read(path("rig.calibration.json")).unwrap()).unwrap();
    assert_eq!(json(&["camera", &path("rig.camera.yaml")])["distortion"], saved["intrinsics"]["distortion"]);
    assert!(stdout(&["check", &path("rig.toml")]).contains("ok"));
    let results = json(&["run", &path("rig.toml"), "--trials", "2"]);
    let mean = |subject, metric| mean(&results, subject, metric).unwrap();
    assert!(mean("camera", "availability") > 0.5 && mean("tracker", "position_error") < 0.003);

    let refused = |more: &[&str]| refusal(servolab_in(folder.path(), &[&command[..], more].concat()));
    assert!(refused(&["--save", "rig.toml"]).contains("already exists"));
    assert!(refused(&["--eye-to-hand"]).contains("drop --eye-to-hand"));
    assert!(refused(&["--model", "c920"]).contains("the photos are 640 by 480 pixels"));
    std::fs::remove_file(path("photos/shot 7.png")).unwrap();
    assert!(refused(&[]).contains("11 photos and 12 poses"));

    let output = servolab_in(folder.path(), &["detect", "photos", "--target", "tag36h11:0.12", "--draw", "drawn"]);
    assert_eq!(String::from_utf8_lossy(&output.stdout).matches("tag 0").count(), 10);
    assert!(refusal(output).contains("shot 4.png: is broken or cut short"));
    assert_eq!(std::fs::read_dir(path("drawn")).unwrap().count(), 10);
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn real_photos_agree_with_a_least_squares_fit_and_with_opencvs_lens() {
    for (set, flags, camera, warning) in [
        ("charuco_eye_to_hand", &["--eye-to-hand"][..], "base_from_camera", "2.png: no board was found"),
        ("chessboard_eye_in_hand", &[], "hand_from_camera", "the square fits better as 2"),
    ] {
        let path = |name: &str| data(&format!("photos/{set}/{name}"));
        let reference: Value = serde_json::from_slice(&std::fs::read(path("reference.json")).unwrap()).unwrap();
        let (target, best) = (reference["target"].as_str().unwrap(), &reference["reprojection_fit"]);
        let command = ["calibrate", "--hand", &path("hand.csv"), "--images", &path("images"), "--target", target];
        for model in [&["--model", &path("camera.yaml")][..], &[]] {
            let found = json(&[&command, flags, model].concat());
            let ratio = |a: &Value, b: &Value| a.as_f64().unwrap() / b.as_f64().unwrap();
            assert_near(ratio(&found["reprojection_rms_px"], &best["reprojection_rms_px"]), 1.0, 0.1);
            assert_near((vector(&found[camera]["xyz"]) - vector(&best[camera]["xyz"])).norm(), 0.0, 0.006);
            let lens = if model.is_empty() { &reference["calibrate_camera"] } else { &reference };
            assert_near(ratio(&found["intrinsics"]["focal"][0], &lens["K"][0][0]), 1.0, 0.01);
            assert!(found["warnings"].to_string().contains(warning), "{}", found["warnings"]);
        }
    }
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn real_photos_show_the_tags_that_apriltag_lists() {
    let (found, mut matched) =
        (json(&["detect", &data("photos/apriltag_rovers"), "--target", "tag36h11:0.05"]), Vec::new());
    for image in found["images"].as_array().unwrap() {
        let tags = image["tags"].as_array().unwrap();
        // Every cube in them has tag 0.
        assert!(tags.iter().all(|tag| tag["id"] == 0));
        for line in
            std::fs::read_to_string(Path::new(image["file"].as_str().unwrap()).with_extension("txt")).unwrap().lines()
        {
            let listed: Vec<f64> = line.split([',', '(', ')', ' ']).filter_map(|word| word.parse().ok()).collect();
            // AprilTag has pixel centres at halves, and its second corner is our first.
            let first = Vector2::new(listed[3], listed[4]).add_scalar(-0.5);
            matched.push(tags.iter().any(|tag| (vector(&tag["corners"][0]) - first).norm() < 2.0));
        }
    }
    assert!(matched.len() == 47 && matched.iter().filter(|is| **is).count() >= 44);
}
