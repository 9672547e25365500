//! What a path stands for: its declaration, its present value, and its name for people.

use serde::{Deserialize, Serialize};

use super::path::{Assignment, EVERY, Path};
use super::values::Entry;
use super::{Document, Error, Form, Kind, Origin, Parameter, Value, suggestion};

/// A key in words, as for an axis.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Label {
    pub name: String,
    pub unit: String,
}

/// The ends of keys that only give their unit.
const SUFFIXES: [(&str, &str); 3] = [("_deg", "deg"), ("_px", "px"), ("_hz", "Hz")];

impl Label {
    pub(super) fn of(path: &Path, parameter: Option<&Parameter>) -> Self {
        let bare = SUFFIXES.iter().find_map(|(suffix, unit)| Some((path.key.strip_suffix(suffix)?, *unit)));
        let (key, unit) = bare.unwrap_or((&path.key, ""));
        let (mut name, mut unit) = (key.replace('_', " "), parameter.map_or(unit, |parameter| parameter.unit));
        if let Some(item) = path.item {
            let is_spatial = parameter.is_some_and(|parameter| parameter.form == Form::Vector(3));
            let named = parameter.and_then(|parameter| parameter.items.get(item));
            let axis = ["x", "y", "z"].get(item).filter(|_| is_spatial).map(|axis| axis.to_string());
            name += &format!(" {}", named.map(|(own, _)| own.to_string()).or(axis).unwrap_or(item.to_string()));
            unit = named.map_or(unit, |(_, own)| own);
        }
        let name = match &path.entity {
            None => name,
            Some((kind, table)) if table == EVERY => format!("{name} of all {}", kind.section()),
            Some((kind @ (Kind::Camera | Kind::Sensor | Kind::Step), table)) if !table.contains(&kind.name()[..3]) => {
                format!("{table} {} {name}", kind.name())
            }
            Some((_, table)) => format!("{table} {name}"),
        };
        Self { name, unit: unit.into() }
    }

    /// What can be told from a path alone.
    pub fn of_path(path: &str) -> Self {
        Path::parse(path, &Origin::default())
            .map_or_else(|_| Self { name: path.into(), unit: String::new() }, |path| Self::of(&path, None))
    }

    /// The name, with the unit in brackets.
    pub fn heading(&self) -> String {
        if self.unit.is_empty() { self.name.clone() } else { format!("{} ({})", self.name, self.unit) }
    }

    /// The name with a value.
    pub fn with(&self, value: impl std::fmt::Display) -> String {
        format!("{} = {value} {}", self.name, self.unit).trim_end().into()
    }
}

/// A key of a table that exists.
pub struct Key<'a> {
    pub path: Path,
    pub parameter: &'a Parameter,
    /// The value of the key or of its item, unless it has none or its tables differ.
    pub value: Option<Value>,
}

impl Key<'_> {
    pub fn label(&self) -> Label {
        Label::of(&self.path, Some(self.parameter))
    }
}

impl Document {
    /// Unlike setting a path, this refuses a name that is new.
    pub(crate) fn key(&self, text: &str, origin: &Origin) -> Result<Key<'_>, Error> {
        let entry = Entry { value: Value::Flag(true), origin: origin.clone() };
        let assignment = Assignment { path: Path::parse(text, origin)?, entry };
        let Assignment { path, entry } = &assignment;
        let mut tables = vec![(&self.schema.general, String::new(), &self.general)];
        if let Some((kind, name)) = &path.entity {
            let found = self.addressed(&assignment)?.into_iter().filter_map(|name| {
                let values = self.entities.get(&(*kind, name.clone()))?;
                Some((self.schema.section(*kind), name, values))
            });
            tables = found.collect();
            if tables.is_empty() {
                let help = suggestion(name, self.names(*kind));
                return Err(origin.error(format!("there is no {} `{name}`", kind.name())).help(help));
            }
        }
        let mut keys = Vec::new();
        for (section, name, values) in tables {
            let parameter = section.parameter(&name, values, &path.key, entry)?;
            let given = values.entries.get(&path.key).map(|given| parameter.check(given)).transpose()?;
            let whole = given.or_else(|| parameter.default.clone());
            let value = path.item.map_or(whole.clone(), |item| whole?.items().get(item).cloned());
            keys.push(Key { path: path.clone(), parameter, value });
        }
        let first = keys.swap_remove(0);
        Ok(Key { value: first.value.filter(|value| keys.iter().all(|key| key.value.as_ref() == Some(value))), ..first })
    }

    pub(crate) fn label(&self, path: &str) -> Label {
        self.key(path, &Origin::default()).map_or_else(|_| Label::of_path(path), |key| key.label())
    }

    /// The time of each event that does not draw it, and what it sets, in words.
    pub(crate) fn marks(&self) -> Vec<(f64, String)> {
        let said = |set: &Assignment| self.label(&set.path.to_string()).with(set.entry.value.to_argument());
        let marks = self.events.iter().filter_map(|event| {
            let said: Vec<_> = event.set.iter().filter(|set| !set.path.key.is_empty()).map(said).collect();
            Some((event.at.value.number().filter(|_| !said.is_empty())?, said.join(", ")))
        });
        let mut marks: Vec<_> = marks.collect();
        marks.sort_by(|a, b| a.0.total_cmp(&b.0));
        marks
    }
}
