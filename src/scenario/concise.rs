//! A document as a person would have written it: only the keys that say something, and as few changes as possible to
//! the text that it came from.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use toml_edit::{ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike};

use super::reshape::Name;
use super::source::FORMAT;
use super::write::located;
use super::{Document, Error, Origin, Section, Value, Values};

type Keys = IndexMap<String, Value>;

/// All that decides a run.
struct Contents {
    general: Keys,
    /// By kind, and otherwise in the order in which they were written.
    entities: Vec<(Name, Keys)>,
    /// Each time, with the last value that each path gets then.
    events: Vec<(Value, Keys)>,
}

/// The value, with each path that lies in `folder` relative to it.
fn relative(value: Value, folder: &Path) -> Value {
    match value {
        Value::Text(path) => match Path::new(&path).strip_prefix(folder).ok().and_then(Path::to_str) {
            // A bare word could be taken for the name of something bundled.
            Some(inside) if inside.contains('.') => Value::Text(inside.replace(std::path::MAIN_SEPARATOR, "/")),
            _ => Value::Text(path),
        },
        Value::List(items) => Value::List(items.into_iter().map(|item| relative(item, folder)).collect()),
        other => other,
    }
}

/// The keys that are given, less those that only repeat a default. A method and a file are worth naming anyway.
fn keys(section: &Section, name: &str, values: &Values, folder: &Path) -> Result<Keys, Error> {
    let mut keys = Keys::new();
    for (key, entry) in &section.check(name, values)?.entries {
        let parameter = section.parameter(name, values, key, entry)?;
        let value = located(parameter, entry, &entry.value, true);
        if parameter.is_path {
            keys.insert(key.clone(), relative(value, folder));
        } else if key == "method" || parameter.default.as_ref() != Some(&value) {
            keys.insert(key.clone(), value);
        }
    }
    Ok(keys)
}

fn toml_value(value: &Value) -> Option<toml_edit::Value> {
    value.to_string().parse().ok()
}

/// The table of this name, which is added if it is missing.
fn table_in<'a>(parent: &'a mut dyn TableLike, name: &str, has_header: bool) -> Option<&'a mut dyn TableLike> {
    if !parent.contains_key(name) {
        let mut table = Table::new();
        table.set_implicit(!has_header);
        parent.insert(name, Item::Table(table));
    }
    parent.get_mut(name)?.as_table_like_mut()
}

/// Changes only the keys that differ, and keeps their comments.
fn update(table: &mut dyn TableLike, before: &Keys, after: &Keys) -> Option<()> {
    before.keys().filter(|key| !after.contains_key(*key)).for_each(|key| _ = table.remove(key));
    for (key, value) in after.iter().filter(|(key, value)| before.get(*key) != Some(value)) {
        let mut new = toml_value(value)?;
        match table.get_mut(key).and_then(Item::as_value_mut) {
            Some(old) => {
                *new.decor_mut() = old.decor().clone();
                *old = new;
            }
            None => _ = table.insert(key, new.into()),
        }
    }
    Some(())
}

impl Contents {
    fn of(document: &Document, folder: &Path) -> Result<Self, Error> {
        let mut entities = Vec::new();
        for (entity @ (kind, name), values) in &document.entities {
            entities.push((entity.clone(), keys(document.schema.section(*kind), name, values, folder)?));
        }
        entities.sort_by_key(|((kind, _), _)| *kind);
        let events = document.events.chunk_by(|a, b| a.at.value == b.at.value).map(|together| {
            let set = together.iter().flat_map(|event| &event.set).filter(|set| !set.path.key.is_empty());
            (together[0].at.value.clone(), set.map(|set| (set.path.to_string(), set.entry.value.clone())).collect())
        });
        Ok(Self {
            general: keys(&document.schema.general, "", &document.general, folder)?,
            entities,
            events: events.collect(),
        })
    }

    fn is_same(&self, other: &Self) -> bool {
        (&self.general, &self.entities, &self.events) == (&other.general, &other.entities, &other.events)
    }

