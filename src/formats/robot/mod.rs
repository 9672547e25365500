//! Loads a robot by its bundled name or its path.

#[cfg(test)]
mod tests;

use std::path::Path;

use super::bundle::ROBOTS;
use super::package::Resolver;
use super::urdf::{self, LoadedRobot};
use super::xacro::{self, RobotOptions};
use super::{FileError, file, text};
use crate::kinematics::Robot;

/// The names of the robots that are built into the program.
pub fn bundled_names() -> impl Iterator<Item = &'static str> {
    ROBOTS.names().into_iter()
}

/// Loads the bundled robot of this name, or else the URDF or xacro file at this path from `folder`.
pub fn load(name_or_path: &str, folder: &Path, options: &RobotOptions) -> Result<LoadedRobot, FileError> {
    if let Some(bundled) = ROBOTS.text(name_or_path) {
        let resolver = Resolver::new(folder, &options.package_paths);
        return plain(name_or_path, bundled, &resolver, options);
    }
    let path = folder.join(name_or_path);
    if matches!(path.try_exists(), Ok(false)) {
        let mut error = file::missing(&path, bundled_names());
        if path.extension().is_none() {
            error.cause += &format!(" (the bundled robots are {})", bundled_names().collect::<Vec<_>>().join(", "));
        }
        return Err(error);
    }
    let bytes = file::read(&path, text::LIMIT_MIB)?;
    let mut loaded = plain_or_expanded(&path, &text::decode(&bytes), options)?;
    if let Some(name) = foreign_name(&loaded.robot).filter(|_| text::encoding(&bytes).is_none()) {
        let cause = format!("it is not UTF-8, so Windows-1252 is assumed; if `{name}` is garbled, save it as UTF-8");
        loaded.warnings.push(FileError::new(path.display(), None, cause).to_string());
    }
    Ok(loaded)
}

/// A name with two accented letters in a row, as other scripts have when they are read as Windows-1252.
fn foreign_name(robot: &Robot) -> Option<&String> {
    let mut names = robot.links.iter().flat_map(|link| [&link.name, &link.joint_name]);
    names.find(|name| name.chars().zip(name.chars().skip(1)).any(|(a, b)| !a.is_ascii() && !b.is_ascii()))
}

fn plain_or_expanded(path: &Path, text: &str, options: &RobotOptions) -> Result<LoadedRobot, FileError> {
    let resolver = Resolver::new(path.parent().unwrap_or(path), &options.package_paths);
    let file = path.display().to_string();
    if !file::has_extension(path, &["xacro"]) && !xacro::is_xacro(text) {
        return plain(&file, text, &resolver, options);
    }
    let (mut loaded, earlier_warnings) = match xacro::expand(path, text, options) {
        Ok(xacro::Expansion { urdf, sources, warnings }) => {
            let file = if sources.is_empty() { format!("{file} (expanded)") } else { file };
            (urdf::parse(&file, &urdf, &sources, &resolver)?, warnings)
        }
        // ROS reads such a file without expanding it, and so never sees the leftovers of xacro in it.
        Err(error) if file::has_extension(path, &["urdf"]) => {
            let warning = format!("{error}; the file is read as plain URDF, without its xacro");
            (urdf::parse(&file, text, &[], &resolver).map_err(|_| error)?, vec![warning])
        }
        Err(error) => return Err(error),
    };
    loaded.warnings.splice(0..0, earlier_warnings);
    Ok(loaded)
}

fn plain(file: &str, text: &str, resolver: &Resolver, options: &RobotOptions) -> Result<LoadedRobot, FileError> {
    let mut loaded = urdf::parse(file, text, &[], resolver)?;
    let unused =
        options.arguments.iter().map(|(name, _)| format!("{file}: argument `{name}` is not used: this is not xacro"));
    loaded.warnings.extend(unused);
    Ok(loaded)
}
