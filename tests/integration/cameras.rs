//! Cameras as a method sees them: calibrations, timing, reasons for misses, and the errors of tag poses.

use std::cell::RefCell;

use servolab::geometry::{Pose, so3};
use servolab::nalgebra::Vector3;
use servolab::scenario::Kind;
use servolab::sim::{Estimate, Estimator, Inputs, Method, Reading, Signals};
use servolab::{Registry, Simulation};

use crate::lab::Lab;
use crate::program::{assert_near, data, json, pose_at, study};

thread_local! {
    /// Each reading that [`Listener`] was handed on this thread, and when.
    static HEARD: RefCell<Vec<(f64, Reading)>> = RefCell::default();
}

#[derive(Clone, Default)]
struct Listener;

impl Method for Listener {
    const NAME: &str = "listener";
    const HELP: &str = "Keeps its readings for the test.";
    type Settings = ();
    servolab::starts_from_default!();
}

impl Estimator for Listener {
    fn step(&mut self, (): &(), inputs: &Inputs, _: &mut Signals) -> Option<Estimate> {
        HEARD.with_borrow_mut(|heard| {
            heard.extend(inputs.readings().map(|(_, reading)| (inputs.time, reading.clone())))
        });
        None
    }
}

/// A 6.4 cm tag at the origin, and a camera 0.5 m above it.
const TAG: &str = r#"duration = 100
rate_hz = 50
step = 0.02
objects.tag = { shape = "none", tags = ["+z"] }
cameras.eye = { position = [0, 0, 0.5], rpy_deg = [180, 0, 0] }
estimators.ear.method = "listener""#;

/// The readings of some trials, each with the tag's true pose in the camera at the trial's end.
fn listen(trials: u64, settings: &[(&str, &str)]) -> Vec<(f64, Reading, Pose)> {
    let registry = Registry::builtin().estimator::<Listener>();
    let mut document = registry.parse("test.toml", TAG).unwrap();
    settings.iter().for_each(|(path, value)| document.set(path, value).unwrap());
    let mut simulation = Simulation::new(&document.resolve().unwrap(), &registry).unwrap();
    let trial = |trial| {
        simulation.restart(0, trial).unwrap();
        let truth = pose_at(&mut simulation, 1e9, Kind::Camera, "eye").inv_mul(&pose_at(
            &mut simulation,
            1e9,
            Kind::Object,
            "tag",
        ));
        HEARD.take().into_iter().map(move |(time, reading)| (time, reading, truth))
    };
    (0..trials).flat_map(trial).collect()
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let values: Vec<_> = values.collect();
    values.iter().sum::<f64>() / values.len() as f64
}

/// OpenCV's `SOLVEPNP_IPPE_SQUARE` on 2000 draws: the distance, the RMS position error at a tilt of 30 degrees, the
/// median rotation error in degrees at tilts of 0, 15, 30 and 60, and the share of flips at the last three.
const OPENCV: [(f64, f64, [f64; 4], [f64; 3]); 4] = [
    (0.3, 0.69e-3, [4.9, 0.81, 0.41, 0.23], [0.0, 0.0, 0.0]),
    (0.6, 2.8e-3, [7.0, 1.6, 0.83, 0.46], [0.002, 0.0, 0.0]),
    (1.0, 7.6e-3, [9.0, 3.1, 1.4, 0.77], [0.15, 0.023, 0.008]),
    (1.5, 17e-3, [11.0, 5.6, 2.4, 1.2], [0.32, 0.19, 0.11]),
];

