//! Python's values. Collections live in a heap and are named by index, so that they can be shared and changed, and so
//! that dropping one never recurses.

use std::rc::Rc;

use indexmap::IndexMap;

use super::syntax::Lambda;
use super::{Fault, Result};
use crate::formats::xacro::fault::Budget;
use crate::formats::xacro::scope::ScopeId;

/// How deep collections may nest when they are written or compared.
const DEPTH_LIMIT: usize = 200;

#[derive(Clone)]
pub enum Value {
    None,
    Bool(bool),
    /// What does not fit becomes a float.
    Int(i64),
    Float(f64),
    Text(Rc<str>),
    List(usize),
    Tuple(usize),
    Dict(usize),
    /// A dict's keys.
    Set(usize),
    /// One of Python's or xacro's functions, types or modules.
    Builtin(&'static str),
    Lambda(Rc<Lambda>, ScopeId),
    Namespace(ScopeId),
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl Value {
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::None => "None",
            Self::Bool(_) => "bool",
            Self::Int(_) => "int",
            Self::Float(_) => "float",
            Self::Text(_) => "str",
            Self::List(_) => "list",
            Self::Tuple(_) => "tuple",
            Self::Dict(_) => "dict",
            Self::Set(_) => "set",
            Self::Builtin(_) | Self::Lambda(..) => "function",
            Self::Namespace(_) => "namespace",
        }
    }

    /// As a message shows it.
    pub fn describe(&self) -> String {
        match self {
            Self::Text(text) if text.len() < 80 => format!("the text '{text}'"),
            Self::None => "None".into(),
            Self::Int(_) => "an int".into(),
            _ => format!("a {}", self.type_name()),
        }
    }

    pub fn is_not(&self, wanted: &str) -> Fault {
        format!("{} is not {wanted}", self.describe()).into()
    }

    pub fn as_int(&self) -> Option<i64> {
        match *self {
            Self::Bool(truth) => Some(truth.into()),
            Self::Int(integer) => Some(integer),
            _ => None,
        }
    }

    pub fn as_float(&self) -> Option<f64> {
        if let Self::Float(float) = *self { Some(float) } else { self.as_int().map(|integer| integer as f64) }
    }

    pub fn int(&self) -> Result<i64> {
        self.as_int().ok_or_else(|| self.is_not("a whole number"))
    }

    pub fn float(&self) -> Result<f64> {
        self.as_float().ok_or_else(|| self.is_not("a number"))
    }

    pub fn text(&self) -> Result<&str> {
        if let Self::Text(text) = self { Ok(text) } else { Err(self.is_not("text")) }
    }

    /// In bytes. Zero for what is not text.
    pub fn text_length(&self) -> usize {
        if let Self::Text(text) = self { text.len() } else { 0 }
    }

    /// Python's `float()`.
    pub fn parse_float(&self) -> Result<f64> {
        self.text().ok().and_then(|text| text.trim().parse().ok()).map_or_else(|| self.float(), Ok)
    }

    /// The int that equals a float with no fraction.
    pub fn whole(float: f64) -> Result<Self> {
        match float {
            _ if !float.is_finite() => Err(format!("{float} cannot be a whole number").into()),
            _ if float.abs() < i64::MAX as f64 => Ok(Self::Int(float as i64)),
            _ => Ok(Self::Float(float)),
        }
    }

    /// How xacro reads a property or a parameter: text that spells a number or a truth value becomes one, unless it is
    /// in single quotes.
    pub fn literal(self) -> Self {
        let Self::Text(text) = &self else { return self };
        if let Some(quoted) = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
            return quoted.into();
        }
        match &**text {
            "true" | "True" => Self::Bool(true),
            "false" | "False" => Self::Bool(false),
            text => {
                text.trim().parse().map(Self::Int).or_else(|_| text.trim().parse().map(Self::Float)).unwrap_or(self)
            }
        }
    }
}

/// Keys and values, by [`Heap::key`].
pub type Entries = IndexMap<String, (Value, Value)>;

#[derive(Default)]
pub struct Heap {
    pub(super) sequences: Vec<Vec<Value>>,
    pub(super) dicts: Vec<Entries>,
    pub budget: Budget,
}

impl Heap {
    fn sequence(&mut self, items: Vec<Value>) -> Result<usize> {
        self.budget.steps(2 + items.len())?;
        self.sequences.push(items);
        Ok(self.sequences.len() - 1)
    }

