//! Opens and reads files, refusing what could hang or exhaust the program.

use std::fs::{self, File};
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use super::{Dependencies, FileError, suggest};

const MEBIBYTE: u64 = 1 << 20;
/// How the files begin that people bring in place of the one that they meant.
const FOREIGN: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "is a ZIP archive, a workbook or a document; unpack it, or save it as CSV or plain text"),
    (b"\xd0\xcf\x11\xe0", "is an old Office workbook or document; save it as CSV or plain text"),
    (b"{\\rtf", "is rich text; save it as plain text"),
    (b"\x1f\x8b\x08", "is compressed with gzip; unpack it first"),
    (b"\x28\xb5\x2f\xfd", "is compressed with zstd; unpack it first"),
    (b"version https://git-lfs", "is a Git LFS pointer; run `git lfs pull` to fetch the file"),
    (b"LASF", "is a LAS point cloud; convert it to PLY, PCD or XYZ"),
];

/// Opens a regular file, unless it is of a kind that nothing here reads. Its first kibibyte comes with it.
pub fn open(path: &Path) -> Result<(File, Vec<u8>), FileError> {
    let (file, head) = open_any(path)?;
    let foreign = FOREIGN.iter().find(|(signature, _)| head.starts_with(signature));
    foreign.map_or(Ok((file, head)), |(_, cause)| Err(FileError::new(path.display(), None, *cause)))
}

/// The same, whatever its kind.
pub fn open_any(path: &Path) -> Result<(File, Vec<u8>), FileError> {
    let error = |cause: &str| FileError::new(path.display(), None, cause);
    // Looked at before it is opened, because opening a pipe waits for a writer.
    let metadata = fs::metadata(path).map_err(|cause| unreadable(path, cause))?;
    if metadata.is_dir() {
        return Err(error("is a folder, not a file"));
    }
    if !metadata.is_file() {
        return Err(error("is not a regular file: a device or a pipe may never end"));
    }
    let mut head = Vec::new();
    let opened = File::open(path).and_then(|mut file| {
        file.by_ref().take(1024).read_to_end(&mut head)?;
        file.rewind().map(|()| file)
    });
    let file = opened.map_err(|cause| unreadable(path, cause))?;
    Dependencies::note(path);
    Ok((file, head))
}

/// The bytes of a regular file of at most `limit_mib` mebibytes.
pub fn read(path: &Path, limit_mib: u64) -> Result<Vec<u8>, FileError> {
    let too_large = || FileError::new(path.display(), None, format!("is larger than the limit of {limit_mib} MiB"));
    let (limit, (file, _)) = (limit_mib * MEBIBYTE, open(path)?);
    if file.metadata().is_ok_and(|metadata| metadata.len() > limit) {
        return Err(too_large());
    }
    // The stated length does not bound a file that is still growing.
    let mut bytes = Vec::new();
    file.take(limit + 1).read_to_end(&mut bytes).map_err(|cause| unreadable(path, cause))?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Whether the name ends in one of these extensions, in capitals or not.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|own| found.eq_ignore_ascii_case(own)))
}

fn unreadable(path: &Path, cause: io::Error) -> FileError {
    match cause.kind() {
        io::ErrorKind::NotFound => missing(path, []),
        _ => FileError::new(path.display(), None, format!("cannot be read: {cause}")),
    }
}

/// The error for a file that is not there. It suggests the nearest of `other_names` and the files beside it.
pub fn missing(path: &Path, other_names: impl IntoIterator<Item = &'static str>) -> FileError {
    let mut names: Vec<_> = other_names.into_iter().map(String::from).collect();
    names.extend(neighbours(path));
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let hint = suggest::hint(&name, names.iter().map(String::as_str).filter(|other| *other != name));
    FileError::new(path.display(), None, format!("no such file{hint}"))
}

/// The sorted names of the files in the same folder as `path`.
pub fn neighbours(path: &Path) -> Vec<String> {
    names_in(path.parent().unwrap_or(Path::new("")))
}

fn names_in(folder: &Path) -> Vec<String> {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let files = fs::read_dir(folder).into_iter().flatten().flatten().filter(|entry| entry.path().is_file());
    let mut names: Vec<_> = files.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}

/// The files in a folder that are not hidden, in the order of their names.
pub fn visible(folder: &Path) -> Vec<PathBuf> {
    names_in(folder).iter().filter(|name| !name.starts_with('.')).map(|name| folder.join(name)).collect()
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
        fs::write(folder.path().join("log.csv"), b"PK\x03\x04\x14\0").unwrap();
        assert!(cause("log.csv").contains("a workbook"));
    }

    #[cfg(unix)]
    #[test]
    fn an_endless_file_is_refused() {
        assert!(read(Path::new("/dev/zero"), 1).unwrap_err().cause.contains("not a regular file"));
    }
}
