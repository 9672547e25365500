//! The `ost.txt` of ROS's camera calibrator: names on lines of their own, each with its numbers on the lines below.

use crate::formats::keyed::plain;
use crate::formats::yaml::{Node, Value};

/// A name, and the numbers on the lines below it.
type Entry = (Node, Vec<Node>);

/// Each camera under its name. None if the text is not such a file.
pub fn parse(text: &str) -> Option<Node> {
    let lines =
        (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty() && !line.starts_with(['#', ';']));
    lines.clone().next().filter(|(_, line)| ["[image]", "[externals]"].contains(&line.to_lowercase().as_str()))?;
    let node = |line, value| Node { line, tag: None, value };
    let mut cameras: Vec<(Node, Vec<Entry>)> = Vec::new();
    for (number, line) in lines {
        let is_numbers = line.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first));
        match (line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')), cameras.last_mut()) {
            (Some(section), _) if section.eq_ignore_ascii_case("image") => {
                cameras.push((plain(number, ""), Vec::new()))
            }
            (Some(section), Some((name, _))) if name.text() == Some("") => *name = plain(number, section),
            (None, Some((_, entries))) if is_numbers => {
                entries.last_mut()?.1.extend(line.split_whitespace().map(|word| plain(number, word)));
            }
            (None, Some((_, entries))) => entries.push((plain(number, line), Vec::new())),
            _ => {}
        }
    }
    let entry = |(key, numbers): (Node, Vec<Node>)| (key.clone(), node(key.line, Value::List(numbers)));
    let camera = |(name, entries): (Node, Vec<_>)| {
        (name.clone(), node(name.line, Value::Map(entries.into_iter().map(entry).collect())))
    };
    Some(node(1, Value::Map(cameras.into_iter().map(camera).collect())))
}
