//! `servolab calibrate`.

use std::borrow::Cow;
use std::path::PathBuf;

use clap::Args;
use serde_json::{Value as Json, json};

use super::failure::Failure;
use super::logs::{self, Layouts, Opened};
use super::output;
use super::table::table;
use crate::calibration::{self, Calibration, Search, Spread};
use crate::estimators::registration::{RegistrationFilter, Tuning};
use crate::formats::FileError;
use crate::formats::json::{pose_json, quat_xyzw};
use crate::formats::poses::Track;
use crate::geometry::{Pose, Twist, average, se3};

/// A log has one marker, so the median that keeps outliers from the filter is over this many frames instead.
const MEDIAN_FRAMES: usize = 5;
/// In seconds: the spacing of the rows that `--online` prints as text.
const ROW_SPACING: f64 = 1.0;

#[derive(Args)]
pub struct Arguments {
    /// The log of the hand's poses in the robot's base
    #[arg(long, value_name = "FILE")]
    hand: PathBuf,
    /// The log of the camera's poses in the target's frame
    #[arg(long, value_name = "FILE")]
    camera: PathBuf,
    /// The camera is fixed, and the hand carries the target
    #[arg(long)]
    eye_to_hand: bool,
    /// The hand's log holds the base in the hand's frame
    #[arg(long)]
    invert_hand: bool,
    /// The camera's log holds the target in the camera's frame, as tag detectors give it
    #[arg(long)]
    invert_camera: bool,
    /// Roughly the hand's clock minus the camera's
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, value_parser = logs::seconds, allow_hyphen_values = true)]
    time_offset: f64,
    /// How far from that to search; 0 holds the offset
    #[arg(long, value_name = "SECONDS", default_value_t = Search::default().reach, value_parser = logs::span)]
    max_offset: f64,
    /// Also print the registration over time, from the simulation's filter
    #[arg(long)]
    online: bool,
    /// Print JSON, in SI units
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    layouts: Layouts,
}

impl Arguments {
    /// The names of the camera's pose and the target's. A fixed camera is the same problem seen from the hand.
    fn names(&self) -> [&'static str; 2] {
        if self.eye_to_hand {
            ["base_from_camera", "hand_from_target"]
        } else {
            ["hand_from_camera", "base_from_target"]
        }
    }

    /// All three flags give the same fit, so the data cannot say which one is meant.
    fn other_convention(&self, found: &Calibration) -> Option<String> {
        let change = |given: bool, flag: &str| format!("{} {flag}", if given { "drop" } else { "add" });
        Some(format!(
            "another convention fits far better, with a median residual of {:.1} mm against {:.1} mm, so do not use \
             this result: {} (the camera's log holds the target in the camera's frame), or {} (the camera is fixed), \
             or {} (the hand's log holds the base in the hand's frame)",
            found.inverted_residual? * 1e3,
            found.position_residual.median * 1e3,
            change(self.invert_camera, "--invert-camera"),
            change(self.eye_to_hand, "--eye-to-hand"),
            change(self.invert_hand, "--invert-hand"),
        ))
    }
}

fn oriented(opened: &Opened, inverted: bool) -> Cow<'_, Track> {
    if inverted { Cow::Owned(calibration::inverted(&opened.log.track)) } else { Cow::Borrowed(&opened.log.track) }
}

pub fn calibrate(arguments: &Arguments) -> Result<(), Failure> {
    let logs = arguments.layouts.open(&[("hand".into(), &arguments.hand), ("camera".into(), &arguments.camera)])?;
    for (opened, name) in logs.iter().zip(["hand", "camera"]) {
        if let Some(choice) = &opened.log.report.choice {
            let cause = format!("say which stream is the {name}'s, with `{name}=` before the flag's value: {choice}");
            return Err(FileError::new(opened.path.display(), None, cause).into());
        }
    }
    let mut warnings: Vec<_> = logs.iter().flat_map(Opened::warnings).collect();
    output::warn(&warnings);

    let hand = oriented(&logs[0], arguments.invert_hand != arguments.eye_to_hand);
    let camera = oriented(&logs[1], arguments.invert_camera);
    let both = format!("{} and {}", arguments.hand.display(), arguments.camera.display());
    let search = Search { centre: arguments.time_offset, reach: arguments.max_offset };
    let found = calibration::hand_eye(&hand, &camera, search).map_err(|cause| FileError::new(both, None, cause))?;
    let doubts: Vec<_> = arguments.other_convention(&found).into_iter().chain(found.warnings.clone()).collect();
    output::warn(&doubts);
    warnings.extend(doubts);

    let online = arguments.online.then(|| filtered(&found.registrations(&hand, &camera)));
    if arguments.json {
        return output::print_json(&to_json(arguments.names(), &logs, &found, &warnings, online.as_deref()));
    }
    let history = online.map(|online| describe_online(arguments.names()[0], &online, &found)).unwrap_or_default();
    output::print(&(describe(arguments.names(), &logs, &found) + &history))
}

