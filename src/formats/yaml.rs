//! Reads YAML, including OpenCV's dialect, as a tree that remembers its lines.

use std::collections::HashMap;

use saphyr_parser::{Event, Parser, ScalarStyle, Tag};

use super::FileError;

const DEPTH_LIMIT: usize = 100;
/// In bytes. The parser may hold every token of a bracketed value at once, at a hundred times its size.
const TEXT_LIMIT: usize = 4 << 20;
/// In bytes. Aliases can make a small file describe an enormous tree.
const SIZE_LIMIT: usize = 64 << 20;

/// A value and where it was written. Aliases and `<<` merges are already replaced by what they stand for.
#[derive(Clone, Debug)]
pub struct Node {
    pub line: usize,
    /// Without its marks: `degrees` for `!degrees`, `opencv-matrix` for `!!opencv-matrix`.
    pub tag: Option<String>,
    pub value: Value,
}

/// Scalars stay text, because YAML's versions disagree on what `1e3` and `no` are.
#[derive(Clone, Debug)]
pub enum Value {
    /// An unquoted scalar, which may be a number, a truth value or nothing.
    Plain(String),
    Quoted(String),
    List(Vec<Node>),
    /// In the file's order. Of two equal keys, the later counts.
    Map(Vec<(Node, Node)>),
}

impl Node {
    /// The text of a scalar.
    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Plain(text) | Value::Quoted(text) => Some(text),
            _ => None,
        }
    }

    /// The bytes that a copy takes, and how deep it is.
    fn extent(&self) -> (usize, usize) {
        let own = size_of::<Self>() + self.text().map_or(0, str::len) + self.tag.as_ref().map_or(0, String::len);
        let add = |(size, depth): (usize, usize), child: &Self| {
            let (child_size, child_depth) = child.extent();
            (size + child_size, depth.max(child_depth + 1))
        };
        match &self.value {
            Value::List(items) => items.iter().fold((own, 1), add),
            Value::Map(entries) => entries.iter().flat_map(|(key, value)| [key, value]).fold((own, 1), add),
            _ => (own, 1),
        }
    }
}

/// Reads the first document of `text`, which is called `file` in errors. An empty one is an empty plain scalar.
pub fn parse(file: &str, text: &str) -> Result<Node, FileError> {
    let too_large = || FileError::new(file, None, format!("is larger than YAML's limit of {} MiB", TEXT_LIMIT >> 20));
    let text = repair(text).ok_or_else(too_large)?;
    // Each unfinished list or map: its node, its anchor and its children so far.
    let mut open: Vec<(Node, usize, Vec<Node>)> = Vec::new();
    let mut anchors: HashMap<usize, Node> = HashMap::new();
    let mut size = 0;
    for event in Parser::new_from_str(&text) {
        let (event, span) = event.map_err(|error| {
            FileError::new(file, Some(error.marker().line()), format!("not valid YAML: {}", error.info()))
        })?;
        let line = span.start.line();
        let error = |cause: &str| FileError::new(file, Some(line), cause);
        let node = |tag: Option<&Tag>, value| Node { line, tag: tag.map(|tag| tag.suffix.clone()), value };
        let too_deep = || error(&format!("lists and maps are nested more than {DEPTH_LIMIT} deep"));
        let is_alias = matches!(event, Event::Alias(_));
        let (done, anchor) = match event {
            Event::Scalar(text, ScalarStyle::Plain, anchor, tag) => {
                (node(tag.as_deref(), Value::Plain(text.into())), anchor)
            }
            Event::Scalar(text, _, anchor, tag) => (node(tag.as_deref(), Value::Quoted(text.into())), anchor),
            Event::Alias(anchor) => {
                (anchors.get(&anchor).ok_or_else(|| error("an alias is inside itself"))?.clone(), 0)
            }
            Event::SequenceStart(..) | Event::MappingStart(..) if open.len() == DEPTH_LIMIT => return Err(too_deep()),
            Event::SequenceStart(anchor, tag) | Event::MappingStart(anchor, tag) => {
                open.push((node(tag.as_deref(), Value::List(Vec::new())), anchor, Vec::new()));
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let Some((start, anchor, children)) = open.pop() else { continue };
                let value = if event == Event::MappingEnd { map(children) } else { Value::List(children) };
                (Node { value, ..start }, anchor)
            }
            _ => continue,
        };
        size += size_of::<Node>();
        if is_alias || anchor != 0 {
            let (copied, depth) = done.extent();
            size += copied;
            if open.len() + depth > DEPTH_LIMIT {
                return Err(too_deep());
            }
        }
        if size > SIZE_LIMIT {
            return Err(error(&format!(
                "the data is too large: over {} MiB with its aliases replaced",
                SIZE_LIMIT >> 20
            )));
        }
        if anchor != 0 {
            anchors.insert(anchor, done.clone());
        }
        match open.last_mut() {
            Some((.., children)) => children.push(done),
            None => return Ok(done),
        }
    }
    Ok(Node { line: 1, tag: None, value: Value::Plain(String::new()) })
}

