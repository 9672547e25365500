//! Why a command stopped, and so its exit status.

use crate::experiment::folder::FolderError;
use crate::formats::FileError;
use crate::scenario;

/// Why a command stopped.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// Exit status 2.
    #[error(transparent)]
    BadInput(scenario::Error),
    /// Exit status 1.
    #[error("{0}")]
    Stopped(String),
}

impl From<scenario::Error> for Failure {
    fn from(error: scenario::Error) -> Self {
        if error.is_from_step { Self::Stopped(error.to_string()) } else { Self::BadInput(error) }
    }
}

impl From<FolderError> for Failure {
    fn from(error: FolderError) -> Self {
        match error {
            FolderError::Refused(error) => error.into(),
            unwritten => Self::Stopped(unwritten.to_string()),
        }
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::BadInput(error.into())
    }
}
