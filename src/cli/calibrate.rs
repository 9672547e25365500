//! `servolab calibrate`.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use serde_json::{Value as Json, json};

use super::failure::Failure;
use super::logs::{self, Layouts, Opened};
use super::photos::{self, Image};
use super::table::table;
use super::transforms::{self, numbers, row};
use super::{output, rig, scenarios};
use crate::calibration::{self, Calibration, Search};
use crate::estimators::registration::{RegistrationFilter, Tuning};
use crate::formats::json::{pose_json, quat_xyzw};
use crate::formats::poses::Track;
use crate::formats::{self, FileError};
use crate::geometry::{Pose, average};
use crate::vision::detect::Target;

/// A log has one marker, so the median that keeps outliers from the filter is over this many frames instead.
const MEDIAN_FRAMES: usize = 5;
/// In seconds: the spacing of the rows that `--online` prints as text.
const ROW_SPACING: f64 = 1.0;

/// The flags that mean nothing for photos.
const FOR_LOGS: [&str; 8] =
    ["invert_camera", "time_offset", "max_offset", "online", "time_unit", "times", "row_rate", "topic"];

#[derive(Args)]
#[command(group(ArgGroup::new("seen").required(true).args(["camera", "images"])))]
pub struct Arguments {
    /// The hand's poses in the robot's base: a log, hand-eye samples, a folder of matrices, or one for each photo
    #[arg(long, value_name = "FILE")]
    hand: PathBuf,
    /// The log of the camera's poses in the target's frame
    #[arg(long, value_name = "FILE", conflicts_with_all = ["target", "model", "model_camera", "save"])]
    camera: Option<PathBuf>,
    /// A folder of PNG, JPEG or BMP photos, in the natural order of their names
    #[arg(long, value_name = "DIR", requires = "target", conflicts_with_all = FOR_LOGS)]
    images: Option<PathBuf>,
    /// What they show: tag36h11:SIZE, chessboard:9x6:SQUARE (inner corners) or charuco:5x7:SQUARE:MARKER:6x6_250, in
    /// metres
    #[arg(long, value_name = "T")]
    target: Option<Target>,
    /// The lens's calibration, or a preset's name [default: fitted to the photos]
    #[arg(long, value_name = "FILE")]
    model: Option<String>,
    /// Which of that file's cameras, such as cam1 [default: the first]
    #[arg(long, value_name = "NAME", requires = "model")]
    model_camera: Option<String>,
    /// Write a scenario of the rig, with the calibration and the lens beside it; or all three into a folder
    #[arg(long, value_name = "FILE.toml|DIR")]
    save: Option<PathBuf>,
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

/// Keeps the samples whose number both sides have, and says how many others there were.
fn pair_samples(logs: &[Opened], tracks: [&mut Cow<Track>; 2]) -> Result<Option<String>, &'static str> {
    if !logs.iter().all(|opened| opened.log.report.is_numbered) {
        return Err("one has numbered samples and the other a log, so they cannot be paired; give both in one form");
    }
    let [hand, camera] = [0, 1].map(|side| &logs[side].log.track.times);
    let is_shared =
        |number: &f64| [hand, camera].iter().all(|own| own.binary_search_by(|other| other.total_cmp(number)).is_ok());
    let shared = hand.iter().filter(|number| is_shared(number)).count();
    if shared == 0 {
        return Err("no sample has the same number in both");
    }
    for track in tracks {
        let poses = track.times.iter().zip(&track.poses).filter(|(number, _)| is_shared(number)).map(|(_, pose)| *pose);
        *track = Cow::Owned(Track::new((0..shared).map(|nth| nth as f64).collect(), poses.collect()));
    }
    let lone = hand.len() + camera.len() - 2 * shared;
    Ok((lone > 0).then(|| format!("left out {lone} samples whose number only the hand or only the camera has")))
}

/// Refuses a file with several streams, of which none was asked for.
fn check_chosen(path: &Path, choice: Option<&String>, name: &str) -> Result<(), FileError> {
    choice.map_or(Ok(()), |choice| {
        let cause = format!("say which stream is the {name}'s, with `{name}=` before the flag's value: {choice}");
        Err(FileError::new(path.display(), None, cause))
    })
}

pub fn calibrate(arguments: &Arguments) -> Result<(), Failure> {
    match (&arguments.camera, &arguments.images, arguments.target) {
        (Some(camera), ..) => from_logs(arguments, camera),
        (_, Some(folder), Some(target)) => from_photos(arguments, folder, target),
        _ => unreachable!("clap requires one or the other"),
    }
}

