//! A scenario's sources of error, as their declarations mark them, and the scenario without some of them.

use indexmap::IndexMap;

use super::path::{Assignment, EVERY, Path};
use super::values::Entry;
use super::{Document, Error, Kind, Label, Origin, Parameter, Value};

/// One key of one table that is not ideal.
#[derive(Clone, Debug)]
pub struct ErrorSource {
    path: Path,
    pub label: Label,
    /// Its first value that is not ideal, at the start or in an event.
    pub value: Value,
    parameter: Parameter,
    /// The names that an event can call its table by.
    names: Vec<String>,
}

impl ErrorSource {
    pub fn path(&self) -> String {
        self.path.to_string()
    }

    /// Whether an assignment sets this key of its table.
    fn is_reached_by(&self, Assignment { path, .. }: &Assignment, key: &str) -> bool {
        let (own, other) = (self.path.entity.as_ref(), path.entity.as_ref());
        let is_addressed = |((kind, _), (other, name)): (&(Kind, _), &(Kind, String))| {
            kind == other && (name == EVERY || self.names.contains(name))
        };
        path.key == key && own.zip(other).is_some_and(is_addressed)
    }
}

fn is_for_all(set: &Assignment) -> bool {
    set.path.entity.as_ref().is_some_and(|(_, name)| name == EVERY)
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
                        parameter: parameter.clone(),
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
        for source @ ErrorSource { path, parameter, .. } in sources {
            let Some((kind, table)) = &path.entity else { continue };
            parameter.stated_by.iter().for_each(|stated| document.keep_stating(source, stated));
            let entry = parameter.ideal().map(|value| Entry { value, origin: Origin::named(path.to_string()) });
            document.replace(*kind, table, &path.key, entry.clone());
            for event in &mut document.events {
                let reaches = |set: &Assignment| source.is_reached_by(set, &path.key);
                event.set.retain(|set| !reaches(set) || is_for_all(set));
                let undoing = entry.clone().filter(|_| event.set.iter().any(reaches));
                event.set.extend(undoing.map(|entry| Assignment { path: path.clone(), entry }));
            }
        }
        document
    }

    /// Gives the key `stated` each value that a noise has in a trial, unless it has values of its own.
    fn keep_stating(&mut self, source: &ErrorSource, stated: &str) {
        let Some(entity @ (kind, table)) = &source.path.entity else { return };
        let Some(values) = self.entities.get(entity).filter(|values| values.value(stated).is_none()) else { return };
        if self.events.iter().flat_map(|event| &event.set).any(|set| source.is_reached_by(set, stated)) {
            return;
        }
        let first = values.entries.get(&source.path.key).cloned().or(source.parameter.default_entry(&values.origin));
        self.replace(*kind, table, stated, first);
        for event in &mut self.events {
            let copy = |set: &Assignment| {
                let entity = if is_for_all(set) { source.path.entity.clone() } else { set.path.entity.clone() };
                (Path { entity, key: stated.into(), item: None }, set.entry.clone())
            };
            let copies: IndexMap<_, _> =
                event.set.iter().filter(|set| source.is_reached_by(set, &source.path.key)).map(copy).collect();
            event.set.extend(copies.into_iter().map(|(path, entry)| Assignment { path, entry }));
        }
    }
}
