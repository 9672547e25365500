//! Edits, and the lists of them that undo, redo and the saved file lead to.

use std::time::SystemTime;

use crate::scenario::{Document, Error, Name, Origin, Path, Value};

#[derive(Clone, PartialEq)]
pub enum Change {
    Add(Name),
    Set(String, Value),
    Unset(Path),
    Rename(Name, String),
    Remove(Name),
    MoveUp(Name),
}

#[derive(Clone, PartialEq)]
pub struct Edit {
    /// `None` if it holds from the start.
    pub at: Option<f64>,
    /// What the key that it changes is called now. It is empty if there is no such key.
    pub path: String,
    pub change: Change,
}

impl Edit {
    pub fn from_start(change: Change) -> Self {
        let path = match &change {
            Change::Set(path, _) => path.clone(),
            Change::Unset(path) => path.to_string(),
            _ => String::new(),
        };
        Self { at: None, path, change }
    }

    pub fn set(path: String, value: Value) -> Self {
        Self::from_start(Change::Set(path, value))
    }

    pub fn apply(&self, document: &mut Document) -> Result<(), Error> {
        match (&self.change, self.at) {
            (Change::Set(path, value), Some(at)) => document.add_event(at, path, value.clone(), Origin::named(path))?,
            (Change::Set(path, value), None) => document.set_value(path, value.clone(), Origin::named(path))?,
            (Change::Add(entity), _) => document.add(entity),
            (Change::Unset(path), _) => document.unset(path),
            (Change::Rename(entity, name), _) => document.rename(entity, name)?,
            (Change::Remove(entity), _) => _ = document.remove(entity),
            (Change::MoveUp(entity), _) => document.move_up(entity),
        }
        Ok(())
    }
}

/// The lists of edits that undo and redo lead to.
#[derive(Default)]
pub struct History {
    pub past: Vec<Vec<Edit>>,
    pub future: Vec<Vec<Edit>>,
    /// Whether a drag has made a change already, so that the rest of it is undone with that.
    pub in_gesture: bool,
}

/// The latest save. From then on that file is watched, and not the source.
pub struct Saved {
    pub document: Document,
    pub edits: Vec<Edit>,
    pub written_at: Vec<Option<SystemTime>>,
}
