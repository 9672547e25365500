//! A scenario as written, and the changes made to it.

use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;

use super::limits::{DEEPEST_EXTENSION, MOST_COMBINED, MOST_ENTITIES, MOST_VARIANTS, check_count};
use super::path::{Assignment, EVERY, Path};
use super::read::{self, Changes, Event};
use super::sweep::OwnStudy;
use super::values::Entry;
use super::{Error, Expectation, Kind, Origin, Schema, Value, Values, source, suggestion};
use crate::formats::suggest::nearest;

/// A scenario file, with any variants and settings applied. [`Registry::open`](crate::Registry::open) reads one.
#[derive(Clone, Debug)]
pub struct Document {
    pub(crate) name: String,
    /// The name or path that it was opened by.
    pub(crate) opened_as: String,
    /// The files that it was read from: its own, then those that it extends. Bundled scenarios are not among them.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) study: Arc<OwnStudy>,
    pub(crate) schema: Arc<Schema>,
    pub(crate) general: Values,
    pub(crate) entities: IndexMap<(Kind, String), Values>,
    pub(super) events: Vec<Event>,
    variants: Arc<IndexMap<String, Changes>>,
    pub(crate) expectations: Arc<[Expectation]>,
    pub(super) warnings: Vec<String>,
}

impl Document {
    pub(crate) fn open(name_or_path: &str, schema: Arc<Schema>) -> Result<Self, Error> {
        Ok(Self {
            opened_as: name_or_path.into(),
            ..Self::read(source::open(name_or_path, &Origin::default())?, schema)?
        })
    }

    pub(crate) fn parse(name: &str, text: &str, schema: Arc<Schema>) -> Result<Self, Error> {
        Self::read(Origin::of_text(name.into(), text, None), schema)
    }

    pub(super) fn read(file: Origin, schema: Arc<Schema>) -> Result<Self, Error> {
        let stem = std::path::Path::new(&file.source.name).file_stem().unwrap_or_default();
        let mut document = Self {
            name: stem.to_string_lossy().into(),
            opened_as: file.source.name.clone(),
            files: Vec::new(),
            study: Arc::default(),
            schema,
            general: Values::new(file.clone()),
            entities: IndexMap::new(),
            events: Vec::new(),
            variants: Arc::default(),
            expectations: Arc::default(),
            warnings: Vec::new(),
        };
        // Expectations and a study are about one file, so they are not inherited.
        let (expectations, study) = document.include(&file, 0)?;
        document.expectations = expectations.iter().map(Expectation::check).collect::<Result<_, _>>()?;
        Ok(Self { study: study.into(), ..document })
    }

    fn include(&mut self, file: &Origin, depth: usize) -> Result<(Vec<Values>, OwnStudy), Error> {
        let parsed = read::parse(file)?;
        self.files.extend(file.source.path.clone());
        if let Some(Entry { value, origin }) = &parsed.extends {
            let name = value.text().ok_or_else(|| {
                origin
                    .error("`extends` must be text")
                    .help("write a bundled scenario's name or a file's path, in quotes")
            })?;
            if depth == DEEPEST_EXTENSION {
                let cause = format!("files extend one another more than {DEEPEST_EXTENSION} deep");
                return Err(origin.error(cause).help("look for a file that extends itself"));
            }
            self.include(&source::open(name, origin)?, depth + 1)?;
        }
        self.change(&parsed.changes)?;
        Arc::make_mut(&mut self.variants).extend(parsed.variants);
        check_count(self.variants.len(), MOST_VARIANTS, "variants", &Origin::named(&file.source.name))?;
        Ok((parsed.expectations, parsed.study))
    }

    /// The names of its variants, without `default`.
    pub fn variants(&self) -> impl Iterator<Item = &str> {
        self.variants.keys().map(String::as_str)
    }

    /// A copy with a variant applied. `a+b` applies `a`, then `b`; `default` changes nothing.
    pub fn variant(&self, names: &str) -> Result<Self, Error> {
        let mut document = self.clone();
        let changes = self.changes_of(names, &Origin::named(&self.general.origin.source.name))?;
        changes.into_iter().try_for_each(|changes| document.change(changes))?;
        Ok(document)
    }

    /// What each of the variants in `a+b` changes.
    pub(crate) fn changes_of(&self, names: &str, named_at: &Origin) -> Result<Vec<&Changes>, Error> {
        check_count(names.split('+').count(), MOST_COMBINED, "variants joined by `+`", named_at)?;
        let find = |name| {
            self.variants.get(name).ok_or_else(|| {
                let help = suggestion(name, std::iter::once("default").chain(self.variants()));
                named_at.error(format!("unknown variant `{name}`")).help(help)
            })
        };
        names.split('+').map(str::trim).filter(|name| *name != "default").map(find).collect()
    }

    /// Sets a path to a value written as on the command line: `set("cameras.hand.noise_px", "0.5")`.
    pub fn set(&mut self, path: &str, value: &str) -> Result<(), Error> {
        self.set_from(None, path, value)
    }

