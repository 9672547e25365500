//! `servolab list`, `new` and `check`.

use std::io::Write;
use std::path::{MAIN_SEPARATOR, Path};

use serde_json::json;

use super::failure::Failure;
use super::output;
use super::table::table;
use crate::experiment::disk;
use crate::experiment::reproduce::plan;
use crate::scenario::{General, Origin, Parameters, Value, bundled, bundled_names};
use crate::{Registry, Study};

const STARTER: &str = include_str!("../../assets/starter.toml");

pub fn list(registry: &Registry, as_json: bool) -> Result<(), Failure> {
    let (mut scenarios, mut rows) = (Vec::new(), Vec::new());
    for name in bundled_names() {
        let document = registry.open(name)?;
        let (title, variants) = (General::read(&document.general).title, document.variants().collect::<Vec<_>>());
        scenarios.push(json!({ "name": name, "title": title, "variants": variants }));
        rows.push(vec![name.into(), title]);
        for (line, names) in variants.chunks(8).enumerate() {
            rows.push(vec![
                String::new(),
                format!("  {:9} {}", if line == 0 { "variants:" } else { "" }, names.join(", ")),
            ]);
        }
    }
    if as_json { output::print_json(&json!({ "scenarios": scenarios })) } else { output::print(&table(&rows)) }
}

/// A bundled scenario is copied. A file is extended, so that the paths in it keep their meaning.
pub fn new(registry: &Registry, file: &Path, from: Option<&str>) -> Result<(), Failure> {
    let text = match from.map(|name| (name, bundled(name))) {
        None => STARTER.into(),
        Some((_, Some(text))) => text.into(),
        Some((name, None)) => {
            registry.open(name)?;
            let whole = std::path::absolute(name).map_err(|error| Origin::named(name).error(error.to_string()))?;
            let folder = std::path::absolute(file).ok().and_then(|file| file.parent().map(Path::to_owned));
            let path = folder.and_then(|folder| whole.strip_prefix(folder).ok()).unwrap_or(&whole);
            // Every system reads forward slashes.
            format!("format = 1\nextends = {}\n", Value::Text(path.display().to_string().replace(MAIN_SEPARATOR, "/")))
        }
    };
    create(file, &text)
}

/// Writes a scenario to a file that must not exist yet.
pub fn create(file: &Path, text: &str) -> Result<(), Failure> {
    let named = Origin::named(file.display().to_string());
    let mut created = std::fs::File::create_new(file).map_err(|error| match error.kind() {
        std::io::ErrorKind::AlreadyExists => disk::already_exists(file),
        _ => named.error(format!("it cannot be created: {error}")).help("check that its folder exists"),
    })?;
    created.write_all(text.as_bytes()).map_err(|error| Failure::Stopped(format!("{}: {error}", file.display())))?;
    announce(file);
    Ok(())
}

/// Says what to do with a scenario that has just been written.
pub fn announce(file: &Path) {
    output::note(format_args!("Wrote {0}. Try `servolab {0}` or `servolab run {0}`.", file.display()));
}

pub fn check(registry: &Registry, scenario: &str) -> Result<(), Failure> {
    let document = registry.open(scenario)?;
    let variants: Vec<_> = std::iter::once("default").chain(document.variants()).collect();
    output::warn(&Study::new(registry, &document, &variants, &[])?.warnings());
    let studied: Vec<_> = document.study.keys.variants.iter().map(String::as_str).collect();
    Study::sweeping(registry, &document, &studied, &[], &document.study.sweeps)?;
    plan(registry, &document)?;
    output::warn(&document.expectations.iter().filter_map(|one| one.warning()).collect::<Vec<_>>());
    output::print(&format!(
        "{scenario}: ok (variants: {}; expectations: {})",
        variants.join(", "),
        document.expectations.len()
    ))
}
