//! Why an expansion stops.

use std::cell::Cell;

use super::document::Place;
use crate::formats::FileError;

pub type Result<T, E = Fault> = std::result::Result<T, E>;

/// An error that gathers its context on the way out. The innermost of each kind is kept.
#[derive(Debug, Default)]
pub struct Fault {
    cause: String,
    /// Whether ROS's xacro might succeed where we did not.
    pub is_unsupported: bool,
    context: Box<Context>,
}

#[derive(Debug, Default)]
struct Context {
    /// For a fault in reading a file, which knows its own place.
    error: Option<FileError>,
    expression: Option<String>,
    call: Option<String>,
}

impl Fault {
    pub fn unsupported(cause: String) -> Self {
        Self { is_unsupported: true, ..cause.into() }
    }

    pub fn in_expression(mut self, expression: &str) -> Self {
        const LONGEST: usize = 200;
        self.context.expression.get_or_insert_with(|| match expression.char_indices().nth(LONGEST) {
            Some((end, _)) => format!("{}...", &expression[..end]),
            None => expression.into(),
        });
        self
    }

    pub fn in_call(mut self, name: &str, place: &Place) -> Self {
        self.context.call.get_or_insert_with(|| format!("`{name}`, called at {}:{}", place.file.display(), place.line));
        self
    }

    pub fn into_error(self, place: &Place) -> FileError {
        let Context { error, expression, call } = *self.context;
        let expression = expression.map(|expression| format!("in `{expression}`: ")).unwrap_or_default();
        let call = call.map(|call| format!(" (in macro {call})")).unwrap_or_default();
        error.unwrap_or_else(|| place.error(format!("{expression}{}{call}", self.cause)))
    }
}

impl From<String> for Fault {
    fn from(cause: String) -> Self {
        Self { cause, ..Self::default() }
    }
}

impl From<&str> for Fault {
    fn from(cause: &str) -> Self {
        cause.to_owned().into()
    }
}

impl From<FileError> for Fault {
    fn from(error: FileError) -> Self {
        Self { context: Box::new(Context { error: Some(error), ..Context::default() }), ..Self::default() }
    }
}

/// Bounds time and memory together. It counts the bytes that are made or scanned, and is never refunded.
#[derive(Default)]
pub struct Budget(Cell<usize>);

impl Budget {
    const LIMIT: usize = 192 << 20;
    /// About the size of one value.
    const STEP: usize = 32;

    /// To be called before the bytes are allocated.
    pub fn spend(&self, bytes: usize) -> Result<()> {
        self.0.set(self.0.get().saturating_add(bytes));
        if self.0.get() > Self::LIMIT {
            return Err("the expansion is far larger than any robot; does something multiply without end?".into());
        }
        Ok(())
    }

    pub fn steps(&self, count: usize) -> Result<()> {
        self.spend(count.saturating_mul(Self::STEP))
    }

    pub fn step(&self) -> Result<()> {
        self.steps(1)
    }
}
