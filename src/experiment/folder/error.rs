//! What can go wrong with a folder or one of its files.

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::formats::FileError;
use crate::scenario::{self, Origin};

#[derive(Debug, thiserror::Error)]
pub enum FolderError {
    /// The folder or the request is wrong, and nothing was changed.
    #[error(transparent)]
    Refused(#[from] scenario::Error),
    #[error("{}: {cause}. What was finished is kept, and the same command carries on from it", .path.display())]
    Write { path: PathBuf, cause: std::io::Error },
}

impl From<FileError> for FolderError {
    fn from(error: FileError) -> Self {
        Self::Refused(error.into())
    }
}

pub fn refusal(path: &Path, cause: impl Into<String>, help: &str) -> FolderError {
    Origin::named(path.display().to_string()).error(cause).help(help).into()
}

pub fn failed(path: &Path) -> impl Fn(std::io::Error) -> FolderError {
    move |cause| FolderError::Write { path: path.into(), cause }
}

/// One of a study's own files. They are not read as inputs, so that a study does not depend on itself.
pub fn open_file(path: &Path) -> Result<File, FileError> {
    let error = |cause: String| FileError::new(path.display(), None, cause);
    // Opening a pipe would wait for a writer.
    if !path.is_file() {
        return Err(error("is not a regular file".into()));
    }
    File::open(path).map_err(|cause| error(format!("cannot be read: {cause}")))
}