fn filtered(raw: &[(f64, Pose)]) -> Vec<(f64, Pose)> {
    let (poses, tuning, mut filter): (Vec<_>, _, _) = (raw.iter().map(|raw| raw.1).collect(), Tuning::default(), None);
    let step = |(index, (time, pose)): (usize, &(f64, Pose))| {
        let measured = average::median(&poses[(index + 1).saturating_sub(MEDIAN_FRAMES)..=index]).unwrap_or(*pose);
        let elapsed = time - raw[0].0;
        filter.iter_mut().for_each(|filter: &mut RegistrationFilter| filter.update(&tuning, elapsed, &measured));
        (*time, filter.get_or_insert_with(|| RegistrationFilter::new(&measured, elapsed)).pose())
    };
    raw.iter().enumerate().map(step).collect()
}

fn to_json(
    [camera, target]: [&str; 2],
    logs: &[Opened],
    found: &Calibration,
    warnings: &[String],
    online: Option<&[(f64, Pose)]>,
) -> Json {
    let uncertain = |pose: &Pose, std: &Twist| {
        let mut json = pose_json(pose);
        json["xyz_std"] = se3::linear(std).as_slice().into();
        json["rotation_std"] = se3::angular(std).as_slice().into();
        json
    };
    let mut json = json!({
        camera: uncertain(&found.solution.hand_from_camera, &found.hand_from_camera_std),
        target: uncertain(&found.solution.base_from_target, &found.base_from_target_std),
        "time_offset": found.solution.time_offset,
        "time_offset_std": found.time_offset_std,
        "residuals": { "position": found.position_residual, "rotation": found.rotation_residual },
        "pairs": found.pairs,
        "outliers": found.outliers,
        "logs": { "hand": logs[0].json(), "camera": logs[1].json() },
        "warnings": warnings,
    });
    if let Some(online) = online {
        json["online"] = online.iter().map(|(time, pose)| json!({ "time": time, camera: pose_json(pose) })).collect();
    }
    json
}

fn numbers(values: &[f64], factor: f64, decimals: usize) -> String {
    let each: Vec<_> = values.iter().map(|value| format!("{:1$.decimals$}", value * factor, decimals + 3)).collect();
    each.join(" ")
}

fn describe([camera, target]: [&str; 2], logs: &[Opened], found: &Calibration) -> String {
    let row = |name: &str, text: String| vec![name.to_owned(), text];
    let (solution, degrees) = (&found.solution, 1f64.to_degrees());
    let mut rows = vec![row("hand", logs[0].describe()), row("camera", logs[1].describe())];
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
    let doubt = found.time_offset_std.map_or("(held)".into(), |std| format!("± {std:.4}"));
    let spread = |Spread { median, rms, p95 }: Spread, factor: f64, unit: &str| {
        format!("median {:.2}, RMS {:.2}, 95 % under {:.2} {unit}", median * factor, rms * factor, p95 * factor)
    };
    rows.extend([
        vec![],
        row("time offset", format!("{:.4} s {doubt}, hand clock minus camera clock", solution.time_offset)),
        row("pairs", format!("{}, of which {} are outliers", found.pairs, found.outliers)),
        row("position residual", spread(found.position_residual, 1e3, "mm")),
        row("rotation residual", spread(found.rotation_residual, degrees, "deg")),
    ]);
    table(&rows) + "\n± is one standard deviation.\n"
}

fn describe_online(name: &str, online: &[(f64, Pose)], found: &Calibration) -> String {
    let mut rows =
        vec![["time (s)", "xyz (m)", "quat_xyzw", "from the above (mm)", "(deg)"].map(String::from).to_vec()];
    let mut due = 0.0;
    for (time, pose) in online {
        let (elapsed, apart) = (time - online[0].0, found.solution.hand_from_camera.inv_mul(pose));
        if elapsed >= due {
            due = ((elapsed / ROW_SPACING).floor() + 1.0) * ROW_SPACING;
            rows.push(vec![
                format!("{elapsed:.2}"),
                numbers(pose.translation.vector.as_slice(), 1.0, 4),
                numbers(&quat_xyzw(pose), 1.0, 4),
                format!("{:.1}", apart.translation.vector.norm() * 1e3),
                format!("{:.2}", apart.rotation.angle().to_degrees()),
            ]);
        }
    }
    format!("\n{name} over time\n{}", table(&rows))
}