#[test]
fn unrefined_tag_poses_err_and_flip_as_opencvs_do() {
    for (distance, position, medians, flips) in OPENCV {
        for (column, tilt) in [0.0, 15.0, 30.0, 60.0_f64].into_iter().enumerate() {
            // The tag spins about its normal and the camera about its axis, differently in each trial.
            let any = "{ uniform = [-180, 180] }";
            let (orbit, spin) = (format!("[{distance}, {any}, {}]", 90.0 - tilt), format!("[0, 0, {any}]"));
            let view =
                [("cameras.eye.orbit", orbit.as_str()), ("cameras.eye.rpy_deg", &spin), ("objects.tag.rpy_deg", &spin)];
            let detector = [
                ("cameras.eye.noise_px", "0.3"),
                ("cameras.eye.refine", "false"),
                ("cameras.eye.min_tag_px", "0"),
                ("duration", "0.39"),
            ];
            let heard = listen(200, &[&view[..], &detector].concat());
            let poses: Vec<_> =
                heard.iter().map(|(_, reading, truth)| (reading.poses[0].sensor_from_object, *truth)).collect();
            let mut angles: Vec<_> =
                poses.iter().map(|(pose, truth)| pose.rotation.angle_to(&truth.rotation).to_degrees()).collect();
            angles.sort_by(f64::total_cmp);
            assert_near(angles[angles.len() / 2] / medians[column], 1.0, 0.09);
            if tilt == 30.0 {
                let squares = poses
                    .iter()
                    .map(|(pose, truth)| (pose.translation.vector - truth.translation.vector).norm_squared());
                assert_near(mean(squares).sqrt() / position, 1.0, 0.07);
            }
            // The other solution is this one mirrored in the line of sight.
            let is_flipped = |(pose, truth): &(Pose, Pose)| {
                let half_turn = |axis: Vector3<f64>| so3::exp(&(axis.normalize() * std::f64::consts::PI));
                let other = half_turn(pose.translation.vector) * pose.rotation * half_turn(Vector3::z());
                pose.rotation.angle_to(&truth.rotation) > other.angle_to(&truth.rotation).max(tilt.to_radians() / 2.0)
            };
            if let Some(expected) = column.checked_sub(1).map(|column| flips[column]) {
                // Three standard errors of the difference between 4000 draws and 2000, and the table's rounding.
                let tolerance = 3.0 * (expected.max(1e-3) * (1.0 - expected) * 7.5e-4).sqrt() + 0.02 * expected;
                assert_near(mean(poses.iter().map(|pair| f64::from(is_flipped(pair)))), expected, tolerance);
            }
        }
    }
}

#[test]
fn frames_arrive_after_their_latency_and_jitter_with_the_clocks_offset_in_their_stamp() {
    let timing =
        [("cameras.eye.latency", "0.1"), ("cameras.eye.latency_jitter", "0.06"), ("cameras.eye.clock_offset", "0.5")];
    let heard = listen(1, &[&timing[..], &[("estimators.ear.rate_hz", "1000"), ("duration", "40")]].concat());
    let delays: Vec<_> = heard.iter().map(|(time, reading, _)| time - (reading.time - 0.5)).collect();
    assert!(delays.len() > 1990 && delays.iter().all(|delay| (0.1..0.1611).contains(delay)));
    assert_near(mean(delays.iter().copied()), 0.1305, 0.0015);
    assert_near(mean(delays.iter().map(|delay| (delay - 0.1305).powi(2))).sqrt(), 0.06 / 12f64.sqrt(), 0.001);
    assert!(heard.windows(2).any(|pair| pair[1].1.time < pair[0].1.time));
}

#[test]
fn frames_are_lost_independently_in_bursts_or_in_set_windows() {
    let lost = |settings: &[(&str, &str)]| {
        listen(2, settings).iter().map(|(_, reading, _)| reading.is_empty()).collect::<Vec<_>>()
    };
    let dropout = ("cameras.eye.dropout", "0.3");
    for (settings, run) in [(&[dropout][..], 1.0 / 0.7), (&[dropout, ("cameras.eye.dropout_burst", "8")], 8.0)] {
        let lost = lost(settings);
        assert_near(mean(lost.iter().map(|lost| f64::from(*lost))), 0.3, 0.045);
        assert_near(
            mean(lost.chunk_by(|a, b| a == b).filter(|run| run[0]).map(|run| run.len() as f64)) / run,
            1.0,
            0.15,
        );
    }
    let lost = lost(&[("cameras.eye.outages", "[[1, 2], [3, 3.5]]"), ("duration", "3.99")]);
    assert_eq!(lost[..200].chunk_by(|a, b| a == b).map(<[_]>::len).collect::<Vec<_>>(), [50, 50, 50, 25, 25]);
}

#[test]
fn blur_grows_with_the_speed_in_the_image() {
    // 0.1 m/s at 0.5 m is 123 px/s.
    let moving = [
        ("objects.tag.motion", "straight"),
        ("objects.tag.speed", "0.1"),
        ("duration", "1"),
        ("cameras.eye.noise_px", "0"),
    ];
    let heard = listen(1, &[&moving[..], &[("cameras.eye.blur_time", "0.01")]].concat());
    assert_near(heard[20].1.points[0].deviation, 1.23, 1e-9);
}

