//! Finds the text of a scenario or a lesson, and reads it as TOML.

use std::path::Path;

use toml::Spanned;
use toml::de::DeTable;

use super::limits::LARGEST_FILE_MIB;
use super::value::plain;
use super::{Error, Origin, Value, suggestion};
use crate::formats::bundle::SCENARIOS;
use crate::formats::{FileError, file, text};

/// The newest version of the file format.
pub const FORMAT: f64 = 1.0;

const BACKSLASHES: &str = "in double quotes a backslash starts an escape: write a path with / or in 'single quotes'";

/// The names of the scenarios built into the program, in order.
pub fn bundled_names() -> Vec<&'static str> {
    SCENARIOS.names()
}

/// The text of a bundled scenario.
pub fn bundled(name: &str) -> Option<&'static str> {
    SCENARIOS.text(name)
}

/// Finds a bundled scenario, or else a file relative to where it was named.
pub fn open(name: &str, named_at: &Origin) -> Result<Origin, Error> {
    if let Some(text) = bundled(name) {
        return Ok(Origin::of_text(format!("{name}.toml"), text, None));
    }
    check_path(name, named_at)?;
    let path = named_at.folder().join(name);
    if !path.exists() {
        let files = file::neighbours(&path);
        let scenarios = files.iter().map(String::as_str).filter(|file| file.ends_with(".toml"));
        let wanted = path.file_name().and_then(|file| file.to_str()).unwrap_or(name);
        let help = suggestion(wanted, bundled_names().into_iter().chain(scenarios));
        return Err(named_at.error(format!("there is no scenario or file `{}`", path.display())).help(help));
    }
    read_file(&path).map_err(|error| named_at.error(error.to_string()))
}

pub fn read_file(path: &Path) -> Result<Origin, FileError> {
    let text = text::decode(&file::read(path, LARGEST_FILE_MIB)?);
    if text.trim().is_empty() {
        return Err(FileError::new(path.display(), None, "is empty"));
    }
    Ok(Origin::of_text(path.display().to_string(), &text, Some(path.into())))
}

/// `"robots\new.urdf"` is good TOML, and holds a line break.
pub fn check_path(path: &str, origin: &Origin) -> Result<(), Error> {
    match path.contains(char::is_control) {
        true => Err(origin.error(format!("the path {path:?} holds a control character")).help(BACKSLASHES)),
        false => Ok(()),
    }
}

/// A file's keys. A newer format may have changed any of them, so its number is checked first.
pub fn table(file: &Origin) -> Result<Spanned<DeTable<'_>>, Error> {
    let table = DeTable::parse(&file.source.text).map_err(|error| {
        let origin = file.at(error.span().map_or(0, |span| span.start));
        origin.error(error.message()).help(syntax_help(origin.line(), error.message()))
    })?;
    let Some((key, format)) = table.get_ref().get_key_value("format") else { return Ok(table) };
    let (origin, help) = (file.at(key.span().start), format!("this version reads `format = {FORMAT}`"));
    match plain(format.get_ref()) {
        Value::Number(FORMAT) => Ok(table),
        later @ Value::Number(_) => {
            Err(origin.error(format!("unknown format {later}")).help(help + "; a later format needs a newer servolab"))
        }
        other => Err(origin.error(format!("`format` must be a number, not {other}")).help(help)),
    }
}

/// Names what editors, chat programs and habits put into a line without its writer seeing it.
fn syntax_help(line: &str, message: &str) -> String {
    let is_unseen =
        |c: &char| !c.is_ascii() && (c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}'));
    let has_decimal_comma = line.as_bytes().windows(3).any(|w| matches!(w, [b'0'..=b'9', b',', b'0'..=b'9']));
    if let Some(unseen) = line.chars().find(is_unseen) {
        return format!("the line holds the invisible character U+{:04X}: type it again", u32::from(unseen));
    }
    let help = match () {
        () if message.contains("recurs") => "lists, tables and dotted keys nest at most 80 deep",
        () if line.starts_with("```") => "remove the lines of backticks, which are Markdown",
        // In Shift JIS, half of a letter may be a backslash.
        () if line.contains('\\') && !line.is_ascii() => "save the file as UTF-8, and write a path with / for \\",
        () if line.contains(['“', '”', '„', '‘', '’']) => "TOML's quotes are straight, and these are curly",
        () if line.contains('\\') => BACKSLASHES,
        () if has_decimal_comma && !line.contains(['[', '{']) => "a number in TOML has a decimal point, not a comma",
        () => "the file is TOML: `key = value`, with text in straight quotes",
    };
    help.into()
}
