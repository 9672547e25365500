//! Matrices that take four lines each.

use std::borrow::Cow;

use super::row::ends_as_pose;
use crate::formats::cells::{self, Dialect, SAMPLE};

/// The text with each 4 x 4 matrix on the first of its lines, if it is made of those. Every line keeps its number.
///
/// The brackets of numpy, OpenCV and MATLAB are passed over, and so are labels between the matrices.
pub fn on_one_line(text: &str) -> Result<Cow<'_, str>, (usize, String)> {
    let bare = |line: &str| {
        let numbers = line.rsplit_once(['[', '=']).map_or(line, |(_, after)| after);
        numbers.split_once(']').map_or(numbers, |(before, _)| before).trim_matches([' ', '\t', ',', ';']).to_owned()
    };
    let sample: Vec<_> = cells::rows(text).take(SAMPLE).map(|(_, line)| bare(line)).collect();
    let dialect = Dialect::of(&sample.iter().map(String::as_str).collect::<Vec<_>>());
    let is_wider = cells::rows(text).take(SAMPLE).any(|(_, line)| dialect.count_numbers(line) > 5);
    if is_wider || sample.iter().map(|line| dialect.count_numbers(line)).filter(|count| *count == 4).count() < 4 {
        return Ok(text.into());
    }
    // Comments are kept, for the unit that they may state.
    let kept = text.lines().map(|line| if cells::is_comment(line) { line.into() } else { String::new() });
    let (mut lines, mut open) = (kept.collect::<Vec<String>>(), None::<(usize, Vec<f64>)>);
    let unfinished = |(first, numbers): (usize, Vec<f64>)| {
        (first, format!("the matrix here has {} rows, and not 4", numbers.len() / 4))
    };
    for (number, line) in cells::rows(text) {
        let line = bare(line);
        let row: Vec<_> = dialect.split(&line).filter_map(|cell| dialect.number(cell)).collect();
        match row.len() {
            4 => open.get_or_insert_with(|| (number, Vec::new())).1.extend(row),
            0 | 1 if open.is_none() => {}
            0 => return Err(open.map(unfinished).unwrap_or_default()),
            count => return Err((number, format!("a row of a 4 x 4 matrix has {count} numbers"))),
        }
        if let Some((first, numbers)) = open.take_if(|(_, numbers)| numbers.len() == 16) {
            if ends_as_pose(&numbers) == [false; 2] {
                return Err((first, "the four rows from here are no 4 x 4 pose, which ends in 0 0 0 1".into()));
            }
            lines[first - 1] = numbers.iter().map(|number| format!("{number:e}\t")).collect();
        }
    }
    open.map_or(Ok(lines.join("\n").into()), |open| Err(unfinished(open)))
}
