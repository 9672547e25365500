//! What `calibrate --save` writes: the calibration, the lens, and a scenario of that rig with its measured tolerances.

use std::f64::consts::PI;
use std::path::{Path, PathBuf};

use nalgebra::Vector3;

use super::photos;
use crate::calibration::photos::PhotoCalibration;
use crate::experiment::disk;
use crate::formats::{calibration, file};
use crate::geometry::{Pose, average, se3};
use crate::scenario::{Error, Value};
use crate::vision::detect::{Board, Target};

/// The hand goes round at most so many of its poses, at up to these mean speeds, in m/s and rad/s.
const MOST_POSTURES: usize = 20;
const SPEEDS: [f64; 2] = [0.15, 0.4];
/// Of the target's plate, in metres.
const THICKNESS: f64 = 0.002;

/// Where the three files go.
pub struct Files {
    /// The scenario.
    pub scenario: PathBuf,
    lens: PathBuf,
    calibration: PathBuf,
}

impl Files {
    /// `path` is the scenario's, which the others go beside, or else a folder for all. None of them may exist.
    pub fn at(path: &Path) -> Result<Self, Error> {
        let [scenario, lens, calibration] = match file::has_extension(path, &["toml"]) {
            true => [path.into(), path.with_extension("camera.yaml"), path.with_extension("calibration.json")],
            false => ["rig.toml", "camera.yaml", "calibration.json"].map(|name| path.join(name)),
        };
        if let Some(taken) = [&scenario, &lens, &calibration].into_iter().find(|file| file.exists()) {
            return Err(disk::already_exists(taken));
        }
        Ok(Self { scenario, lens, calibration })
    }

    /// Writes them.
    pub fn save(&self, found: &PhotoCalibration) -> Result<(), Error> {
        disk::create_folder(self.scenario.parent().unwrap_or(Path::new("")))?;
        disk::write(&self.calibration, format!("{:#}\n", photos::to_json(found)))?;
        disk::write(&self.lens, calibration::camera_info(&found.lens))?;
        disk::write(&self.scenario, scenario(found, &self.lens.file_name().unwrap_or_default().to_string_lossy()))
    }
}

/// To a micrometre, or a millionth of a degree.
fn rounded(number: f64) -> Value {
    Value::Number((number * 1e6).round() / 1e6 + 0.0)
}

fn list(numbers: &[f64]) -> Value {
    Value::List(numbers.iter().copied().map(rounded).collect())
}

fn placed(on_hand: bool, pose: &Pose) -> String {
    let on = if on_hand { "on = \"robot/hand\"\n" } else { "" };
    let angles = <[f64; 3]>::from(pose.rotation.euler_angles()).map(f64::to_degrees);
    format!("{on}position = {}\nrpy_deg = {}", list(pose.translation.vector.as_slice()), list(&angles))
}

/// The pose of a plate of the target's size in the target's frame, and its keys. Tags take the place of a board's
/// squares, so that every sensor and every estimator works on it.
fn plate(target: &Target) -> (Pose, String) {
    let (target_from_face, size, counts) = match *target {
        Target::Tag { size } => (Pose::identity(), [1.25 * size; 2], [1; 2]),
        Target::Board(Board { columns, rows, square, .. }) => {
            let [x, y] = [columns, rows].map(|corners| (corners - 1) as f64 * square / 2.0);
            let counts = [columns, rows].map(|corners| ((corners + 1) / 3).clamp(1, 6));
            (
                se3::from_xyz_rpy([x, y, 0.0], [PI, 0.0, 0.0]),
                [columns, rows].map(|corners| (corners + 1) as f64 * square),
                counts,
            )
        }
    };
    let pitch = (size[0] / counts[0] as f64).min(size[1] / counts[1] as f64);
    let keys = format!(
        "size = {}\ntags = [\"+z\"]\ntag_size = {}\nboard_columns = {}\nboard_rows = {}\nboard_gap = {}",
        list(&[size[0], size[1], THICKNESS]),
        rounded((0.8 * pitch - 1e-6).max(1e-3)),
        counts[0],
        counts[1],
        rounded(0.2 * pitch)
    );
    (target_from_face * Pose::translation(0.0, 0.0, -THICKNESS / 2.0), keys)
}

