//! A scenario's sources of error, as their declarations mark them, and the scenario without some of them.

use super::path::{Assignment, Path};
use super::values::Entry;
use super::{Document, Error, Kind, Label, Origin, Value};

/// One key of one table that is not ideal.
#[derive(Clone, Debug)]
pub struct ErrorSource {
    path: Path,
    pub label: Label,
    /// Its first value that is not ideal, at the start or in an event.
    pub value: Value,
    ideal: Option<Value>,
    /// The names that an event can call its table by.
    names: Vec<String>,
}

impl ErrorSource {
    pub fn path(&self) -> String {
        self.path.to_string()
    }
}

impl Document {
    /// Those of the entities that take part. The copies of a `count` share theirs.
    pub(crate) fn sources_of_error(&self) -> Result<Vec<ErrorSource>, Error> {
        let (scenario, mut sources) = (self.resolve()?, Vec::<ErrorSource>::new());
        for (index, entity) in scenario.entities.iter().enumerate().filter(|(index, _)| scenario.ever_enabled(*index)) {
            for (_, parameter, value) in scenario.flaws(index) {
                let path = Path::of(entity.kind, &entity.table, parameter.key);
                match sources.iter_mut().find(|source| source.path == path) {
                    Some(source) => source.names.push(entity.name.clone()),
                    None => sources.push(ErrorSource {
                        label: Label::of(&path, Some(parameter)),
                        path,
                        value: value.clone(),
                        ideal: parameter.ideal(),
                        names: vec![entity.table.clone(), entity.name.clone()],
                    }),
                }
            }
        }
        Ok(sources)
    }

    /// A copy in which these are ideal all through a trial. Every event keeps its number, and so what it draws.
    pub(crate) fn without(&self, sources: &[ErrorSource]) -> Self {
        let mut document = self.clone();
        for ErrorSource { path, ideal, names, .. } in sources {
            let Some((kind, table)) = &path.entity else { continue };
            let entry = ideal.clone().map(|value| Entry { value, origin: Origin::named(path.to_string()) });
            document.replace(*kind, table, &path.key, entry.clone());
            let is_of_key = |set: &Assignment| {
                set.path.key == path.key && set.path.entity.as_ref().is_some_and(|(other, _)| other == kind)
            };
            let is_own = |set: &Assignment| set.path.entity.as_ref().is_some_and(|(_, name)| names.contains(name));
            for event in &mut document.events {
                event.set.retain(|set| !(is_of_key(set) && is_own(set)));
                // What is left may be for every entity of the kind.
                let undoing = entry.clone().filter(|_| event.set.iter().any(is_of_key));
                event.set.extend(undoing.map(|entry| Assignment { path: path.clone(), entry }));
            }
        }
        document
    }

    /// Sets one key of a table that exists, or leaves it out.
    pub(crate) fn replace(&mut self, kind: Kind, table: &str, key: &str, entry: Option<Entry>) {
        let Some(values) = self.entities.get_mut(&(kind, table.to_owned())) else { return };
        _ = match entry {
            Some(entry) => values.entries.insert(key.into(), entry),
            None => values.entries.shift_remove(key),
        };
    }
}
