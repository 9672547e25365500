//! The other files that a xacro file reads: includes and YAML.

use std::f64::consts::PI;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::document::{self, Element};
use super::python::Value;
use super::scope::ScopeId;
use super::{Expander, Result};
use crate::formats::package::{existing, not_found, plain_reference, split_package};
use crate::formats::{file, text, yaml};

const INCLUDE_DEPTH_LIMIT: usize = 100;
/// What a look at the disk costs, in the budget's bytes.
const DISK_COST: usize = 8192;
/// ROS's YAML tags, and their sizes in radians or metres.
const UNITS: [(&str, f64); 6] = [
    ("radians", 1.0),
    ("degrees", PI / 180.0),
    ("meters", 1.0),
    ("millimeters", 0.001),
    ("foot", 0.3048),
    ("inches", 0.0254),
];

impl Expander {
    /// What relative paths start from. Inside a macro, as in ROS, that is the folder of the file that calls it.
    pub(super) fn folder(&self) -> PathBuf {
        let folder = self.includes.last().and_then(|file| file.parent());
        folder.filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")).into()
    }

    /// Where a reference may lead, the most trusted first.
    fn candidates(&self, reference: &str) -> Result<Vec<PathBuf>> {
        self.budget().spend(DISK_COST)?;
        let reference = &plain_reference(reference)?;
        Ok(match split_package(reference) {
            Some((name, inside)) => self.resolver.package_paths(name, inside),
            None => vec![self.folder().join(reference), self.here.file.with_file_name("").join(reference)],
        })
    }

    fn find_file(&mut self, reference: &str) -> Result<PathBuf> {
        let candidates = self.candidates(reference)?;
        if let Some(path) = candidates.iter().cloned().find_map(existing) {
            return Ok(path);
        }
        if let Some(path) = candidates.first() {
            return Err(format!("`{reference}`: {}", file::missing(path, []).cause).into());
        }
        // The package is absent, or else it is this one under another name.
        let is_open = |path: &Path| self.includes.iter().any(|open| open.canonicalize().is_ok_and(|open| open == path));
        let package = split_package(reference.trim()).map_or(reference, |(name, _)| name);
        match self.resolver.resolve(reference) {
            Ok(path) if !is_open(&path) => {
                self.warn(format!("package `{package}` was not found, so {} is used", path.display()));
                Ok(path)
            }
            _ => Err(format!("`{reference}`: {}", not_found(package)).into()),
        }
    }

    pub(super) fn include(&mut self, source: &Element, outer: ScopeId, out: &mut Element) -> Result<()> {
        let reference = self.text(source.required("filename")?, outer)?;
        let name = reference.rsplit(['/', '\\']).next().unwrap_or_default();
        let paths = if name.contains(['*', '?', '[']) {
            // Each mark of the pattern is tried at each letter of each name.
            self.budget().steps(16 * name.len())?;
            let mut found = self.candidates(&reference)?.into_iter().map(|pattern| matching_files(&pattern));
            found.find(|paths| !paths.is_empty()).unwrap_or_else(|| {
                self.warn(format!("`{reference}` matches no file"));
                Vec::new()
            })
        } else if self.condition(source.attribute("optional").unwrap_or("false"), outer)? {
            self.candidates(&reference)?.into_iter().find_map(existing).into_iter().collect()
        } else {
            vec![self.find_file(&reference)?]
        };

        let mut scope = outer;
        if let Some(namespace) = source.attribute("ns").filter(|namespace| !namespace.is_empty()) {
            let namespace = self.text(namespace, outer)?;
            scope = self.new_scope(outer)?;
            self.scopes[scope].is_namespace = true;
            self.set(outer, &namespace, Value::Namespace(scope))?;
        }
        for path in paths {
            if self.includes.len() == INCLUDE_DEPTH_LIMIT {
                return Err(format!("`{reference}` includes itself without end").into());
            }
            let document = self.document(&path)?;
            self.includes.push(path);
            self.splice(&document, scope, out)?;
            self.includes.pop();
        }
        Ok(())
    }

    fn document(&mut self, path: &Path) -> Result<Rc<Element>> {
        if let Some(document) = self.documents.get(path) {
            return Ok(document.clone());
        }
        let text = self.read(path)?;
        let document = Rc::new(document::parse(path, &text)?);
        self.documents.insert(path.into(), document.clone());
        Ok(document)
    }

    fn read(&self, path: &Path) -> Result<String> {
        let text = text::read(path).map_err(|error| error.to_string())?;
        self.budget().spend(8 * text.len())?;
        Ok(text)
    }

    pub(super) fn load_yaml(&mut self, reference: &str) -> Result<Value> {
        let path = self.find_file(reference)?;
        let root = yaml::parse(&path.display().to_string(), &self.read(&path)?)?;
        let place = document::Place { file: path.into(), line: 1 };
        let reader = std::mem::replace(&mut self.here, place);
        let value = self.yaml_value(&root)?;
        self.here = reader;
        Ok(value)
    }

