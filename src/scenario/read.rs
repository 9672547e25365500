//! From the text of a scenario file to assignments, events, variants and expectations.

use std::collections::HashSet;

use indexmap::IndexMap;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::limits::{MOST_EXPECTATIONS, check_count, check_name};
use super::path::{Assignment, Path};
use super::source::table;
use super::sweep::{OwnStudy, StudyKeys};
use super::value::plain;
use super::values::Entry;
use super::{Error, Kind, Origin, Parameters, Section, Sweep, Values, suggestion};

/// The keys at the top of a file that are not parameters.
const STRUCTURE: [&str; 6] = ["format", "study", "extends", "events", "variants", "expectations"];

/// Assignments that happen during a run.
#[derive(Clone, Debug)]
pub struct Event {
    pub at: Entry,
    pub set: Vec<Assignment>,
}

/// What a file or a variant changes.
#[derive(Clone, Debug, Default)]
pub struct Changes {
    pub set: Vec<Assignment>,
    /// Added to the earlier events. An empty list removes those.
    pub events: Option<Vec<Event>>,
}

/// One file, without what it extends.
#[derive(Default)]
pub struct File {
    pub extends: Option<Entry>,
    pub changes: Changes,
    pub variants: IndexMap<String, Changes>,
    pub expectations: Vec<Values>,
    pub study: OwnStudy,
}

pub fn parse(file: &Origin) -> Result<File, Error> {
    let table = table(file)?;
    let mut parsed = File::default();
    for (key, value, origin) in rows(table.get_ref(), file).filter(|(key, ..)| *key != "format") {
        match key {
            "extends" => parsed.extends = Some(Entry { value: plain(value), origin }),
            "variants" => parsed.variants = table_rows(key, value, &origin)?.map(variant).collect::<Result<_, _>>()?,
            "study" => parsed.study = study(value, &origin)?,
            "expectations" => {
                parsed.expectations = items(key, value, &origin)?.map(expectation).collect::<Result<_, _>>()?;
                check_count(parsed.expectations.len(), MOST_EXPECTATIONS, key, &origin)?;
            }
            _ => parsed.changes.add(key, value, origin)?,
        }
    }
    check_distinct(&parsed.changes.set)?;
    Ok(parsed)
}

fn variant((name, table, origin): Row) -> Result<(String, Changes), Error> {
    check_name(name, &origin)?;
    if name.is_empty() || name == "default" || name.contains('+') {
        let help = "`default` is the file as written, and `+` combines variants: choose another name";
        return Err(origin.error(format!("a variant cannot be called `{name}`")).help(help));
    }
    let mut changes = Changes::default();
    table_rows(name, table, &origin)?.try_for_each(|(key, value, origin)| changes.add(key, value, origin))?;
    check_distinct(&changes.set)?;
    Ok((name.into(), changes))
}

fn study(table: &DeValue, start: &Origin) -> Result<OwnStudy, Error> {
    let (mut keys, mut sweeps) = (Values::new(start.clone()), Vec::new());
    for (key, value, origin) in table_rows("study", table, start)? {
        if key == "sweep" {
            for Assignment { path, entry } in assignments(key, value, &origin)? {
                sweeps.extend((!path.key.is_empty()).then(|| Sweep::of(&path.to_string(), &entry)).transpose()?);
            }
        } else {
            keys.entries.insert(key.into(), Entry { value: plain(value), origin });
        }
    }
    Ok(OwnStudy { keys: StudyKeys::read(&Section::of(StudyKeys::declare()).check("study", &keys)?), sweeps })
}

fn expectation((item, start): (&DeValue, Origin)) -> Result<Values, Error> {
    let entry = |(key, value, origin): Row| (key.into(), Entry { value: plain(value), origin });
    Ok(Values { entries: table_rows("expectations", item, &start)?.map(entry).collect(), origin: start.clone() })
}

