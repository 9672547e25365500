//! Edits, and the lists of them that undo and redo lead to.

use crate::scenario::Value;

#[derive(Clone, PartialEq)]
pub struct Edit {
    pub at: Option<f64>,
    pub path: String,
    pub value: Value,
}

/// The lists of edits that undo and redo lead to.
#[derive(Default)]
pub struct History {
    pub past: Vec<Vec<Edit>>,
    pub future: Vec<Vec<Edit>>,
    /// Whether a drag has made a change already, so that the rest of it is undone with that.
    pub in_gesture: bool,
}