    fn yaml_value(&mut self, node: &yaml::Node) -> Result<Value> {
        self.here.line = node.line;
        self.budget().spend(node.text().map_or(0, str::len))?;
        let tag = node.tag.as_deref();
        if let (Some((_, size)), Some(text)) = (UNITS.iter().find(|(unit, _)| tag == Some(unit)), node.text()) {
            let amount = self.evaluate(text, super::GLOBAL).and_then(|amount| amount.parse_float());
            return Ok(Value::Float(amount.map_err(|fault| fault.in_expression(text))? * size));
        }
        self.deeper(|this| match &node.value {
            yaml::Value::Plain(text) | yaml::Value::Quoted(text) if tag == Some("float") => {
                Ok(Value::Float(Value::from(text.as_str()).parse_float()?))
            }
            yaml::Value::Plain(text) if tag != Some("str") => Ok(scalar(text)),
            yaml::Value::Plain(text) | yaml::Value::Quoted(text) => Ok(text.as_str().into()),
            yaml::Value::List(items) => {
                let items = items.iter().map(|item| this.yaml_value(item)).collect::<Result<_>>()?;
                this.heap.list(items)
            }
            yaml::Value::Map(entries) => {
                let entries = entries.iter().map(|(key, value)| Ok((this.yaml_value(key)?, this.yaml_value(value)?)));
                let entries = entries.collect::<Result<_>>()?;
                this.heap.dict(entries)
            }
        })
    }
}

/// By YAML 1.1, as PyYAML has it: `yes` is true, `010` is 8, and `1e3` is text because it has no point.
fn scalar(text: &str) -> Value {
    let digits = text.replace('_', "");
    let unsigned = digits.strip_prefix(['-', '+']).unwrap_or(&digits);
    let sign: i64 = if text.starts_with('-') { -1 } else { 1 };
    let integer = match unsigned.split_at_checked(2) {
        Some(("0x", hexadecimal)) => i64::from_str_radix(hexadecimal, 16),
        Some(("0b", binary)) => i64::from_str_radix(binary, 2),
        _ => i64::from_str_radix(unsigned, if unsigned.starts_with('0') { 8 } else { 10 }),
    };
    let is_number =
        !text.starts_with('_') && unsigned.starts_with(|first: char| first.is_ascii_digit() || first == '.');
    let is_float =
        unsigned.contains('.') && unsigned.split_once(['e', 'E']).is_none_or(|(_, e)| e.starts_with(['-', '+']));
    match (text, integer, digits.parse()) {
        ("" | "~" | "null" | "Null" | "NULL", ..) => Value::None,
        ("true" | "True" | "TRUE" | "yes" | "Yes" | "YES" | "on" | "On" | "ON", ..) => Value::Bool(true),
        ("false" | "False" | "FALSE" | "no" | "No" | "NO" | "off" | "Off" | "OFF", ..) => Value::Bool(false),
        (_, Ok(integer), _) if is_number => Value::Int(integer.saturating_mul(sign)),
        (_, _, Ok(float)) if is_number && is_float => Value::Float(float),
        _ if unsigned.eq_ignore_ascii_case(".inf") => Value::Float(sign as f64 * f64::INFINITY),
        _ if text.eq_ignore_ascii_case(".nan") => Value::Float(f64::NAN),
        _ => text.into(),
    }
}

/// The files whose names match a last component with `*`, `?` or `[a-z]` in it, in order.
fn matching_files(pattern: &Path) -> Vec<PathBuf> {
    let wildcard = pattern.file_name().unwrap_or_default().to_string_lossy();
    let matches = |name: &String| {
        let name: Vec<_> = name.chars().collect();
        // Whether the pattern so far matches each beginning of the name.
        let mut reached: Vec<_> = (0..=name.len()).map(|length| length == 0).collect();
        let mut marks = wildcard.chars();
        while let Some(mark) = marks.next() {
            let set: Vec<_> = if mark == '[' { marks.by_ref().take_while(|&c| c != ']').collect() } else { vec![mark] };
            let is_in_range =
                |letter| set.array_windows().any(|&[from, dash, to]| dash == '-' && (from..=to).contains(&letter));
            let fits = |letter| {
                mark == '?' || (set.contains(&letter) || is_in_range(letter)) != (set.len() > 1 && set[0] == '!')
            };
            let step = |end: usize| match mark {
                '*' => reached[..=end].contains(&true),
                _ => end > 0 && reached[end - 1] && fits(name[end - 1]),
            };
            reached = (0..=name.len()).map(step).collect();
        }
        reached[name.len()] && name[0] != '.'
    };
    file::neighbours(pattern).into_iter().filter(matches).map(|name| pattern.with_file_name(name)).collect()
}
