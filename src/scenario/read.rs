//! From the text of a scenario file to assignments, events, variants and expectations.

use std::path::{Path as FilePath, PathBuf};
use std::sync::Arc;

use include_dir::include_dir;
use indexmap::IndexMap;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::error::Source;
use super::path::{Assignment, Path};
use super::sweep::{OwnStudy, StudyKeys};
use super::value::Entry;
use super::{Error, Kind, Origin, Parameters, Section, Sweep, Value, Values, suggestion};
use crate::formats::bundle::Bundle;
use crate::formats::text;

static BUNDLED: Bundle = Bundle(include_dir!("$CARGO_MANIFEST_DIR/scenarios"));

/// The newest version of the file format.
pub const FORMAT: f64 = 1.0;

/// The keys at the top of a file that are not parameters.
pub const STRUCTURE: [&str; 6] = ["format", "study", "extends", "events", "variants", "expectations"];

/// The names of the scenarios built into the program, in order.
pub fn bundled_names() -> Vec<&'static str> {
    BUNDLED.names()
}

/// The text of a bundled scenario.
pub fn bundled(name: &str) -> Option<&'static str> {
    BUNDLED.text(name)
}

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

/// Finds a bundled scenario, or else a file relative to where it was named.
pub fn open(name: &str, named_at: &Origin) -> Result<Origin, Error> {
    if let Some(text) = bundled(name) {
        return Ok(source(format!("{name}.toml"), text, PathBuf::new()));
    }
    let path = named_at.folder().join(name);
    if !path.exists() {
        let folder = path.parent().filter(|folder| *folder != FilePath::new("")).unwrap_or(FilePath::new("."));
        let files = folder.read_dir().into_iter().flatten().flatten().filter_map(|f| f.file_name().into_string().ok());
        let mut files: Vec<_> = files.filter(|file| file.ends_with(".toml")).collect();
        files.sort();
        let wanted = path.file_name().and_then(|file| file.to_str()).unwrap_or(name);
        let help = suggestion(wanted, bundled_names().into_iter().chain(files.iter().map(String::as_str)));
        return Err(named_at.error(format!("there is no scenario or file `{}`", path.display())).help(help));
    }
    let text = text::read(&path).map_err(|error| named_at.error(error.to_string()))?;
    Ok(source(path.display().to_string(), &text, path.parent().map(PathBuf::from).unwrap_or_default()))
}

pub fn source(name: String, text: &str, folder: PathBuf) -> Origin {
    Origin { source: Arc::new(Source { name, text: text.into(), folder }), offset: 0 }
}

pub fn parse(file: &Origin) -> Result<File, Error> {
    let table = DeTable::parse(&file.source.text).map_err(|error| {
        let origin = file.at(error.span().map_or(0, |span| span.start));
        origin.error(error.message().to_owned()).help("a scenario is TOML: `key = value`, with text in straight quotes")
    })?;
    let mut parsed = File::default();
    let mut rows: Vec<_> = rows(table.get_ref(), file).collect();
    // A newer format may have changed any other key, so its number is read first.
    rows.sort_by_key(|(key, ..)| *key != "format");
    for (key, value, origin) in rows {
        match key {
            "format" if plain(value) == Value::Number(FORMAT) => {}
            "format" => {
                let help = format!("this version reads `format = {FORMAT}`; a later format needs a newer servolab");
                return Err(origin.error(format!("unknown format {}", plain(value))).help(help));
            }
            "extends" => parsed.extends = Some(Entry { value: plain(value), origin }),
            "variants" => {
                for (name, variant, origin) in table_rows(key, value, &origin)? {
                    if name.is_empty() || name == "default" || name.contains('+') {
                        let help = "`default` is the file as written, and `+` combines variants: choose another name";
                        return Err(origin.error(format!("a variant cannot be called `{name}`")).help(help));
                    }
                    let mut changes = Changes::default();
                    for (key, value, origin) in table_rows(name, variant, &origin)? {
                        changes.add(key, value, origin)?;
                    }
                    parsed.variants.insert(name.into(), changes);
                }
            }
            "study" => {
                let mut keys = Values::new(origin.clone());
                for (key, value, origin) in table_rows(key, value, &origin)? {
                    if key == "sweep" {
                        let mut paths = Vec::new();
                        table_rows(key, value, &origin)?
                            .try_for_each(|(key, value, origin)| flatten(key, value, origin, &mut paths))?;
                        let sweeps = paths
                            .iter()
                            .filter(|one| !one.path.key.is_empty())
                            .map(|one| Sweep::of(&one.path.to_string(), &one.entry));
                        parsed.study.sweeps = sweeps.collect::<Result<_, _>>()?;
                    } else {
                        keys.entries.insert(key.into(), Entry { value: plain(value), origin });
                    }
                }
                parsed.study.keys = StudyKeys::read(&Section::of(StudyKeys::declare()).check("study", &keys)?);
            }
            "expectations" => {
                for (item, origin) in items(key, value, &origin)? {
                    let entries = table_rows(key, item, &origin)?;
                    let entries =
                        entries.map(|(key, value, origin)| (key.into(), Entry { value: plain(value), origin }));
                    parsed.expectations.push(Values { entries: entries.collect(), origin: origin.clone() });
                }
            }
            _ => parsed.changes.add(key, value, origin)?,
        }
    }
    Ok(parsed)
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
            "set" => table_rows(key, value, &origin)?.try_for_each(|(k, v, origin)| flatten(k, v, origin, &mut set))?,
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

/// The value without its place. A number too large to read becomes NaN, which every range refuses.
pub fn plain(value: &DeValue) -> Value {
    match value {
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Integer(n) => {
            Value::Number(i128::from_str_radix(n.as_str(), n.radix()).map_or(f64::NAN, |n| n as f64))
        }
        DeValue::Float(number) => Value::Number(number.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Datetime(date) => Value::Text(date.to_string()),
        DeValue::Array(items) => Value::List(items.iter().map(|item| plain(item.get_ref())).collect()),
        DeValue::Table(rows) => Value::Table(rows.iter().map(|(k, v)| (k.to_string(), plain(v.get_ref()))).collect()),
    }
}
