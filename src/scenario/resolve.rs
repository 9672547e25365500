//! Checks a document against the declarations, repeats entities, and puts its events in order.

use indexmap::IndexSet;

use super::checked::{Change, Entity, General, Scenario};
use super::limits::{LONGEST_RUN, MOST_ENTITIES, Size, check_count};
use super::path::{Assignment, EVERY};
use super::values::Entry;
use super::{Document, Error, Form, Kind, Parameter, Parameters, Section, Value, Values, suggestion};

impl Document {
    /// Checks every key, value and name.
    pub fn resolve(&self) -> Result<Scenario, Error> {
        let mut general = General::read(&self.schema.general.check("", &self.general)?);
        let mut warnings = self.warnings.clone();
        if general.warm_up >= general.duration {
            general.warm_up = general.duration / 2.0;
            warnings.push(format!("the warm-up would take the whole trial, so it is cut to {} s", general.warm_up));
        }
        let mut size = Size::default();
        size.grow(self.general.size(), &self.general.origin)?;
        let mut entities = self.repeat_entities(&mut size)?;
        let names = entities.clone();
        for entity in &mut entities {
            for parameter in self.schema.section(entity.kind).declared(&entity.table, &entity.values)? {
                if let Some(entry) = entity.values.entries.get_mut(parameter.key) {
                    let written = entry.value.size();
                    resolve_names(parameter, entry, &names)?;
                    size.grow(entry.value.size().saturating_sub(written), &entry.origin)?;
                }
            }
        }
        let changes = self.changes(&entities, &mut size)?;
        Ok(Scenario {
            general,
            top: self.general.clone(),
            entities,
            changes,
            warnings,
            size,
            schema: self.schema.clone(),
        })
    }

    fn repeat_entities(&self, size: &mut Size) -> Result<Vec<Entity>, Error> {
        let mut entities: Vec<Entity> = Vec::new();
        for ((kind, table), values) in &self.entities {
            let values = self.schema.section(*kind).check(table, values)?;
            let names = match values.get::<usize>("count") {
                Some(count) => (1..=count).map(|number| format!("{table}_{number}")).collect(),
                None => vec![table.clone()],
            };
            for name in names {
                if entities.iter().any(|other| other.kind == *kind && other.name == name) {
                    let cause = format!("two {} are called `{name}`", kind.section());
                    return Err(values.origin.error(cause).help("`count` adds _1, _2 and so on: rename one of them"));
                }
                check_count(entities.len() + 1, MOST_ENTITIES, "entities", values.origin_of("count"))
                    .map_err(|error| error.help("lower a `count`"))?;
                size.grow(values.size(), values.origin_of("count"))?;
                entities.push(Entity { kind: *kind, name, table: table.clone(), values: values.clone() });
            }
        }
        entities.sort_by_key(|entity| entity.kind);
        Ok(entities)
    }

    fn changes(&self, entities: &[Entity], size: &mut Size) -> Result<Vec<Change>, Error> {
        let time = Parameter::new("at", "When the event happens.", &1.0).unit("s").range(0.0, LONGEST_RUN);
        let mut timed = Vec::new();
        for (number, event) in self.events.iter().enumerate() {
            let when = time.check(&event.at)?;
            timed.extend(
                event
                    .set
                    .iter()
                    .map(|assignment| (when.number().unwrap_or_default(), when.clone(), number, assignment)),
            );
        }
        timed.sort_by(|a, b| a.0.total_cmp(&b.0));

        let (mut present, mut changes) = (entities.to_vec(), Vec::new());
        for (at, when, event, assignment @ Assignment { path, entry }) in timed {
            let Some((kind, name)) = &path.entity else {
                live_parameter(&self.schema.general, "", &self.general, assignment)?;
                continue;
            };
            size.grow(if name == EVERY { entities.len() } else { 1 }, &entry.origin)?;
            let names: IndexSet<_> = self.addressed(assignment)?.into_iter().collect();
            let addressed =
                |entity: &Entity| entity.kind == *kind && (names.contains(&entity.table) || entity.name == *name);
            if name != EVERY && !entities.iter().any(addressed) {
                let hint = suggestion(name, self.names(*kind));
                let stop = if hint.ends_with('?') { "" } else { "." };
                let help = format!("{hint}{stop} To add one during a run, declare it with `enabled = false`");
                return Err(entry.origin.error(format!("there is no {} `{name}`", kind.name())).help(help));
            }
            for (index, entity) in present.iter_mut().enumerate().filter(|(_, e)| addressed(e) && !path.key.is_empty())
            {
                let parameter = live_parameter(self.schema.section(*kind), &entity.table, &entity.values, assignment)?;
                let mut entry = assignment.whole(&entity.values, parameter)?;
                entry.value = parameter.check(&entry)?;
                resolve_names(parameter, &mut entry, entities)?;
                size.grow(entry.value.size(), &entry.origin)?;
                entity.values.entries.insert(path.key.clone(), entry.clone());
                changes.push(Change { at, when: when.clone(), event, entity: index, key: parameter.key, entry });
            }
        }
        Ok(changes)
    }
}

fn live_parameter<'a>(
    section: &'a Section,
    entity: &str,
    values: &Values,
    set: &Assignment,
) -> Result<&'a Parameter, Error> {
    let parameter = section.parameter(entity, values, &set.path.key, &set.entry)?;
    if parameter.live {
        return Ok(parameter);
    }
    let cause = format!("`{}` cannot change during a run", parameter.key);
    Err(set.entry.origin.error(cause).help("set it in the file or in a variant instead of an event"))
}

/// Checks the names in a reference. In a list, a repeated entity's table stands for all of its copies.
fn resolve_names(parameter: &Parameter, entry: &mut Entry, entities: &[Entity]) -> Result<(), Error> {
    if parameter.refers_to.is_empty() {
        return Ok(());
    }
    let is_list = matches!(parameter.form, Form::List(_));
    let candidates = entities.iter().filter(|entity| parameter.refers_to.contains(&entity.kind));
    let (mut names, mut seen) = (Vec::new(), IndexSet::new());
    for name in entry.value.items().iter().filter_map(Value::text) {
        let (before, listed) = (seen.len(), names.len());
        for entity in candidates.clone().filter(|entity| entity.name == name || (is_list && entity.table == name)) {
            let (place, is_new) = seen.insert_full(&entity.name);
            // A task may come back to a step.
            if is_new || entity.kind == Kind::Step {
                names.push(&entity.name);
            } else if place < before {
                return Err(entry.origin.error(format!("`{}` names `{name}` twice", parameter.key)).help("remove one"));
            }
        }
        if names.len() == listed {
            let kinds: Vec<_> = parameter.refers_to.iter().map(|kind| kind.name()).collect();
            let help = suggestion(name, candidates.map(|entity| entity.name.as_str()));
            return Err(entry.origin.error(format!("there is no {} `{name}`", kinds.join(" or "))).help(help));
        }
    }
    if is_list {
        entry.value = Value::List(names.into_iter().cloned().map(Value::Text).collect());
    }
    Ok(())
}
