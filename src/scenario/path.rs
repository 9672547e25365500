//! Paths such as `cameras.hand.noise_px`.

use super::limits::check_name;
use super::values::Entry;
use super::{Error, Kind, Origin, Parameter, Value, Values, suggestion};

/// The name that stands for every entity of a section that has the key.
pub const EVERY: &str = "*";

/// The address of one value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    /// `None` for a key at the top of the file.
    pub entity: Option<(Kind, String)>,
    /// Empty when the path only names an entity, as a bare `[objects.cube]` does.
    pub key: String,
    /// One item of a list: `position.z` or `joints_deg.3`.
    pub item: Option<usize>,
}

/// "Set this path to this value."
#[derive(Clone, Debug)]
pub struct Assignment {
    pub path: Path,
    pub entry: Entry,
}

impl Path {
    pub fn of(kind: Kind, table: &str, key: &str) -> Self {
        Self { entity: Some((kind, table.into())), key: key.into(), item: None }
    }

    /// Whether it is for this table, by its name or by `*`.
    pub fn is_for(&self, kind: Kind, table: &str) -> bool {
        self.entity.as_ref().is_some_and(|(own, name)| *own == kind && (name == table || name == EVERY))
    }

    /// Whether it sets all that the other does.
    pub fn covers(&self, other: &Self) -> bool {
        let reaches = other.entity.as_ref().map_or(self.entity.is_none(), |(kind, name)| self.is_for(*kind, name));
        reaches && self.key == other.key && (self.item.is_none() || self.item == other.item)
    }

    /// Whether both may set one value.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.covers(other) || other.covers(self)
    }

    pub fn parse(text: &str, origin: &Origin) -> Result<Self, Error> {
        let parts: Vec<_> = text.split('.').map(str::trim).collect();
        let kind = Kind::of_section(parts[0]);
        let (kind, name, rest) = match (kind, &parts[1..]) {
            (None, []) if !parts[0].is_empty() => return Ok(Self { entity: None, key: parts[0].into(), item: None }),
            (None, _) => {
                let help = suggestion(parts[0], Kind::ALL.map(Kind::section));
                return Err(origin.error(format!("unknown section `{}`", parts[0])).help(help));
            }
            (Some(kind), [name, rest @ ..]) if rest.len() <= 2 && !parts.contains(&"") => (kind, name, rest),
            (Some(kind), _) => {
                let help = format!("a path is `{}.NAME.KEY`, and names hold no dots", kind.section());
                return Err(origin.error(format!("`{text}` is not a parameter's path")).help(help));
            }
        };
        check_name(name, origin)?;
        let item = rest.get(1).map(|item| {
            ["x", "y", "z"].iter().position(|axis| axis == item).or_else(|| item.parse().ok()).ok_or_else(|| {
                origin.error(format!("`{item}` is not an item of `{}`", rest[0])).help("use x, y, z or an index from 0")
            })
        });
        let key = rest.first().copied().unwrap_or_default().into();
        Ok(Self { entity: Some((kind, (*name).into())), key, item: item.transpose()? })
    }
}

impl std::fmt::Display for Path {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.entity.iter().try_for_each(|(kind, name)| write!(f, "{}.{name}.", kind.section()))?;
        write!(f, "{}", self.key)?;
        self.item.iter().try_for_each(|item| write!(f, ".{item}"))
    }
}

impl Assignment {
    /// The whole of the key's new value: with an item in the path, the present list with that item replaced.
    pub fn whole(&self, values: &Values, parameter: &Parameter) -> Result<Entry, Error> {
        let Some(index) = self.path.item else { return Ok(self.entry.clone()) };
        let present = match values.entries.get(parameter.key) {
            // Such as `1,2,3`.
            Some(typed @ Entry { value: Value::Text(_), .. }) => parameter.check(typed).ok(),
            given => given.map(|entry| entry.value.clone()).or_else(|| parameter.default.clone()),
        };
        let mut items = if let Some(Value::List(items)) = present { items } else { Vec::new() };
        let Some(item) = items.get_mut(index) else {
            let cause = format!("`{}` has no item {index}", parameter.key);
            return Err(self.entry.origin.error(cause).help("set the whole list first; items count from 0"));
        };
        *item = self.entry.value.clone();
        Ok(Entry { value: Value::List(items), origin: self.entry.origin.clone() })
    }
}
