//! Adding, renaming, removing and reordering a document's entities, with all that names them.

use super::limits::check_name;
use super::path::{EVERY, Path};
use super::values::Entry;
use super::{Document, Error, Kind, Origin, Value, Values};

/// An entity has no sense once all that it names by one of these keys is gone.
const STANDS_ON: [&str; 7] = ["on", "target", "cameras", "inputs", "robot", "steps", "relative_to"];

/// An entity's kind and name.
pub type Name = (Kind, String);

/// What follows `name` in a text that names that entity, a link of it, or one of its copies.
fn after<'a>(text: &'a str, name: &str, has_copies: bool) -> Option<&'a str> {
    let rest = text.strip_prefix(name)?;
    let body = rest.split('/').next().unwrap_or_default();
    let is_copy = has_copies && body.strip_prefix('_').is_some_and(|number| number.parse::<usize>().is_ok());
    (body.is_empty() || is_copy).then_some(rest)
}

/// The same for a path: nothing if it is the entity's own, and such as `_2` if it is a copy's.
fn copy_suffix<'a>(path: &'a Path, (kind, name): &Name, has_copies: bool) -> Option<&'a str> {
    let (_, named) = path.entity.as_ref().filter(|(own, _)| own == kind)?;
    after(named, name, has_copies)
}

impl Document {
    /// Adds an entity with no keys.
    pub(crate) fn add(&mut self, entity @ (kind, name): &Name) {
        let origin = Origin::named(format!("{}.{name}", kind.section()));
        self.entities.entry(entity.clone()).or_insert_with(|| Values::new(origin));
    }

    /// What else it has, in words.
    pub(crate) fn beside_entities(&self) -> Vec<String> {
        let parts = [
            ("the events", self.events.len()),
            ("the variants", self.variants().count()),
            ("the expectations", self.expectations.len()),
        ];
        let parts = parts.into_iter().filter(|(_, count)| *count > 0).map(|(words, _)| words.to_owned());
        self.general.entries.keys().map(|key| format!("`{key}`")).chain(parts).collect()
    }

    /// Leaves a key to its default.
    pub(crate) fn unset(&mut self, path: &Path) {
        let values = path.entity.as_ref().map_or(Some(&mut self.general), |entity| self.entities.get_mut(entity));
        values.into_iter().for_each(|values| _ = values.entries.shift_remove(&path.key));
    }

    pub(crate) fn rename(&mut self, old @ (kind, from): &Name, to: &str) -> Result<(), Error> {
        let (new, origin) = ((*kind, to.to_owned()), Origin::named(format!("{}.{from}", kind.section())));
        check_name(to, &origin)?;
        if to.is_empty() || to == EVERY || to.contains(['.', '/']) {
            return Err(origin.error(format!("`{to}` cannot be a name")).help("use a word with no dot, slash or star"));
        }
        if self.entities.contains_key(&new) {
            return Err(origin.error(format!("there is a {} `{to}` already", kind.name())).help("pick another name"));
        }
        let has_copies = self.has_copies(old);
        self.replace_mentions(old, Some(to));
        if let Some((place, _, mut values)) = self.entities.shift_remove_full(old) {
            // A step does what it is called, unless it says.
            for selector in self.schema.section(*kind).selectors.iter().filter(|one| one.key.default.is_none()) {
                let entry = Entry { value: Value::Text(from.clone()), origin: origin.clone() };
                values.entries.entry(selector.key.key.into()).or_insert(entry);
            }
            self.entities.shift_insert(place, new.clone(), values);
        }
        for set in self.events.iter_mut().flat_map(|event| &mut event.set) {
            if let Some(copy) = copy_suffix(&set.path, old, has_copies) {
                set.path.entity = Some((*kind, format!("{to}{copy}")));
            }
        }
        Ok(())
    }

    /// Returns the entities that stood on it.
    pub(crate) fn remove(&mut self, entity: &Name) -> Vec<Name> {
        let (has_copies, stranded) = (self.has_copies(entity), self.replace_mentions(entity, None));
        self.entities.shift_remove(entity);
        self.events
            .iter_mut()
            .for_each(|event| event.set.retain(|set| copy_suffix(&set.path, entity, has_copies).is_none()));
        self.events.retain(|event| !event.set.is_empty());
        stranded
    }

    /// Swaps it with the one of its kind before it.
    pub(crate) fn move_up(&mut self, entity: &Name) {
        let Some(place) = self.entities.get_index_of(entity) else { return };
        if let Some(earlier) = self.entities.keys().take(place).rposition(|(kind, _)| *kind == entity.0) {
            self.entities.swap_indices(earlier, place);
        }
    }

    fn has_copies(&self, entity: &Name) -> bool {
        self.entities.get(entity).is_some_and(|values| values.value("count").is_some())
    }

    /// Gives each mention of an entity its new name, or drops it. Returns the entities that are left with nothing to
    /// stand on.
    fn replace_mentions(&mut self, entity @ (kind, name): &Name, new: Option<&str>) -> Vec<Name> {
        let has_copies = self.has_copies(entity);
        let replaced = |item: &Value| match item.text().and_then(|text| after(text, name, has_copies)) {
            Some(rest) => new.map(|new| Value::Text(format!("{new}{rest}"))),
            None => Some(item.clone()),
        };
        let mut stranded = Vec::new();
        for (owner, values) in &mut self.entities {
            for parameter in self.schema.section(owner.0).declared(&owner.1, values).unwrap_or_default() {
                let can_name =
                    parameter.refers_to.contains(kind) || (parameter.names_frame && Kind::BODIES.contains(kind));
                let Some(entry) = values.entries.get_mut(parameter.key).filter(|_| can_name) else { continue };
                let Ok(given) = parameter.check(entry) else { continue };
                let mut kept: Vec<_> = given.items().iter().filter_map(replaced).collect();
                match (&given, kept.len()) {
                    _ if kept == given.items() => {}
                    (_, 0) => {
                        values.entries.shift_remove(parameter.key);
                        stranded.extend(STANDS_ON.contains(&parameter.key).then(|| owner.clone()));
                    }
                    (Value::List(_), _) => entry.value = Value::List(kept),
                    _ => entry.value = kept.remove(0),
                }
            }
        }
        stranded
    }
}
