//! A document as one TOML file that stands alone: with what it extends, its variant and its settings folded in.

use std::fmt::Write;

use super::source::FORMAT;
use super::values::Entry;
use super::{Document, Error, Parameter, Section, Value, Values};

/// Rounds a length to a tenth of a millimetre, so that a saved file is readable.
pub fn tidy(number: f64) -> f64 {
    (number * 1e4).round() / 1e4
}

fn key(name: &str) -> String {
    let is_bare =
        !name.is_empty() && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-".contains(letter));
    // Text with both kinds of quote would be written in triple quotes, which a key cannot have.
    if is_bare { name.into() } else { format!("\"{}\"", name.replace('\\', r"\\").replace('"', "\\\"")) }
}

/// The value, with each path in it made absolute if that is wanted and there is such a file.
pub(super) fn located(parameter: &Parameter, entry: &Entry, value: &Value, absolute: bool) -> Value {
    match value {
        Value::Text(name) if absolute && parameter.is_path => {
            let path = std::path::absolute(entry.origin.folder().join(name))
                .ok()
                .filter(|path| path.exists() && name.contains(['.', '/', '\\']));
            path.map_or_else(|| value.clone(), |path| Value::Text(path.display().to_string()))
        }
        Value::List(items) => Value::List(items.iter().map(|item| located(parameter, entry, item, absolute)).collect()),
        _ => value.clone(),
    }
}

/// Defaults are written out too, so that the file means the same whatever later defaults are.
fn table(section: &Section, name: &str, values: &Values, absolute: bool) -> Result<String, Error> {
    let (checked, mut text) = (section.check(name, values)?, String::new());
    // The number of trials belongs to the study, which may be extended.
    for parameter in
        section.declared(name, values)?.into_iter().filter(|parameter| !name.is_empty() || parameter.key != "trials")
    {
        let given = checked.entries.get(parameter.key).map(|entry| located(parameter, entry, &entry.value, absolute));
        given
            .or(parameter.default.clone())
            .into_iter()
            .for_each(|value| _ = writeln!(text, "{} = {value}", parameter.key));
    }
    Ok(text)
}

impl Document {
    /// The file that a user saves, which `run` gives these trials of.
    pub(crate) fn saved(&self, seed: u64, trials: u64) -> Result<String, Error> {
        Ok(format!("{}\n[study]\nseed = {seed}\ntrials = {trials}\n", self.to_toml(true)?))
    }

    /// With `absolute`, it runs from any folder of this machine. Without, its text is the same on every machine.
    pub(crate) fn to_toml(&self, absolute: bool) -> Result<String, Error> {
        let mut text = format!("format = {FORMAT}\n{}", table(&self.schema.general, "", &self.general, absolute)?);
        for ((kind, name), values) in &self.entities {
            _ = write!(
                text,
                "\n[{}.{}]\n{}",
                kind.section(),
                key(name),
                table(self.schema.section(*kind), name, values, absolute)?
            );
        }
        for event in &self.events {
            _ = write!(text, "\n[[events]]\nat = {}\n", event.at.value);
            for assignment in event.set.iter().filter(|assignment| !assignment.path.key.is_empty()) {
                _ = writeln!(text, "set.{} = {}", key(&assignment.path.to_string()), assignment.entry.value);
            }
        }
        Ok(text)
    }
}
