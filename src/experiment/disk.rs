//! What writing a file takes, on any system.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::scenario::{Error, Origin};

/// Writes a file whole by way of `partial`, or leaves the old one.
pub fn write_whole(path: &Path, partial: &Path, bytes: &[u8]) -> io::Result<()> {
    // Whatever a stopped run left there is removed, and not written through.
    _ = fs::remove_file(partial);
    // The file is closed before it is moved, which Windows may insist on.
    let written = File::create_new(partial).and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_data()));
    written.and_then(|()| fs::rename(partial, path)).inspect_err(|_| _ = fs::remove_file(partial))
}

/// The same for a file that a user has named.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
    write_whole(path, &path.with_added_extension("servolab-partial"), bytes.as_ref())
        .map_err(|cause| Origin::named(path.display().to_string()).error(format!("cannot be written: {cause}")))
}

/// Makes a folder that a user has named, unless it is there.
pub fn create_folder(path: &Path) -> Result<(), Error> {
    let refused =
        |cause| Origin::named(path.display().to_string()).error(format!("the folder cannot be made: {cause}"));
    fs::create_dir_all(path).map_err(refused)
}

/// Refuses, before the work is done, a file that could not be written at its end.
pub fn check_target(path: &Path) -> Result<(), Error> {
    let cause = match path.parent().filter(|folder| *folder != Path::new("") && !folder.is_dir()) {
        _ if path.is_dir() || path.file_name().is_none() => "is a folder, not a file".into(),
        Some(folder) => format!("there is no folder `{}`", folder.display()),
        None => return Ok(()),
    };
    Err(Origin::named(path.display().to_string()).error(cause))
}

/// The refusal to write over a file.
pub fn already_exists(path: &Path) -> Error {
    let refusal = Origin::named(path.display().to_string()).error("it cannot be created, because it already exists");
    refusal.help("choose another name, or remove it first")
}
