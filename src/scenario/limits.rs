//! How large a scenario may be. Each limit is far above real use, and is checked before the work that it bounds.

use std::fmt::Display;

use super::{Error, Origin, Value, Values};
use crate::formats::limit;

/// The size of a scenario's or a lesson's file.
pub const LARGEST_FILE_MIB: u64 = 8;
/// How many files may extend one another in a chain.
pub const DEEPEST_EXTENSION: usize = 16;
/// In letters: the name of an entity or a variant.
const LONGEST_NAME: usize = 100;
pub const MOST_ENTITIES: usize = 2000;
pub const MOST_VARIANTS: usize = 1000;
/// How many variants `a+b` may combine.
pub const MOST_COMBINED: usize = 32;
pub const MOST_EXPECTATIONS: usize = 1000;
/// The combinations of variants and swept values in one study.
pub const MOST_CASES: usize = 10_000;
/// Of each case.
pub const MOST_TRIALS: u64 = 100_000_000;
/// In seconds.
pub const LONGEST_RUN: f64 = 1e6;
pub const FASTEST_HZ: f64 = 1e4;
/// The values in a scenario, once `count` has repeated its entities and `*` its events.
const MOST_VALUES: usize = 1_000_000;
/// What an entity counts for, with all the keys that it leaves at their defaults.
const VALUES_OF_AN_ENTITY: usize = 50;

pub fn check_amount(amount: f64, most: f64, things: impl Display, origin: &Origin) -> Result<(), Error> {
    limit::check(amount, most, things).map_err(|cause| origin.error(cause))
}

pub fn check_count(count: usize, most: usize, things: &str, origin: &Origin) -> Result<(), Error> {
    check_amount(count as f64, most as f64, things, origin)
}

pub fn check_name(name: &str, origin: &Origin) -> Result<(), Error> {
    check_count(name.chars().count(), LONGEST_NAME, "letters in a name", origin)?;
    if name.contains(char::is_control) || name != name.trim() {
        let help = "a name has no spaces at its ends, and no tabs, line breaks or other control characters";
        return Err(origin.error(format!("{name:?} cannot be a name")).help(help));
    }
    Ok(())
}

impl Value {
    /// How many numbers would take as much memory.
    pub(super) fn size(&self) -> usize {
        1 + match self {
            Self::Text(text) => text.len() / size_of::<Self>(),
            Self::List(items) => items.iter().map(Self::size).sum(),
            _ => 0,
        }
    }
}

impl Values {
    pub(super) fn size(&self) -> usize {
        VALUES_OF_AN_ENTITY + self.entries.values().map(|entry| entry.value.size()).sum::<usize>()
    }
}

/// The size of a scenario while it is being resolved.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size(usize);

impl Size {
    pub fn count(self) -> usize {
        self.0
    }

    pub fn grow(&mut self, values: usize, origin: &Origin) -> Result<(), Error> {
        self.0 += values;
        check_count(self.0, MOST_VALUES, "values in one scenario", origin)
            .map_err(|error| error.help("lower a `count`, shorten a list, or have fewer events"))
    }
}
