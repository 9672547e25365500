//! Errors and warnings, placed in the file that the user wrote.

use crate::formats::FileError;

pub const MOST_WARNINGS: usize = 200;

/// An element and the line on which it starts.
pub struct Located<T> {
    pub line: usize,
    pub item: T,
}

/// Words the errors and collects the warnings of one file.
pub struct Report<'a> {
    pub file: &'a str,
    pub sources: &'a [(String, usize)],
    pub warnings: Vec<String>,
}

impl Report<'_> {
    pub fn error(&self, line: usize, cause: impl Into<String>) -> FileError {
        let (file, line) = self.source(line);
        FileError::new(file, Some(line), cause)
    }

    /// The file and line that a line of the URDF came from.
    pub fn source(&self, line: usize) -> (&str, usize) {
        self.sources.get(line - 1).map_or((self.file, line), |(file, line)| (file, *line))
    }

    pub fn warn(&mut self, line: usize, cause: impl Into<String>) {
        let warning = match self.warnings.len() {
            ..MOST_WARNINGS => self.error(line, cause).to_string(),
            MOST_WARNINGS => self.error(line, "further warnings are left out").to_string(),
            _ => return,
        };
        // A link's visual and collision often name the same missing mesh.
        if self.warnings.last() != Some(&warning) {
            self.warnings.push(warning);
        }
    }
}