/// A gantry in the midst of the hand's poses, and a controller that takes it through them.
fn robot(hands: &[Pose]) -> String {
    let (middle, hands) = (average::median(hands).unwrap_or_default(), &hands[..hands.len().min(MOST_POSTURES)]);
    let posture = |hand: &Pose| {
        let relative = middle.inv_mul(hand);
        let (at, (roll, pitch, yaw)) = (relative.translation, relative.rotation.euler_angles());
        list(&[at.x, at.y, at.z, yaw.to_degrees(), pitch.to_degrees(), roll.to_degrees()])
    };
    let moves = hands.iter().zip(hands.iter().cycle().skip(1)).map(|(from, to)| from.inv_mul(to));
    let longest = moves.map(|step| (step.translation.vector.norm() / SPEEDS[0]).max(step.rotation.angle() / SPEEDS[1]));
    let postures: String =
        hands.iter().cycle().skip(1).take(hands.len()).map(|hand| format!("    {},\n", posture(hand))).collect();
    format!(
        "# It stands in for your robot. For that one's own reach and shape, give its URDF, its hand's link and its postures.\n\
         [robots.robot]\nurdf = \"gantry\"\n{}\njoints_deg = {}\n\n\
         # The poses of the photos.\n\
         [controllers.tour]\nmethod = \"joints\"\nrobot = \"robot\"\nmove_time = {}\nrepeat = true\nrate_hz = 100\npostures_deg = [\n{postures}]",
        placed(false, &middle),
        posture(&hands[0]),
        longest.fold(1.0, f64::max).ceil()
    )
}

/// The keys of the camera's errors, none beyond its range.
fn tolerances(found: &PhotoCalibration) -> String {
    let (std, per_axis) = (&found.calibration.hand_from_camera_std, |all: Vector3<f64>| all.norm() / 3f64.sqrt());
    let position = per_axis(se3::linear(std)).hypot(found.calibration.position_residual.rms / 3f64.sqrt());
    let shown =
        |value: f64, most: f64| format!("{:.2e}", value.min(most)).parse().map_or(Value::Number(most), Value::Number);
    let lens = found.lens_tolerance.map_or(
        "# These photos do not show how good the lens's model is: add `focal_tolerance`.".into(),
        |[focal, centre]| {
            format!("focal_tolerance = {}\ncentre_tolerance_px = {}", shown(focal, 0.1), shown(centre, 1e3))
        },
    );
    format!(
        "noise_px = {}\n\
         # The uncertainty of the fit, and the scatter of the target that it leaves.\n\
         mount_tolerance = {}\nmount_tolerance_deg = {}\n{lens}\n\
         # Still photos show nothing of `rate_hz`, `latency` and `clock_tolerance`.",
        shown(found.corner_noise, 100.0),
        shown(position, 1.0),
        shown(per_axis(se3::angular(std)).to_degrees(), 30.0)
    )
}

fn scenario(found: &PhotoCalibration, lens_file: &str) -> String {
    let (solution, (target_from_plate, plate)) = (&found.calibration.solution, plate(&found.target));
    format!(
        r#"format = 1
title = "A rig that was calibrated from {photos} photos of {target}"
description = """The hand goes through the poses of the photos, and each trial draws the errors that the calibration may \
have left. `filter` trusts the calibration, and `tracker` goes on learning it."""
duration = 30.0
warm_up = 10.0
floor = false

{robot}

[objects.target]
{plate_place}
{plate}

[cameras.camera]
{camera_place}
model = {lens}
{tolerances}

[estimators.tracker]
method = "self_calibrating"
metrics = ["position_error", "rotation_error", "pose_nees"]

[estimators.filter]
method = "lie_ekf"
metrics = ["position_error", "rotation_error", "pose_nees"]

[variants.ideal]
description = "The calibration is exact."
cameras.camera = {{ mount_tolerance = 0, mount_tolerance_deg = 0, focal_tolerance = 0, centre_tolerance_px = 0 }}

[variants.detector_model]
description = "The corners have a real detector's errors, in place of the measured noise."
cameras.camera.sensor = "detector_model"
"#,
        photos = found.hands.len(),
        target = found.target,
        robot = robot(&found.hands),
        plate_place = placed(found.eye_to_hand, &(solution.base_from_target * target_from_plate)),
        camera_place = placed(!found.eye_to_hand, &solution.hand_from_camera),
        lens = Value::Text(lens_file.into()),
        tolerances = tolerances(found),
    )
}