#[test]
fn a_wrong_calibration_or_mounting_misplaces_the_tag_by_its_closed_form() {
    let placed = |setting| {
        let heard = listen(1, &[setting, ("cameras.eye.noise_px", "0"), ("duration", "0.01")]);
        (heard[0].1.world_from_sensor * heard[0].1.poses[0].sensor_from_object).translation.vector
    };
    assert!((placed(("cameras.eye.focal_error", "0.1")) - Vector3::z() * -0.05).norm() < 1e-6);
    assert!((placed(("cameras.eye.mount_error", "[0.01, 0, 0]")) - Vector3::x() * -0.01).norm() < 1e-6);
    assert!(placed(("cameras.eye.distortion", "[-0.3, 0.1, 0.01]")).norm() < 1e-6);
}

#[test]
fn a_drifting_bias_and_a_clock_offset_make_a_filter_over_confident() {
    let nees = |setting| study("dual_view_steady", "default", 2, &[("duration", "20"), setting]).of("base", "nees");
    assert!(nees(("cameras.base.drift_px", "0")) < 1.0 && nees(("cameras.base.drift_px", "0.2")) > 3.0);
    // The rover covers 2 mm in 0.2 s.
    let late = study("dual_view_steady", "default", 2, &[("duration", "20"), ("cameras.base.clock_offset", "-0.2")]);
    assert_near(late.of("base", "position_error"), 2e-3, 2e-4);
}

#[test]
fn each_missing_point_is_counted_under_its_reason() {
    let scenario = "duration = 1\nobjects.box.corners = true\ncameras.eye.position = [0.5, 0.4, 0.6]";
    let share = |metric, settings: &[(&str, &str)]| study(scenario, "default", 1, settings).of("eye", metric);
    // A box seen from a corner hides the opposite one.
    assert_eq!(share("occluded", &[]), 1.0 / 8.0);
    assert_eq!(share("dropped", &[("cameras.eye.covered", "true")]), 1.0);
    assert_eq!(share("outside_image", &[("cameras.eye.look_at", "[5, 0, 0]")]), 1.0);
    let tags = [("objects.box.corners", "false"), ("objects.box.tags", "+z,-z"), ("cameras.eye.min_tag_px", "500")];
    assert_eq!([share("facing_away", &tags), share("too_small", &tags)], [0.5, 0.5]);
}

#[test]
fn the_camera_command_projects_and_refuses_what_it_cannot_model() {
    let picked = Lab::new().output("camera d435 --camera cam1");
    assert!(String::from_utf8_lossy(&picked.stderr).contains("a preset is one camera, so it has no `cam1`"));
    let printed = json(&["camera", "d435", "--project=-0.1,0.2,1", "--project", "0,0,-1"]);
    assert_eq!((&printed["model"], &printed["width"]), (&"pinhole".into(), &640.into()));
    assert_eq!(printed["pixels"], serde_json::json!([[258.0, 362.5], null]));
    let lab = Lab::with("c.yaml", "cam0:\n  camera_model: omni\n  intrinsics: [1, 2, 3, 4, 5]\n");
    lab.refuses("camera c.yaml", "c.yaml:2: the lens model `omni`");
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn real_calibrations_project_as_opencv_does() {
    let files = std::fs::read_dir(data("cameras"))
        .unwrap()
        .flat_map(|folder| std::fs::read_dir(folder.unwrap().path()).unwrap());
    let references: Vec<_> = files
        .map(|file| file.unwrap().path())
        .filter(|path| path.to_string_lossy().ends_with(".projections.json"))
        .collect();
    assert_eq!(references.len(), 6);
    for path in references {
        let reference: serde_json::Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        let points = reference["points"].as_array().unwrap();
        let mut arguments = vec![
            "camera".into(),
            path.with_file_name(reference["calibration"].as_str().unwrap()).display().to_string(),
        ];
        arguments
            .extend(reference["camera"].as_str().filter(|name| *name == "cam1").map(|name| format!("--camera={name}")));
        arguments.extend(
            points.iter().map(|point| format!("--project={},{},{}", point["xyz"][0], point["xyz"][1], point["xyz"][2])),
        );
        let printed = json(&arguments.iter().map(String::as_str).collect::<Vec<_>>());
        assert_eq!(
            ["model", "width", "height"].map(|key| &printed[key]),
            ["model", "width", "height"].map(|key| &reference[key])
        );
        for (index, axis) in (0..points.len()).flat_map(|index| [(index, 0), (index, 1)]) {
            assert_near(
                printed["pixels"][index][axis].as_f64().unwrap(),
                points[index]["uv"][axis].as_f64().unwrap(),
                1e-6,
            );
        }
    }
}