impl Changes {
    fn add(&mut self, key: &str, value: &DeValue, origin: Origin) -> Result<(), Error> {
        if key != "events" {
            return flatten(key, value, origin, &mut self.set);
        }
        self.events = Some(items(key, value, &origin)?.map(event).collect::<Result<_, _>>()?);
        Ok(())
    }
}

fn event((item, start): (&DeValue, Origin)) -> Result<Event, Error> {
    let (mut at, mut set) = (None, Vec::new());
    for (key, value, origin) in table_rows("events", item, &start)? {
        match key {
            "at" => at = Some(Entry { value: plain(value), origin }),
            "set" => set = assignments(key, value, &origin)?,
            _ => {
                return Err(origin
                    .error(format!("unknown key `{key}` in an event"))
                    .help(suggestion(key, ["at", "set"])));
            }
        }
    }
    let at = at.ok_or_else(|| start.error("this event has no time").help("add `at = SECONDS`"))?;
    Ok(Event { at, set })
}

/// What a table of paths sets.
fn assignments(key: &str, table: &DeValue, start: &Origin) -> Result<Vec<Assignment>, Error> {
    let mut set = Vec::new();
    table_rows(key, table, start)?.try_for_each(|(path, value, origin)| flatten(path, value, origin, &mut set))?;
    check_distinct(&set).map(|()| set)
}

/// TOML refuses a repeated key, but does not know that `"a.b"` and `a.b` are the same path.
fn check_distinct(set: &[Assignment]) -> Result<(), Error> {
    let mut seen = HashSet::new();
    match set.iter().find(|one| !one.path.key.is_empty() && !seen.insert(&one.path)) {
        Some(Assignment { path, entry }) => {
            Err(entry.origin.error(format!("`{path}` is set twice")).help("remove one"))
        }
        None => Ok(()),
    }
}

/// Nested tables and dotted keys, quoted or not, all become paths.
fn flatten(path: &str, value: &DeValue, origin: Origin, set: &mut Vec<Assignment>) -> Result<(), Error> {
    let depth = path.split('.').count();
    if depth == 1 && Kind::of_section(path).is_none() && (value.is_table() || value.get(0).is_some_and(is_table)) {
        let help = suggestion(path, Kind::ALL.map(Kind::section).into_iter().chain(STRUCTURE));
        return Err(origin.error(format!("unknown section `{path}`")).help(help));
    }
    if depth > 1 || !value.is_table() {
        let entry = Entry { value: plain(value), origin: origin.clone() };
        set.push(Assignment { path: Path::parse(path, &origin)?, entry });
    }
    if let (1 | 2, DeValue::Table(table)) = (depth, value) {
        rows(table, &origin)
            .try_for_each(|(key, value, origin)| flatten(&format!("{path}.{key}"), value, origin, set))?;
    }
    Ok(())
}

fn is_table(value: &Spanned<DeValue>) -> bool {
    value.get_ref().is_table()
}

type Row<'a> = (&'a str, &'a DeValue<'a>, Origin);

fn rows<'a>(table: &'a DeTable<'a>, file: &Origin) -> impl Iterator<Item = Row<'a>> {
    table.iter().map(|(key, value)| (key.get_ref().as_ref(), value.get_ref(), file.at(key.span().start)))
}

fn table_rows<'a>(key: &str, value: &'a DeValue<'a>, origin: &Origin) -> Result<impl Iterator<Item = Row<'a>>, Error> {
    let error =
        || origin.error(format!("`{key}` must be a table")).help("write its keys under a heading, or in braces");
    Ok(rows(value.as_table().ok_or_else(error)?, origin))
}

fn items<'a>(
    key: &str,
    value: &'a DeValue<'a>,
    origin: &Origin,
) -> Result<impl Iterator<Item = (&'a DeValue<'a>, Origin)>, Error> {
    let error = || origin.error(format!("`{key}` must be a list")).help(format!("start each one with `[[{key}]]`"));
    Ok(value.as_array().ok_or_else(error)?.iter().map(|item| (item.get_ref(), origin.at(item.span().start))))
}