/// Pairs keys with values. Merged entries come first, so that the map's own outrank them.
fn map(children: Vec<Node>) -> Value {
    let (mut merged, mut own) = (Vec::new(), Vec::new());
    let mut children = children.into_iter();
    while let (Some(key), Some(value)) = (children.next(), children.next()) {
        match (key.text(), value.value) {
            (Some("<<"), Value::Map(entries)) => merged.extend(entries),
            (Some("<<"), Value::List(maps)) => {
                for source in maps.into_iter().rev() {
                    if let Value::Map(entries) = source.value {
                        merged.extend(entries);
                    }
                }
            }
            (_, other) => own.push((key, Node { value: other, ..value })),
        }
    }
    merged.extend(own);
    Value::Map(merged)
}

/// Makes standard, line for line, what OpenCV writes and what PyYAML and yaml-cpp forgive: `%YAML:1.0` with no `---`
/// after it, and a bracketed value whose later lines are not indented. Directives are dropped, and no-break spaces
/// become spaces. None if the result is too long.
fn repair(text: &str) -> Option<String> {
    let mut out = String::with_capacity(text.len());
    let (mut brackets, mut indent) = (0_usize, 0);
    for line in text.replace('\u{a0}', " ").lines() {
        if out.len() + line.len() > TEXT_LIMIT {
            return None;
        }
        let code = line.split(" #").next().unwrap_or_default().trim();
        if brackets > 0 {
            out.extend(std::iter::repeat_n(' ', indent));
            out.push_str(line.trim_start());
        } else if !code.starts_with("%YAML") && !line.starts_with('%') {
            out.push_str(line);
        }
        out.push('\n');
        let value = code.split_once(": ").filter(|_| !code.starts_with(['[', '{'])).map_or(code, |(_, value)| value);
        let opens = value.trim_start_matches(['-', ' ']).starts_with(['[', '{']);
        if (brackets > 0 || opens) && !code.starts_with('#') {
            if brackets == 0 {
                indent = (line.len() - line.trim_start_matches([' ', '-']).len()).min(2 * DEPTH_LIMIT) + 1;
            }
            let unquoted = || code.split(['"', '\'']).step_by(2).flat_map(str::chars);
            brackets += unquoted().filter(|letter| matches!(letter, '[' | '{')).count();
            brackets = brackets.saturating_sub(unquoted().filter(|letter| matches!(letter, ']' | '}')).count());
            // Prose that merely starts with a bracket must not swallow the keys after it.
            if !code.ends_with([',', '[', '{']) && !code.is_empty() && opens && !code.contains(',') {
                brackets = 0;
            }
        }
    }
    Some(out)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn get<'a>(node: &'a Node, name: &str) -> &'a Node {
        let Value::Map(entries) = &node.value else { panic!("not a map") };
        &entries.iter().rfind(|(key, _)| key.text() == Some(name)).unwrap().1
    }

    #[test]
    fn opencvs_dialect_keeps_its_tags_and_lines() {
        for header in ["%YAML:1.0\n---\n", "%YAML:1.0\n\n"] {
            let root = parse("f", &format!("{header}K: !!opencv-matrix\n  data: [ 1., 2,\n3e-1\n]\nn: '7'")).unwrap();
            assert_eq!(get(&root, "K").tag.as_deref(), Some("opencv-matrix"));
            let Value::List(data) = &get(get(&root, "K"), "data").value else { panic!("not a list") };
            assert_eq!((data[2].text(), data[2].line), (Some("3e-1"), 5));
            assert!(matches!(&get(&root, "n").value, Value::Quoted(text) if text == "7"));
        }
    }

    #[test]
    fn no_break_spaces_separate_and_indent() {
        let root = parse("f", "a:\n\u{a0}\u{a0}b:\u{a0}1").unwrap();
        assert_eq!(get(get(&root, "a"), "b").text(), Some("1"));
    }

    #[test]
    fn a_maps_own_keys_outrank_merged_ones() {
        let root = parse("f", "a: &a {x: 1, y: 2}\nb:\n  y: 3\n  <<: *a").unwrap();
        assert_eq!(["x", "y"].map(|key| get(get(&root, "b"), key).text()), [Some("1"), Some("3")]);
    }

    #[test]
    fn broken_or_endless_yaml_names_its_line_and_cause() {
        let doubling: String = (1..60).map(|i| format!("k{i}: &a{i} [*a{0}, *a{0}]\n", i - 1)).collect();
        for (text, cause) in [
            ("a: 1\n b: 2".into(), "f:2: not valid YAML"),
            ("a: &a [*a]".into(), "f:1: an alias is inside itself"),
            (format!("a: [{}]", "1,".repeat(TEXT_LIMIT / 2)), "f: is larger than YAML's limit of 4 MiB"),
            ("- ".repeat(10_000), "nested more than"),
            (format!("k: &a0 x\n{doubling}"), "too large"),
        ] {
            let error = parse("f", &text).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