fn from_photos(arguments: &Arguments, folder: &Path, target: Target) -> Result<(), Failure> {
    let (hand, files) = (&arguments.hand, arguments.save.as_deref().map(rig::Files::at).transpose()?);
    let stations = arguments.layouts.open_stations("hand", hand)?;
    check_chosen(hand, stations.report.choice.as_ref(), "hand")?;
    let mut notes: Vec<_> =
        stations.report.warnings().map(|warning| format!("{}: {warning}", hand.display())).collect();
    let load_model = |name: &String| formats::calibration::load(name, Path::new(""), arguments.model_camera.as_deref());
    let (model, doubts) = arguments.model.as_ref().map(load_model).transpose()?.unzip();
    notes.extend(doubts.into_iter().flatten());
    output::warn(&notes);
    let oriented = |pose: Pose| if arguments.invert_hand { pose.inverse() } else { pose };
    let request = photos::Request {
        hands: stations.poses.into_iter().map(|pose| pose.map(oriented).map_err(|error| error.to_string())).collect(),
        images: formats::photo::list(folder)?.into_iter().map(Image::File).collect(),
        target,
        model,
        eye_to_hand: arguments.eye_to_hand,
    };
    let both = format!("{} and {}", hand.display(), folder.display());
    let mut found = request.solve().map_err(|cause| FileError::new(both, None, cause))?;
    output::warn(&found.calibration.warnings);
    found.calibration.warnings.splice(..0, notes);
    if arguments.json {
        output::print_json(&photos::to_json(&found))
    } else {
        output::print(&photos::describe(&found))
    }?;
    if let Some(files) = files {
        files.save(&found)?;
        scenarios::announce(&files.scenario);
    }
    Ok(())
}

fn from_logs(arguments: &Arguments, camera_file: &Path) -> Result<(), Failure> {
    let logs = arguments.layouts.open(&[("hand".into(), &arguments.hand), ("camera".into(), camera_file)])?;
    for (opened, name) in logs.iter().zip(["hand", "camera"]) {
        check_chosen(&opened.path, opened.log.report.choice.as_ref(), name)?;
    }
    let mut warnings: Vec<_> = logs.iter().flat_map(Opened::warnings).collect();
    output::warn(&warnings);

    let mut hand = oriented(&logs[0], arguments.invert_hand != arguments.eye_to_hand);
    let mut camera = oriented(&logs[1], arguments.invert_camera);
    let both = format!("{} and {}", arguments.hand.display(), camera_file.display());
    let mut search = Search { centre: arguments.time_offset, reach: arguments.max_offset };
    if logs.iter().any(|opened| opened.log.report.is_numbered) {
        let unpaired =
            pair_samples(&logs, [&mut hand, &mut camera]).map_err(|cause| FileError::new(&both, None, cause))?;
        output::warn(unpaired.as_slice());
        warnings.extend(unpaired);
        search = Search { centre: 0.0, reach: 0.0 };
    }
    let found = calibration::hand_eye(&hand, &camera, search).map_err(|cause| FileError::new(both, None, cause))?;
    let doubts: Vec<_> = arguments.other_convention(&found).into_iter().chain(found.warnings.clone()).collect();
    output::warn(&doubts);
    warnings.extend(doubts);

    let online = arguments.online.then(|| filtered(&found.registrations(&hand, &camera)));
    if arguments.json {
        return output::print_json(&to_json(arguments.eye_to_hand, &logs, &found, &warnings, online.as_deref()));
    }
    let history = online
        .map(|online| describe_online(transforms::names(arguments.eye_to_hand)[0], &online, &found))
        .unwrap_or_default();
    output::print(&(describe(arguments.eye_to_hand, &logs, &found) + &history))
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
    eye_to_hand: bool,
    logs: &[Opened],
    found: &Calibration,
    warnings: &[String],
    online: Option<&[(f64, Pose)]>,
) -> Json {
    let (mut json, [camera, _]) = (transforms::to_json(eye_to_hand, found), transforms::names(eye_to_hand));
    json["logs"] = json!({ "hand": logs[0].json(), "camera": logs[1].json() });
    json["warnings"] = warnings.into();
    if let Some(online) = online {
        json["online"] = online.iter().map(|(time, pose)| json!({ "time": time, camera: pose_json(pose) })).collect();
    }
    json
}

fn describe(eye_to_hand: bool, logs: &[Opened], found: &Calibration) -> String {
    let doubt = found.time_offset_std.map_or("(held)".into(), |std| format!("± {std:.4}"));
    let details = [
        row("time offset", format!("{:.4} s {doubt}, hand clock minus camera clock", found.solution.time_offset)),
        row("pairs", format!("{}, of which {} are outliers", found.pairs, found.outliers)),
    ];
    transforms::describe(
        eye_to_hand,
        found,
        [row("hand", logs[0].describe()), row("camera", logs[1].describe())],
        details,
    )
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
