//! Files of keys and values, as one tree whether they are YAML, JSON or OpenCV's XML, and the numbers in them.

use super::yaml::{self, Node, Value};
use super::{FileError, LARGEST_NUMBER, xml};

/// In bytes, as for YAML.
const LARGEST_XML: usize = 4 << 20;
const DEEPEST: usize = 100;

pub fn parse(file: &str, text: &str) -> Result<Node, FileError> {
    if text.trim().is_empty() {
        return Err(FileError::new(file, None, "is empty"));
    } else if !text.trim_start().starts_with('<') {
        return yaml::parse(file, text);
    } else if text.len() > LARGEST_XML {
        return Err(FileError::new(file, None, format!("is larger than the limit of {} MiB", LARGEST_XML >> 20)));
    }
    let source = xml::Source::new(file, text)?;
    element(&source, source.parse()?.root_element(), 0)
}

pub fn plain(line: usize, text: &str) -> Node {
    Node { line, tag: None, value: Value::Plain(text.into()) }
}

/// OpenCV writes a list as words, or as elements that are called `_`.
fn element(source: &xml::Source, node: roxmltree::Node, depth: usize) -> Result<Node, FileError> {
    let (line, children) = (source.line(node), node.children().filter(roxmltree::Node::is_element));
    if depth == DEEPEST {
        return Err(source.error(node, format!("elements are nested more than {DEEPEST} deep")));
    }
    let entry = |child: roxmltree::Node| {
        Ok((plain(source.line(child), child.tag_name().name()), element(source, child, depth + 1)?))
    };
    let entries = children.map(entry).collect::<Result<Vec<_>, FileError>>()?;
    let texts = node.children().filter(roxmltree::Node::is_text).filter_map(|text| text.text());
    let mut words: Vec<_> =
        texts.flat_map(str::split_whitespace).map(|word| plain(line, word.trim_matches('"'))).collect();
    let value = match &entries[..] {
        [] if words.len() == 1 => words.remove(0).value,
        [] => Value::List(words),
        [(key, _), ..] if key.text() == Some("_") => Value::List(entries.into_iter().map(|(_, item)| item).collect()),
        _ => Value::Map(entries),
    };
    Ok(Node { line, tag: None, value })
}

/// A key or a name in lower case, with only its letters and digits.
pub fn spelling(text: &str) -> String {
    text.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// A map's keys as they are written, with their values.
pub fn entries(node: &Node) -> impl DoubleEndedIterator<Item = (&str, &Node)> {
    let entries = if let Value::Map(entries) = &node.value { &entries[..] } else { &[] };
    entries.iter().filter_map(|(key, value)| Some((key.text()?, value)))
}

/// The value under a key with any of these [spellings](spelling).
pub fn field<'a>(node: &'a Node, spellings: &[&str]) -> Option<&'a Node> {
    entries(node).rfind(|(key, _)| spellings.contains(&spelling(key).as_str())).map(|(_, value)| value)
}

/// The numbers of a scalar, of nested lists, or of a matrix's `data`.
pub fn numbers(file: &str, node: &Node) -> Result<Vec<f64>, FileError> {
    match (&node.value, field(node, &["data"])) {
        (_, Some(data)) => numbers(file, data),
        (Value::List(items), _) => {
            Ok(items.iter().map(|item| numbers(file, item)).collect::<Result<Vec<_>, _>>()?.concat())
        }
        _ => {
            let text = node.text().unwrap_or("this");
            let number = text.parse().ok().filter(|number: &f64| number.abs() < LARGEST_NUMBER);
            Ok(vec![number.ok_or_else(|| {
                FileError::new(file, Some(node.line), format!("`{text:.40}` is not a finite number"))
            })?])
        }
    }
}
