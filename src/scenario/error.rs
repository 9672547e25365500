//! Errors that point at the text that caused them.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::formats::{FileError, suggest::nearest};

/// A text that values come from.
#[derive(Debug, Default)]
pub(crate) struct Source {
    pub name: String,
    /// Empty unless the source is a file.
    pub text: String,
    /// Where it is on the disk, if it is. Paths in it are relative to that, or else to the working folder.
    pub path: Option<PathBuf>,
}

/// Where a value was written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub source: Arc<Source>,
    pub offset: usize,
}

impl Origin {
    /// An origin with no file behind it, such as a command-line argument.
    pub fn named(name: impl Into<String>) -> Self {
        Self { source: Arc::new(Source { name: name.into(), ..Source::default() }), offset: 0 }
    }

    /// The start of a file's text.
    pub fn of_text(name: String, text: &str, path: Option<PathBuf>) -> Self {
        Self { source: Arc::new(Source { name, text: text.into(), path }), offset: 0 }
    }

    pub fn at(&self, offset: usize) -> Self {
        Self { source: self.source.clone(), offset }
    }

    pub fn folder(&self) -> &Path {
        self.source.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error { origin: self.clone(), cause: cause.into(), help: None, source: None, is_from_step: false }
    }

    /// `FILE:LINE:COLUMN`, or as much of that as it has.
    pub fn place(&self) -> String {
        let name = &self.source.name;
        self.position().map_or_else(|| name.clone(), |(line, column, _)| format!("{name}:{line}:{column}"))
    }

    /// The text of its line.
    pub fn line(&self) -> &str {
        self.position().map_or("", |(.., line)| line)
    }

    /// The line and column, counted from 1, and the line's text.
    fn position(&self) -> Option<(usize, usize, &str)> {
        let text = &self.source.text;
        let before = text.get(..self.offset).filter(|_| !text.is_empty())?;
        let start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let line = text[start..].lines().next().unwrap_or_default();
        Some((before.matches('\n').count() + 1, before[start..].chars().count() + 1, line))
    }
}

/// Something wrong with a scenario, a file that it names or a step of its run: the place, the cause and what to do.
#[derive(Clone, Debug)]
pub struct Error {
    origin: Origin,
    cause: String,
    help: Option<String>,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
    /// Whether a step failed during a run, so that the input may be good.
    pub(crate) is_from_step: bool,
}

// The source is only ever read.
impl std::panic::UnwindSafe for Error {}
impl std::panic::RefUnwindSafe for Error {}

impl Error {
    /// Adds what the user can do about it.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Keeps the error that led to this one, for a caller to get back from [`std::error::Error::source`].
    pub fn caused_by(mut self, source: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        self.source = Some(source.into().into());
        self
    }

    /// The error of a step, as yet with no place.
    pub(crate) fn of_step(source: Box<dyn std::error::Error + Send + Sync>) -> Self {
        Self { is_from_step: true, ..Origin::default().error(source.to_string()).caused_by(source) }
    }

    /// Whether a method's own code raised it, so that no other input would get round it.
    pub(crate) fn is_from_method(&self) -> bool {
        self.is_from_step || self.source.is_some()
    }

    /// The same error at another place, with `context` before its cause.
    pub(crate) fn within(self, origin: &Origin, context: &str) -> Self {
        Self { origin: origin.clone(), cause: format!("{context}: {}", self.cause), ..self }
    }

    /// The cause and the help, without the place.
    pub(crate) fn in_one_line(&self) -> String {
        let help = self.help.as_ref().map_or(String::new(), |help| format!("; {help}"));
        printable(&format!("{}{help}", self.cause)).replace('\n', " ")
    }
}

impl From<FileError> for Error {
    fn from(error: FileError) -> Self {
        Origin::default().error(error.to_string())
    }
}

/// Text that may quote the input: without what would command a terminal, and without the middle of a flood.
fn printable(text: &str) -> String {
    const KEPT_AT_EACH_END: usize = 1000;
    let (head, tail) = (text.ceil_char_boundary(KEPT_AT_EACH_END), text.len().saturating_sub(KEPT_AT_EACH_END));
    let tail = text.floor_char_boundary(tail);
    let text = if head < tail { format!("{} … {}", &text[..head], &text[tail..]) } else { text.into() };
    text.replace(|letter: char| letter.is_control() && letter != '\n', " ")
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const WIDEST_EXCERPT: usize = 200;
        let place = printable(&self.origin.place());
        write!(f, "{place}{}{}", if place.is_empty() { "" } else { ": " }, printable(&self.cause))?;
        if let Some((line, column, text)) = self.origin.position().filter(|(.., text)| text.len() <= WIDEST_EXCERPT) {
            write!(f, "\n{line:>5} | {}\n      | {:>column$}", text.replace(char::is_control, " "), "^")?;
        }
        self.help.iter().try_for_each(|help| write!(f, "\n help: {}", printable(help)))
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.source.as_deref()?)
    }
}

/// The candidate that `word` is probably a slip for, or else all of them.
pub(crate) fn suggestion<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let candidates: Vec<_> = candidates.into_iter().collect();
    match nearest(word, candidates.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None if candidates.is_empty() => "there are none to choose from; add one first".into(),
        None => format!("choose from {}", candidates.join(", ")),
    }
}
