//! Loads a robot by its bundled name or its path.

#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};

use super::package::Resolver;
use super::{FileError, file, text, urdf};
use crate::kinematics::Robot;

static BUNDLED: Dir = include_dir!("$CARGO_MANIFEST_DIR/urdf");

/// How to read a robot's file.
#[derive(Clone, Debug, Default)]
pub struct RobotOptions {
    /// Folders that are or hold ROS packages, searched before ROS's environment variables.
    pub package_paths: Vec<PathBuf>,
}

/// A robot, and what had to be left out or assumed to load it.
#[derive(Clone, Debug)]
pub struct LoadedRobot {
    pub robot: Robot,
    /// Each as `file:line: cause`.
    pub warnings: Vec<String>,
}

/// The names of the robots that are built into the program.
pub fn bundled_names() -> impl Iterator<Item = &'static str> {
    BUNDLED.files().filter_map(|file| file.path().to_str()?.strip_suffix(".urdf"))
}

/// Loads the bundled robot of this name, or else the URDF file at this path from `folder`.
pub fn load(name_or_path: &str, folder: &Path, options: &RobotOptions) -> Result<LoadedRobot, FileError> {
    if let Some(bundled) = BUNDLED.get_file(format!("{name_or_path}.urdf")) {
        let resolver = Resolver::new(folder, &options.package_paths);
        return urdf::parse(name_or_path, &text::decode(bundled.contents()), &resolver);
    }
    let path = folder.join(name_or_path);
    if matches!(path.try_exists(), Ok(false)) {
        let mut error = file::missing(&path, bundled_names());
        if path.extension().is_none() {
            error.cause += &format!(" (the bundled robots are {})", bundled_names().collect::<Vec<_>>().join(", "));
        }
        return Err(error);
    }
    let resolver = Resolver::new(path.parent().unwrap_or(folder), &options.package_paths);
    urdf::parse(&path.display().to_string(), &text::read(&path)?, &resolver)
}
