//! The keys of each camera in a file, and which of them have been read.

use std::cell::Cell;

use super::spellings::{COEFFICIENTS, FOCAL, GROUPS, MATRIX, PAIR, PINHOLE, SUSPECT};
use crate::formats::FileError;
use crate::formats::keyed::{self, entries, field, spelling};
use crate::formats::yaml::{Node, Value};

struct Entry<'a> {
    written: &'a str,
    spelling: String,
    node: &'a Node,
    is_read: Cell<bool>,
}

pub struct Keys<'a> {
    pub file: &'a str,
    /// The key that the camera is under, or what ends its keys.
    pub name: String,
    pub node: &'a Node,
    entries: Vec<Entry<'a>>,
}

fn is_group(key: &str, node: &Node) -> bool {
    matches!(node.value, Value::Map(_)) && field(node, &["data"]).is_none() && GROUPS.contains(&spelling(key).as_str())
}

impl<'a> Keys<'a> {
    /// With a `suffix`, the matrix and the distortion are those whose keys end in it.
    fn new(file: &'a str, name: &str, node: &'a Node, suffix: &str) -> Self {
        let opened = entries(node).flat_map(|(key, value)| match is_group(key, value) {
            true => entries(value).collect(),
            false => vec![(key, value)],
        });
        let entry = |(written, node): (&'a str, &'a Node)| {
            let (whole, is_list) = (spelling(written), node.text().is_none());
            let is_part = |stem: &&str| is_list && (MATRIX.contains(stem) || COEFFICIENTS.contains(stem));
            let paired = PAIR.iter().find_map(|end| Some((whole.strip_suffix(end).filter(is_part)?, *end)));
            let spelling = paired.map_or(Some(whole.as_str()), |(stem, end)| (end == suffix).then_some(stem))?.into();
            Some(Entry { written, spelling, node, is_read: Cell::new(false) })
        };
        Self {
            file,
            name: if suffix.is_empty() { name } else { suffix }.into(),
            node,
            entries: opened.filter_map(entry).collect(),
        }
    }

    /// Every camera in a tree, in the file's order.
    pub fn collect(file: &'a str, name: &str, node: &'a Node, cameras: &mut Vec<Self>) {
        let is_camera = |keys: &Self| {
            let has = |spellings: &[&str]| {
                keys.entries.iter().find(|entry| spellings.contains(&entry.spelling.as_str())).map(|entry| entry.node)
            };
            [MATRIX, FOCAL].into_iter().filter_map(has).any(|list| list.text().is_none()) || has(PINHOLE[0]).is_some()
        };
        let whole = Some(Self::new(file, name, node, "")).filter(is_camera);
        let halves = PAIR.iter().map(|suffix| Self::new(file, name, node, suffix)).filter(is_camera);
        let found: Vec<_> = if whole.is_some() { whole.into_iter().collect() } else { halves.collect() };
        if found.is_empty() {
            entries(node).for_each(|(key, value)| Self::collect(file, key, value, cameras));
        }
        cameras.extend(found);
    }

    /// The values under keys with any of these spellings.
    pub fn all(&self, spellings: &[&str]) -> Vec<&'a Node> {
        let found = self.entries.iter().filter(|entry| spellings.contains(&entry.spelling.as_str()));
        found.inspect(|entry| entry.is_read.set(true)).map(|entry| entry.node).collect()
    }

    /// The last of them.
    pub fn get(&self, spellings: &[&str]) -> Option<&'a Node> {
        self.all(spellings).pop()
    }

    pub fn has_exactly(&self, keys: &[&str]) -> bool {
        self.entries.iter().any(|entry| keys.contains(&entry.written))
    }

    pub fn numbers(&self, node: &Node) -> Result<Vec<f64>, FileError> {
        keyed::numbers(self.file, node)
    }

    /// None at all if there is no such key.
    pub fn numbers_of(&self, spellings: &[&str]) -> Result<Vec<f64>, FileError> {
        Ok(self.get(spellings).map(|node| self.numbers(node)).transpose()?.unwrap_or_default())
    }

    /// The first number of a value. Zero if there is no value, or it is an empty list.
    pub fn number_or_zero(&self, node: Option<&Node>) -> Result<f64, FileError> {
        let Some(node) = node else { return Ok(0.0) };
        Ok(self.numbers(node)?.first().copied().unwrap_or(0.0))
    }

    pub fn error(&self, node: &Node, cause: impl Into<String>) -> FileError {
        FileError::new(self.file, Some(node.line), cause)
    }

    /// A warning for each key that has not been read, and looks as if it mattered.
    pub fn unread(&self) -> impl Iterator<Item = FileError> {
        let is_suspect = |entry: &&Entry| {
            let is_about = ["num", "estimate", "std", "error", "flag"].iter().any(|word| entry.spelling.contains(word));
            let does_nothing =
                self.numbers(entry.node).is_ok_and(|numbers| numbers.iter().all(|number| *number == 0.0));
            !entry.is_read.get()
                && SUSPECT.iter().any(|part| entry.spelling.contains(part))
                && !is_about
                && !does_nothing
        };
        self.entries.iter().filter(is_suspect).take(10).map(|entry| {
            let cause = "is not read, though it may change the lens; `servolab camera` shows what is";
            self.error(entry.node, format!("`{:.60}` {cause}", entry.written))
        })
    }
}
