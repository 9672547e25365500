//! Reads a whole file, refusing what could hang or exhaust the program.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::{FileError, suggest};

const MEBIBYTE: u64 = 1 << 20;

static READ: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// Every file that this process has read as input, so that a study can record what it depended on.
pub fn files_read() -> BTreeSet<PathBuf> {
    READ.lock().unwrap_or_else(PoisonError::into_inner).clone()
}

/// Adds a file to [`files_read`].
pub fn note_read(path: &Path) {
    READ.lock().unwrap_or_else(PoisonError::into_inner).insert(path.into());
}

/// The bytes of a regular file of at most `limit_mib` mebibytes.
pub fn read(path: &Path, limit_mib: u64) -> Result<Vec<u8>, FileError> {
    let error = |cause: String| FileError::new(path.display(), None, cause);
    let unreadable = |cause: io::Error| match cause.kind() {
        io::ErrorKind::NotFound => missing(path, []),
        _ => error(format!("cannot be read: {cause}")),
    };
    let too_large = || error(format!("is larger than the limit of {limit_mib} MiB"));
    let limit = limit_mib * MEBIBYTE;

    // Looked at before it is opened, because opening a pipe waits for a writer.
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if metadata.is_dir() {
        return Err(error("is a folder, not a file".into()));
    }
    if !metadata.is_file() {
        return Err(error("is not a regular file: a device or a pipe may never end".into()));
    }
    if metadata.len() > limit {
        return Err(too_large());
    }
    note_read(path);
    // The stated length does not bound a file that is still growing.
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes)).map_err(unreadable)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// The error for a file that is not there. It suggests the nearest of `other_names` and the files beside it.
pub fn missing(path: &Path, other_names: impl IntoIterator<Item = &'static str>) -> FileError {
    let mut names: Vec<_> = other_names.into_iter().map(String::from).collect();
    names.extend(neighbours(path));
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let cause = match suggest::nearest(&name, names.iter().map(String::as_str).filter(|other| *other != name)) {
        Some(nearest) => format!("no such file; did you mean `{nearest}`?"),
        None => "no such file".into(),
    };
    FileError::new(path.display(), None, cause)
}

/// The sorted names of the files in the same folder as `path`.
pub fn neighbours(path: &Path) -> Vec<String> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let files = fs::read_dir(folder).into_iter().flatten().flatten().filter(|entry| entry.path().is_file());
    let mut names: Vec<_> = files.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_cannot_be_read_says_why() {
        let folder = tempfile::tempdir().unwrap();
        let cause = |name: &str| read(&folder.path().join(name), 1).unwrap_err().cause;
        File::create(folder.path().join("large.toml")).unwrap().set_len(MEBIBYTE + 1).unwrap();
        assert_eq!(cause(""), "is a folder, not a file");
        assert_eq!(cause("large.toml"), "is larger than the limit of 1 MiB");
        assert_eq!(cause("lagre.toml"), "no such file; did you mean `large.toml`?");
        assert_eq!(cause("x"), "no such file");
    }

    #[cfg(unix)]
    #[test]
    fn an_endless_file_is_refused() {
        assert!(read(Path::new("/dev/zero"), 1).unwrap_err().cause.contains("not a regular file"));
    }
}
