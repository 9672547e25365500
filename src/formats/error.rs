//! What is wrong with a file, and where.

/// A fault in a file, shown as `file:line: cause`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}{}: {cause}", .line.map(|line| format!(":{line}")).unwrap_or_default())]
pub struct FileError {
    /// The file's path, or the name of a bundled file.
    pub file: String,
    /// Counted from 1. None if the fault is in the file as a whole.
    pub line: Option<usize>,
    /// What is wrong and, where that is known, what to do.
    pub cause: String,
}

impl FileError {
    pub(crate) fn new(file: impl ToString, line: Option<usize>, cause: impl Into<String>) -> Self {
        Self { file: file.to_string(), line, cause: cause.into() }
    }
}
