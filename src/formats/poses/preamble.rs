//! What the lines above a table say of it: its unit of length, its rate, and its kind of rotation.

use super::headings::is_length;
use super::layout::LengthUnit;
use crate::formats::cells;

/// Words that say that a unit on their line is that of the positions.
const CUES: [&str; 9] = ["unit", "position", "translation", "length", "coordinate", "xyz", "distance", "value", "pose"];

fn words(line: &str) -> Vec<String> {
    line.split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// The first unit that follows no number, with its line's index, and whether that line says that it is of the
/// positions.
pub fn length_unit(lines: &[&str]) -> Option<(usize, LengthUnit, bool)> {
    let stated = |(index, line): (usize, &&str)| {
        let words = words(line);
        let follows_number = |at: usize| at > 0 && words[at - 1].starts_with(|first: char| first.is_ascii_digit());
        let unit = (0..words.len()).filter(|at| !follows_number(*at)).find_map(|at| LengthUnit::named(&words[at]))?;
        Some((index, unit, words.iter().any(|word| word == "x" || CUES.iter().any(|cue| word.starts_with(cue)))))
    };
    lines.iter().enumerate().filter_map(stated).min_by_key(|(.., is_sure)| !is_sure)
}

/// A unit that is not read, if a line ends by stating it for the positions.
pub fn foreign_length(lines: &[&str]) -> Option<String> {
    let stated = |line: &&str| {
        let mut words = words(line);
        let unit = words.pop_if(|last| is_length(last) && LengthUnit::named(last).is_none())?;
        words.pop_if(|last| last == "in");
        words.last().is_some_and(|word| CUES.iter().any(|cue| word.starts_with(cue))).then_some(unit)
    };
    lines.iter().find_map(stated)
}

/// Vicon gives the rate on a line of its own, below the section's name.
pub fn rate_hz(lines: &[&str]) -> Option<f64> {
    let bare = |line: &str| line.trim_matches([' ', '\t', ',', ';', '"']).to_lowercase();
    let [_, rate] = lines.array_windows().find(|[name, _]| ["objects", "segments"].contains(&bare(name).as_str()))?;
    cells::number(&bare(rate)).filter(|rate| (1e-3..=1e6).contains(rate))
}

/// Motive's name for its rotations, if they are Euler angles.
pub fn euler_order(lines: &[&str]) -> Option<String> {
    let order = |words: Vec<String>| {
        Some(words.array_windows().find(|[a, b, _]| a == "rotation" && b == "type")?[2].to_uppercase())
    };
    lines.iter().find_map(|line| order(words(line))).filter(|order| order.len() == 3)
}
