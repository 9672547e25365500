//! A session's parameters, listed from their declarations.

use super::Session;
use crate::scenario::{Document, Kind, Parameter, Value, Values};

/// The key that mounts a body, and what stands for its having no value.
pub(super) const MOUNT: &str = "on";
pub const WORLD: &str = "world";

/// A table of the scenario file: an entity's kind and name, or `None` for the keys at the top.
pub type Table = Option<(Kind, String)>;

/// One key of one table, with all that its editor needs.
#[derive(Clone)]
pub struct Field {
    pub path: String,
    pub parameter: Parameter,
    /// The present value; `None` if it is unset and has no default.
    pub value: Option<Value>,
    /// The value before any edit.
    pub original: Option<Value>,
    /// Whether the scenario or an edit gives it a value.
    pub is_given: bool,
    /// Whether the window has changed it.
    pub edited: bool,
    /// The names that it can take, with their help, if it selects a method or refers to entities.
    pub options: Vec<(String, &'static str)>,
    /// The paths that lose their meaning when it changes: the keys of every method that it can select.
    pub dependants: Vec<String>,
}

impl Field {
    /// Whether it says what its body is mounted on.
    pub fn is_mount(&self) -> bool {
        self.parameter.key == MOUNT
    }

    /// Whether the path is its own, or is so with `*` for its entity's name.
    pub(super) fn is_addressed_by(&self, path: &str) -> bool {
        match path.split_once(".*.") {
            Some((section, key)) => key == self.parameter.key && self.path.starts_with(&format!("{section}.")),
            None => path == self.path,
        }
    }

    /// Whether setting it from the start makes an edit of this path pointless.
    pub(super) fn governs(&self, path: &String) -> bool {
        *path == self.path || self.dependants.contains(path)
    }
}

fn written<'a>(document: &'a Document, table: &Table) -> Option<&'a Values> {
    table.as_ref().map_or(Some(&document.general), |entity| document.entities.get(entity))
}

fn path(table: &Table, key: &str) -> String {
    table.as_ref().map_or_else(|| key.into(), |(kind, name)| format!("{}.{name}.{key}", kind.section()))
}

fn value_of(parameter: &Parameter, values: Option<&Values>) -> Option<Value> {
    let given = values.and_then(|values| parameter.check(values.entries.get(parameter.key)?).ok());
    given.or_else(|| parameter.default.clone())
}

impl Session {
    /// The entities' tables by kind, after the keys at the top.
    pub fn tables(&self) -> Vec<Table> {
        let mut tables: Vec<_> = self.document().entities.keys().cloned().map(Some).chain([None]).collect();
        tables.sort_by_key(|table| table.as_ref().map(|(kind, _)| *kind));
        tables
    }

    /// The frames that a key of this entity can name.
    fn frames(&self, key: &str, owner: &str) -> Vec<(String, &'static str)> {
        let words: &[&str] = match key {
            MOUNT => &[WORLD],
            "relative_to" => &[WORLD, "here"],
            _ => &[],
        };
        let mut frames: Vec<_> = words.iter().map(|word| (word.to_string(), "")).collect();
        for body in self.simulation.bodies().iter().filter(|body| key != MOUNT || *body.name != *owner) {
            let links = body.robot.link_names().filter(|_| body.kind == Kind::Robot);
            frames.push((body.name.to_string(), body.kind.name()));
            frames.extend(links.map(|link| (format!("{}/{link}", body.name), "")));
        }
        frames
    }

    /// One key of an entity's table.
    pub fn field(&self, kind: Kind, table: &str, key: &str) -> Option<Field> {
        self.fields(&Some((kind, table.into()))).into_iter().flatten().find(|field| field.parameter.key == key)
    }

    /// A table's keys in groups: each selector with the keys that it brings, then the rest.
    pub fn fields(&self, table: &Table) -> Vec<Vec<Field>> {
        let schema = &self.document.schema;
        let (section, name) =
            table.as_ref().map_or((&schema.general, ""), |(kind, name)| (schema.section(*kind), name));
        let entities = &self.simulation.scenario().entities;
        // An edit goes to every copy of a repeated table, so the first stands for them all.
        let first = entities.iter().position(|e| table.as_ref().is_some_and(|t| (t.0, &t.1) == (e.kind, &e.table)));
        let present = first.map(|entity| self.simulation.present_values(entity));
        let Some(values) = present.or(written(&self.document, table)) else { return Vec::new() };

        let field = |parameter: &Parameter| {
            let (path, value) = (path(table, parameter.key), value_of(parameter, Some(values)));
            let original = value_of(parameter, written(&self.reshaped, table));
            let edited = value != original && self.edits.iter().any(|edit| edit.path == path);
            let named = entities.iter().filter(|entity| parameter.refers_to.contains(&entity.kind));
            let mut options: Vec<_> = named.map(|entity| (entity.name.clone(), entity.kind.name())).collect();
            if parameter.names_frame {
                options = self.frames(parameter.key, name);
            }
            let (parameter, is_given) = (parameter.clone(), values.value(parameter.key).is_some());
            Field { path, parameter, value, original, is_given, edited, options, dependants: Vec::new() }
        };
        let selected = section.selectors.iter().map(|selector| {
            let all = selector.alternatives.iter();
            let key = Field {
                options: all.clone().map(|alternative| (alternative.name.into(), alternative.help)).collect(),
                dependants: all.flat_map(|other| &other.parameters).map(|p| path(table, p.key)).collect(),
                ..field(&selector.key)
            };
            let brought = selector.chosen(name, values).into_iter().flat_map(|chosen| &chosen.parameters);
            std::iter::once(key).chain(brought.map(field)).collect()
        });
        let (live, fixed): (Vec<_>, Vec<_>) = section.parameters.iter().map(field).partition(|f| f.parameter.live);
        selected.chain([live, fixed]).filter(|group| !group.is_empty()).collect()
    }
}
