//! Robots, cameras and calibration, apart from any scenario.

use std::path::{Path, PathBuf};

use super::error;
use crate::calibration::{self, Calibration, Search};
use crate::formats::poses::Track;
use crate::formats::xacro::RobotOptions;
use crate::formats::{self, FileError};
use crate::geometry::Pose;
use crate::kinematics::Robot;
use crate::scenario::Error;
use crate::vision::{Lens, Pixel, PoseFit, Tag};

/// A bundled robot or a file, and the warnings about it.
pub fn load_robot(
    name: &str,
    package_paths: Vec<PathBuf>,
    arguments: Vec<(String, String)>,
) -> Result<(Robot, Vec<String>), Error> {
    if let Some(path) = package_paths.iter().find(|path| !path.is_dir()) {
        return Err(FileError::new("package_path", None, format!("`{}` is not a folder", path.display())).into());
    }
    let loaded = formats::robot::load(name, Path::new(""), &RobotOptions { package_paths, arguments })?;
    Ok((loaded.robot, loaded.warnings))
}

/// The link that the most joints move.
pub fn tip(robot: &Robot) -> usize {
    robot.tip()
}

/// A preset or a calibration file, with the warnings about it.
pub fn load_camera(name: &str, camera: Option<&str>) -> Result<(Lens, Vec<String>), Error> {
    Ok(formats::calibration::load(name, Path::new(""), camera)?)
}

/// The name of the lens's distortion model, and its coefficients.
pub fn distortion(lens: &Lens) -> (&'static str, Vec<f64>) {
    (lens.distortion().name(), lens.distortion().coefficients().to_vec())
}

/// The `camera_from_tag` that reprojects best, as the simulated detector finds it.
pub fn tag_pose(lens: &Lens, size: f64, corners: &[Pixel; 4]) -> Option<Pose> {
    let seen: Vec<_> = Tag::square(size).into_iter().zip(*corners).collect();
    let fit = PoseFit::best_of(lens, &seen, lens.unranked_tag_poses(size, corners)?)?;
    Some(fit.refined(lens, &seen).camera_from_object)
}

/// Hand-eye calibration, from each log's stamps and poses.
pub fn hand_eye(logs: [(Vec<f64>, Vec<Pose>); 2], search: Search) -> Result<Calibration, Error> {
    for ((times, poses), whose) in logs.iter().zip(["hand", "camera"]) {
        let cause = match () {
            () if poses.is_empty() => "has no poses".into(),
            () if times.len() != poses.len() => format!("has {} poses and {} times", poses.len(), times.len()),
            () if !times.iter().all(|time| time.abs() < 1e12) => "has a time that is not a number of seconds".into(),
            () if !times.is_sorted_by(|a, b| a < b) => "has times that do not rise".into(),
            () => continue,
        };
        return Err(error(format!("the {whose} {cause}")));
    }
    let [hand, camera] = logs.map(|(times, poses)| Track::new(times, poses));
    calibration::hand_eye(&hand, &camera, search).map_err(error)
}