    pub fn list(&mut self, items: Vec<Value>) -> Result<Value> {
        self.sequence(items).map(Value::List)
    }

    pub fn tuple(&mut self, items: Vec<Value>) -> Result<Value> {
        self.sequence(items).map(Value::Tuple)
    }

    /// A list or a tuple, whichever `model` is.
    pub fn like(&mut self, model: &Value, items: Vec<Value>) -> Result<Value> {
        if matches!(model, Value::Tuple(_)) { self.tuple(items) } else { self.list(items) }
    }

    fn table(&mut self, entries: Vec<(Value, Value)>) -> Result<usize> {
        self.budget.steps(4)?;
        self.dicts.push(Entries::new());
        let dict = self.dicts.len() - 1;
        entries.into_iter().try_for_each(|(key, value)| self.insert(dict, key, value))?;
        Ok(dict)
    }

    pub fn dict(&mut self, entries: Vec<(Value, Value)>) -> Result<Value> {
        self.table(entries).map(Value::Dict)
    }

    pub fn set(&mut self, items: Vec<Value>) -> Result<Value> {
        self.table(items.into_iter().map(|item| (item, Value::None)).collect()).map(Value::Set)
    }

    pub fn insert(&mut self, dict: usize, key: Value, value: Value) -> Result<()> {
        self.budget.steps(4)?;
        let hashed = self.key(&key)?;
        self.dicts[dict].insert(hashed, (key, value));
        Ok(())
    }

    pub fn get(&self, dict: usize, key: &Value) -> Result<Option<Value>> {
        Ok(self.dicts[dict].get(&self.key(key)?).map(|(_, value)| value.clone()))
    }

    /// The same text for keys that are equal, as 1, 1.0 and True are.
    pub fn key(&self, key: &Value) -> Result<String> {
        match *key {
            Value::List(_) | Value::Dict(_) | Value::Set(_) => Err(key.is_not("allowed as a key")),
            Value::Bool(truth) => Ok(u8::from(truth).to_string()),
            Value::Float(float) if float.fract() == 0.0 => self.repr(&Value::whole(float)?),
            _ => self.repr(key),
        }
    }

    /// What a `for` runs over.
    pub fn items(&self, value: &Value) -> Result<Vec<Value>> {
        self.budget.steps(self.len(value).map_err(|_| value.is_not("a sequence"))?.saturating_mul(2))?;
        Ok(match value {
            Value::Text(text) => text.chars().map(|letter| letter.to_string().into()).collect(),
            Value::List(id) | Value::Tuple(id) => self.sequences[*id].clone(),
            Value::Dict(id) | Value::Set(id) => self.dicts[*id].values().map(|(key, _)| key.clone()).collect(),
            _ => Vec::new(),
        })
    }

    /// The entries of a dict, or of a sequence of pairs.
    pub fn entries(&self, value: &Value) -> Result<Vec<(Value, Value)>> {
        if let Value::Dict(id) = *value {
            self.budget.steps(2 * self.dicts[id].len())?;
            return Ok(self.dicts[id].values().cloned().collect());
        }
        let pair = |item: &Value| <[Value; 2]>::try_from(self.items(item)?).map_err(|_| item.is_not("a pair"));
        self.items(value)?.iter().map(|item| pair(item).map(Into::into)).collect()
    }

    pub fn len(&self, value: &Value) -> Result<usize> {
        match value {
            Value::Text(text) => self.budget.spend(text.len()).map(|()| text.chars().count()),
            Value::List(id) | Value::Tuple(id) => Ok(self.sequences[*id].len()),
            Value::Dict(id) | Value::Set(id) => Ok(self.dicts[*id].len()),
            _ => Err(value.is_not("something with a length")),
        }
    }

    pub fn is_true(&self, value: &Value) -> bool {
        match value {
            Value::None => false,
            Value::Text(text) => !text.is_empty(),
            _ => value.as_float().map_or_else(|| self.len(value).ok() != Some(0), |number| number != 0.0),
        }
    }

    /// Pays for one more level of a walk through nested collections.
    pub fn descend(&self, depth: usize) -> Result<usize> {
        self.budget.step()?;
        if depth < DEPTH_LIMIT { Ok(depth + 1) } else { Err("a list or a dict contains itself".into()) }
    }
}