    /// The same for a setting that stands in another file, which any file name in it is relative to.
    pub(crate) fn set_from(&mut self, file: Option<PathBuf>, path: &str, value: &str) -> Result<(), Error> {
        let name = format!("{} with {path}={value}", self.general.origin.source.name);
        self.set_value(path, Value::parse(value), Origin::of_text(name, "", file))
    }

    pub(crate) fn set_value(&mut self, path: &str, value: Value, origin: Origin) -> Result<(), Error> {
        let assignment = Assignment { path: Path::parse(path, &origin)?, entry: Entry { value, origin } };
        if let Some(entity @ (kind, name)) = &assignment.path.entity
            && name != EVERY
            && !self.entities.contains_key(entity)
            && let Some(near) = nearest(name, self.names(*kind))
        {
            self.warnings.push(format!("`{path}` adds a new {} `{name}`; did you mean `{near}`?", kind.name()));
        }
        self.assign(&assignment)
    }

    /// Sets one key of a table that exists, or leaves it out.
    pub(crate) fn replace(&mut self, kind: Kind, table: &str, key: &str, entry: Option<Entry>) {
        let Some(values) = self.entities.get_mut(&(kind, table.to_owned())) else { return };
        _ = match entry {
            Some(entry) => values.entries.insert(key.into(), entry),
            None => values.entries.shift_remove(key),
        };
    }

    /// Adds an event that sets one path.
    pub(crate) fn add_event(&mut self, at: f64, path: &str, value: Value, origin: Origin) -> Result<(), Error> {
        let set =
            vec![Assignment { path: Path::parse(path, &origin)?, entry: Entry { value, origin: origin.clone() } }];
        self.events.push(Event { at: Entry { value: Value::Number(at), origin }, set });
        Ok(())
    }

    pub(super) fn names(&self, kind: Kind) -> impl Iterator<Item = &str> {
        self.entities.keys().filter(move |entity| entity.0 == kind).map(|entity| entity.1.as_str())
    }

    fn change(&mut self, changes: &Changes) -> Result<(), Error> {
        // A new method comes before its keys, in whatever order they were written.
        let schema = self.schema.clone();
        let selects = |Assignment { path, .. }: &&Assignment| {
            let selectors = path.entity.iter().flat_map(|(kind, _)| &schema.section(*kind).selectors);
            path.key.is_empty() || selectors.into_iter().any(|selector| selector.key.key == path.key)
        };
        let (first, then): (Vec<_>, Vec<_>) = changes.set.iter().partition(selects);
        first.into_iter().chain(then).try_for_each(|assignment| self.assign(assignment))?;
        match &changes.events {
            Some(events) if events.is_empty() => self.events.clear(),
            Some(events) => self.events.extend(events.iter().cloned()),
            None => {}
        }
        Ok(())
    }

    fn assign(&mut self, assignment: &Assignment) -> Result<(), Error> {
        let Assignment { path, entry } = assignment;
        let Some((kind, name)) = &path.entity else {
            self.general.entries.insert(path.key.clone(), entry.clone());
            return Ok(());
        };
        if path.key.is_empty() && !matches!(entry.value, Value::Table(_)) {
            let help = format!("keys belong to a named {}: `{}.NAME.{name}`", kind.name(), kind.section());
            return Err(entry.origin.error(format!("`{}.{name}` must be a table", kind.section())).help(help));
        }
        let section = self.schema.section(*kind);
        for name in self.addressed(assignment)? {
            let values =
                self.entities.entry((*kind, name.clone())).or_insert_with(|| Values::new(entry.origin.clone()));
            if path.key.is_empty() {
                continue;
            }
            let entry = match path.item {
                Some(_) => assignment.whole(values, section.parameter(&name, values, &path.key, entry)?)?,
                None => entry.clone(),
            };
            let selector = section.selectors.iter().find(|selector| selector.key.key == path.key);
            let previous = selector.and_then(|selector| selector.chosen(&name, values).ok());
            values.entries.insert(path.key.clone(), entry);
            if let Some(previous) = previous {
                let kept = section.declared(&name, values)?;
                for dropped in previous.parameters.iter().filter(|old| kept.iter().all(|new| new.key != old.key)) {
                    values.entries.shift_remove(dropped.key);
                }
            }
        }
        check_count(self.entities.len(), MOST_ENTITIES, "entities", &entry.origin)
    }

    /// The names of the entities that an assignment is for.
    pub(super) fn addressed(&self, Assignment { path, entry }: &Assignment) -> Result<Vec<String>, Error> {
        let Some((kind, name)) = &path.entity else { return Ok(Vec::new()) };
        if name != EVERY {
            return Ok(vec![name.clone()]);
        }
        let section = self.schema.section(*kind);
        let tables = self.entities.iter().filter(|(entity, _)| entity.0 == *kind && !path.key.is_empty());
        let has_key = |((_, name), values): &(&(Kind, String), &Values)| {
            section.declared(name, values).is_ok_and(|declared| declared.iter().any(|own| own.key == path.key))
        };
        let names: Vec<_> = tables.clone().filter(has_key).map(|((_, name), _)| name.clone()).collect();
        if let Some(((_, name), values)) = tables.clone().next().filter(|_| names.is_empty()) {
            // None has the key, and the first says what would do instead.
            section.parameter(name, values, &path.key, entry)?;
        }
        Ok(names)
    }
}
