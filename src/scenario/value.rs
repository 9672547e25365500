//! The values that keys take.

use std::fmt;

use toml::de::DeValue;

use super::Draw;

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
            Ok(value) => plain(value.get_ref()),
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

    pub(super) fn is_random(&self) -> bool {
        matches!(self, Self::Draw(_)) || matches!(self, Self::List(items) if items.iter().any(Self::is_random))
    }

    pub(super) fn draw(&mut self, place: u64, uniform: &impl Fn(u64) -> f64) {
        match self {
            Self::Draw(draw) => *self = Self::Number(draw.quantile(uniform(place))),
            Self::List(items) => {
                items.iter_mut().zip(1..).for_each(|(item, index)| item.draw(place << 20 | index, uniform))
            }
            _ => {}
        }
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

/// The value without its place. A number too large to read becomes NaN, which every range refuses.
pub fn plain(value: &DeValue) -> Value {
    match value {
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Integer(n) => {
            Value::Number(i128::from_str_radix(n.as_str(), n.radix()).map_or(f64::NAN, |n| n as f64))
        }
        DeValue::Float(number) => Value::Number(number.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Datetime(date) => Value::Text(date.to_string()),
        DeValue::Array(items) => Value::List(items.iter().map(|item| plain(item.get_ref())).collect()),
        DeValue::Table(rows) => Value::Table(rows.iter().map(|(k, v)| (k.to_string(), plain(v.get_ref()))).collect()),
    }
}
