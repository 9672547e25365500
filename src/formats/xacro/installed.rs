//! Hands a file that uses Python beyond ours to ROS's `xacro` program, if that is installed.

use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use super::RobotOptions;
use super::options::Expansion;
use crate::formats::{FileError, text};

const TIME_LIMIT: Duration = Duration::from_secs(10);
const OUTPUT_LIMIT: u64 = 64 << 20;

/// `error` is why our own expansion stopped.
pub fn expand(path: &Path, options: &RobotOptions, mut error: FileError) -> Result<Expansion, FileError> {
    match run(path, options) {
        Ok(urdf) => {
            let warning = format!("{error}; the installed `xacro` expanded the file instead");
            return Ok(Expansion { urdf, sources: Vec::new(), warnings: vec![warning] });
        }
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
            error.cause += "; if this is valid Python, install ROS's `xacro` (`pip install xacro`), which is then used";
        }
        Err(cause) => error.cause += &format!("; the installed `xacro` failed too: {cause}"),
    }
    Err(error)
}

fn run(path: &Path, options: &RobotOptions) -> io::Result<String> {
    // Files and not pipes, which would have to be drained while waiting.
    let (output, messages) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let inherited = env::var_os("ROS_PACKAGE_PATH");
    let packages = options.package_paths.iter().cloned().chain(inherited.iter().flat_map(env::split_paths));
    let mut child = Command::new("xacro")
        .arg(std::path::absolute(path)?)
        .args(options.arguments.iter().map(|(name, value)| format!("{name}:={value}")))
        .env("ROS_PACKAGE_PATH", env::join_paths(packages).map_err(io::Error::other)?)
        .stdin(Stdio::null())
        .stdout(output.try_clone()?)
        .stderr(messages.try_clone()?)
        .spawn()?;
    let start = Instant::now();
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if start.elapsed() > TIME_LIMIT {
            child.kill()?;
            child.wait()?;
            return Err(io::Error::other(format!("it did not end in {} s", TIME_LIMIT.as_secs())));
        }
        thread::sleep(Duration::from_millis(10));
    };
    let mut file = if status.success() { output } else { messages };
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(OUTPUT_LIMIT).read_to_end(&mut bytes)?;
    let text = text::decode(&bytes);
    if status.success() {
        return Ok(text);
    }
    let first = text.lines().map(str::trim).find(|line| !line.is_empty());
    Err(io::Error::other(first.map_or_else(|| status.to_string(), String::from)))
}
