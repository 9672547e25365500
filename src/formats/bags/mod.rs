//! ROS recordings: MCAP, ROS 1 bags and ROS 2's SQLite files, plain or in zstd, alone or in a bag's folder.
//!
//! Each is read front to back and a piece at a time, so it may be of any size, and needs no index. The crates for MCAP
//! and ROS 1 bags are not used for reading: they map the whole file, and unpack whatever size a chunk declares.

mod fields;
mod mcap;
pub mod messages;
mod progress;
mod ros1;
mod source;
mod sqlite;
mod unpack;
mod visit;

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use self::source::Source;
use self::unpack::{Allowance, ZSTD_MAGIC};
use super::{FileError, file};

pub use visit::{Channel, Visitor};

/// What the files of a bag's folder end in.
const EXTENSIONS: [&str; 5] = ["mcap", "db3", "bag", "zstd", "zst"];

/// Whether a file that begins so is a recording.
pub fn is_recording(head: &[u8]) -> bool {
    [mcap::MAGIC, ros1::ANY_VERSION, sqlite::MAGIC, ZSTD_MAGIC].iter().any(|magic| head.starts_with(magic))
}

/// The recordings in a folder, which for a bag that was split are its parts.
pub fn parts(folder: &Path) -> Vec<PathBuf> {
    let mut paths = file::visible(folder);
    paths.retain(|path| file::has_extension(path, &EXTENSIONS));
    // Playing a compressed bag leaves its unpacked copy beside it.
    let is_copy = |path: &&PathBuf| paths.contains(&path.with_extension(""));
    paths.iter().filter(|path| !is_copy(path)).cloned().collect()
}

/// Hands over each wanted message. Returns the container's name, and what was wrong where the rest could still be read.
pub fn read(path: &Path, visitor: &mut impl Visitor) -> Result<(&'static str, Vec<String>), FileError> {
    let (file, head) = file::open_any(path)?;
    let outcome =
        if head.starts_with(ZSTD_MAGIC) { read_packed(file, visitor) } else { read_plain(path, file, visitor) };
    outcome.map_err(|cause| FileError::new(path.display(), None, cause))
}

fn read_plain(path: &Path, mut file: File, visitor: &mut impl Visitor) -> Result<(&'static str, Vec<String>), String> {
    let mut head = Vec::new();
    file.by_ref().take(16).read_to_end(&mut head).and_then(|_| file.rewind()).map_err(source::unreadable)?;
    if head.starts_with(mcap::MAGIC) {
        Ok(("MCAP", mcap::read(Source::new(file)?, visitor)?))
    } else if head.starts_with(ros1::ANY_VERSION) {
        Ok(("ROS 1 bag", ros1::read(Source::new(file)?, visitor)?))
    } else if head.starts_with(sqlite::MAGIC) {
        Ok(("ROS 2 SQLite bag", sqlite::read(path, Allowance::of(&file)?, visitor)?))
    } else {
        Err("is not an MCAP file or a ROS bag; if it is a compressed table, unpack it first".into())
    }
}

/// By way of a temporary file, which is all that SQLite can read.
fn read_packed(file: File, visitor: &mut impl Visitor) -> Result<(&'static str, Vec<String>), String> {
    let no_room = |cause| format!("cannot be unpacked into the temporary folder: {cause}");
    let (most, mut plain) = (Allowance::of(&file)?.left(), tempfile::NamedTempFile::new().map_err(no_room)?);
    let fault = match unpack::zstd(BufReader::new(Source::new(file)?), most, &mut plain) {
        Ok(()) => None,
        Err(unpack::Fault::TooLarge) => return Err(unpack::too_large()),
        Err(unpack::Fault::Unwritten(cause)) => return Err(no_room(cause)),
        Err(unpack::Fault::Checksum) => Some("its zstd checksum does not match, so some of its values are wrong"),
        Err(unpack::Fault::Damaged) => Some("its zstd compression is damaged or cut short"),
    };
    let read = read_plain(plain.path(), plain.reopen().map_err(no_room)?, visitor);
    let (name, faults) = read.map_err(|cause| fault.map_or(cause, String::from))?;
    Ok((name, fault.map(String::from).into_iter().chain(faults).collect()))
}