    fn keys_of(&self, entity: &Name) -> Option<&Keys> {
        self.entities.iter().find(|(own, _)| own == entity).map(|(_, keys)| keys)
    }

    /// Makes the changes that lead here from what `file` holds.
    fn write_over(&self, file: &mut DocumentMut, before: &Self) -> Option<()> {
        let none = Keys::new();
        update(file.as_table_mut(), &before.general, &self.general)?;
        let mut gone: Vec<_> = before.entities.iter().filter(|(entity, _)| self.keys_of(entity).is_none()).collect();
        for (entity @ (kind, name), keys) in &self.entities {
            let mut known = before.keys_of(entity);
            if known == Some(keys) {
                continue;
            }
            let section = table_in(file.as_table_mut(), kind.section(), false)?;
            // One that comes as another goes takes over its table, as it may be the same with a new name.
            if let Some(place) = gone.iter().position(|((own, _), _)| own == kind).filter(|_| known.is_none()) {
                let ((_, old), old_keys) = gone.remove(place);
                let table = section.remove(old)?;
                section.insert(name, table);
                known = Some(old_keys);
            }
            update(table_in(section, name, true)?, known.unwrap_or(&none), keys)?;
        }
        for ((kind, name), _) in gone {
            table_in(file.as_table_mut(), kind.section(), false)?.remove(name)?;
        }
        for (at, set) in self.events.strip_prefix(before.events.as_slice())? {
            let set: Option<InlineTable> = set.iter().map(|(path, value)| Some((path, toml_value(value)?))).collect();
            let event = Table::from_iter([("at", toml_value(at)?), ("set", set?.into())]);
            match file.entry("events").or_insert(ArrayOfTables::new().into()) {
                Item::ArrayOfTables(events) => events.push(event),
                list => list.as_array_mut()?.push(event.into_inline_table()),
            }
        }
        Some(())
    }
}

impl Document {
    /// `start`, changed as little as it takes to be this document when it is saved as `file`. `None` if that cannot be
    /// done.
    pub(crate) fn written_over(&self, start: &str, file: &Path, seed: u64) -> Option<String> {
        let folder = std::path::absolute(file).ok()?.parent().map(PathBuf::from)?;
        let read = |text: &str| {
            let document =
                Self::read(Origin::of_text(String::new(), text, Some(file.into())), self.schema.clone()).ok()?;
            Some((Contents::of(&document, &folder).ok()?, document))
        };
        let (wanted, (before, original)) = (Contents::of(self, &folder).ok()?, read(start)?);
        let has_lost_a_name = before.entities.iter().any(|(entity, _)| wanted.keys_of(entity).is_none());
        let mut text: DocumentMut = start.parse().ok()?;
        // These would go on naming it.
        if has_lost_a_name
            && (original.variants().next().is_some()
                || ["expectations", "study"].iter().any(|key| text.contains_key(key)))
        {
            return None;
        }
        wanted.write_over(&mut text, &before)?;
        if seed != 0 || text.get("study").is_some_and(|study| study.get("seed").is_some()) {
            let seed = Keys::from([("seed".into(), Value::Number(seed as f64))]);
            update(table_in(text.as_table_mut(), "study", true)?, &Keys::new(), &seed)?;
        }
        Some(text.to_string()).filter(|text| read(text).is_some_and(|(found, _)| found.is_same(&wanted)))
    }

    /// The same from nothing, so that it stands alone.
    pub(crate) fn written_afresh(&self, file: &Path, seed: u64) -> Option<String> {
        self.written_over(&format!("format = {FORMAT}\n"), file, seed)
    }

    /// One entity's table, with absolute paths.
    pub(crate) fn table_text(&self, entity @ (kind, name): &Name) -> Option<String> {
        let keys = keys(self.schema.section(*kind), name, self.entities.get(entity)?, Path::new("")).ok()?;
        let mut text = DocumentMut::new();
        update(table_in(table_in(text.as_table_mut(), kind.section(), false)?, name, true)?, &Keys::new(), &keys)?;
        Some(text.to_string())
    }
}
