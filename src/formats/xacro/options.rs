//! What goes into an expansion besides the file, and what comes out.

use std::path::PathBuf;

/// How to read a robot's file.
#[derive(Clone, Debug, Default)]
pub struct RobotOptions {
    /// Folders that are or hold ROS packages, searched before ROS's environment variables.
    pub package_paths: Vec<PathBuf>,
    /// The names and values of xacro arguments. Of two with one name, the later counts.
    pub arguments: Vec<(String, String)>,
}

/// Splits a xacro argument written as `NAME=VALUE` or, as in ROS, `NAME:=VALUE`.
pub fn argument(text: &str) -> Result<(String, String), String> {
    let parts = text.split_once('=').map(|(name, value)| (name.trim_end_matches(':').trim(), value.trim()));
    let (name, value) =
        parts.filter(|(name, _)| !name.is_empty()).ok_or("write it as NAME=VALUE, such as hand=true")?;
    Ok((name.into(), value.into()))
}

/// The URDF that a xacro file stands for.
pub struct Expansion {
    pub urdf: String,
    /// The file and line that each line of `urdf` came from. Empty where that is not known.
    pub sources: Vec<(String, usize)>,
    pub warnings: Vec<String>,
}
