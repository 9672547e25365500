//! The keys of one table, each with its value and its place.

use indexmap::IndexMap;

use super::value::Value;
use super::{Error, Origin, ParameterType};

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub value: Value,
    pub origin: Origin,
}

/// The keys given in one table of a scenario.
#[derive(Clone, Debug, Default)]
pub struct Values {
    pub(crate) entries: IndexMap<String, Entry>,
    /// Where the table was first named.
    pub(crate) origin: Origin,
}

impl Values {
    pub(crate) fn new(origin: Origin) -> Self {
        Self { entries: IndexMap::new(), origin }
    }

    /// The value of `key`, if it is given and is a `T`.
    pub fn get<T: ParameterType>(&self, key: &str) -> Option<T> {
        T::from_value(self.value(key)?)
    }

    /// A table has so few keys that comparing them is quicker than hashing one.
    pub(crate) fn value(&self, key: &str) -> Option<&Value> {
        self.entries.iter().find(|(name, _)| *name == key).map(|(_, entry)| &entry.value)
    }

    /// Where `key` was written, or its table if it was left out.
    pub(crate) fn origin_of(&self, key: &str) -> &Origin {
        self.entries.get(key).map_or(&self.origin, |entry| &entry.origin)
    }

    pub(crate) fn error(&self, key: &str, cause: impl Into<String>) -> Error {
        self.origin_of(key).error(cause)
    }
}
