//! The values that keys take.

use std::fmt;

use indexmap::IndexMap;

use super::{Draw, Error, Origin, ParameterType};

/// The value of one key.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `true` or `false`.
    Flag(bool),
    /// Any number.
    Number(f64),
    /// A name, a path or free text.
    Text(String),
    /// A list or a vector.
    List(Vec<Value>),
    /// An inline table. No checked value is one.
    #[doc(hidden)]
    Table(Vec<(String, Value)>),
    /// A number that each trial draws for itself, before any method sees it.
    #[doc(hidden)]
    Draw(Draw),
}

impl Value {
    /// Reads a value as it is typed on a command line: TOML, or else bare text.
    pub(crate) fn parse(text: &str) -> Self {
        let text = text.trim();
        match toml::de::DeValue::parse(text) {
            Ok(value) => super::read::plain(value.get_ref()),
            Err(_) => text.parse().map_or_else(|_| Self::Text(text.into()), Self::Number),
        }
    }

    pub(crate) fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub(crate) fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The items of a list; any other value is a list of one.
    pub(crate) fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { std::slice::from_ref(self) }
    }

    /// As it would be typed after `--set PATH=`.
    pub(crate) fn to_argument(&self) -> String {
        self.text().filter(|text| Self::parse(text) == *self).map_or_else(|| self.to_string(), String::from)
    }

    pub(crate) fn to_json(&self) -> serde_json::Value {
        serde_json::to_value(self.to_toml()).unwrap_or_default()
    }

    fn to_toml(&self) -> toml::Value {
        match self {
            Self::Flag(flag) => (*flag).into(),
            Self::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => (*number as i64).into(),
            Self::Number(number) => (*number).into(),
            Self::Text(text) => text.as_str().into(),
            Self::List(items) => items.iter().map(Self::to_toml).collect::<Vec<_>>().into(),
            Self::Draw(draw) => {
                toml::Value::Table([(draw.name.into(), draw.numbers.to_vec().into())].into_iter().collect())
            }
            Self::Table(rows) => toml::Value::Table(rows.iter().map(|(k, v)| (k.clone(), v.to_toml())).collect()),
        }
    }
}

/// As TOML.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_toml().fmt(f)
    }
}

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
