//! The unit of a table's positions.

use std::collections::BTreeSet;

use super::columns::Columns;
use super::headings::{is_length, words};
use super::layout::LengthUnit;
use super::preamble;
use super::report::Report;
use super::shape::Shape;
use crate::formats::cells;

/// The unit that its headings or a column of units state, or else the lines above it.
pub fn of_table(
    text: &str,
    shape: &Shape,
    columns: &Columns,
    report: &mut Report,
) -> Result<Option<LengthUnit>, String> {
    let in_cells = columns
        .unit
        .into_iter()
        .flat_map(|column| shape.rows(text).filter_map(move |line| shape.cells(line).nth(column)));
    let in_cells = in_cells.flat_map(words);
    let mut stated: BTreeSet<_> =
        columns.lengths.iter().cloned().chain(in_cells).filter(|word| is_length(word)).collect();
    let above = shape.above(text);
    if stated.is_empty() {
        stated.extend(preamble::foreign_length(&above));
    }
    let known = |word: &String| {
        LengthUnit::named(word).ok_or_else(|| format!("its positions are in `{word}`; convert them to m, cm or mm"))
    };
    match stated.iter().map(known).collect::<Result<Vec<_>, _>>()?[..] {
        [] => Ok(unheaded_unit(&above, shape, columns, report)),
        [first, ref others @ ..] if others.iter().all(|other| *other == first) => Ok(Some(first)),
        _ => Err("its positions state different units; --length-unit gives one for all".into()),
    }
}

/// The unit of length that a title or a comment states, or else that a robot's maker uses.
fn unheaded_unit(above: &[&str], shape: &Shape, columns: &Columns, report: &mut Report) -> Option<LengthUnit> {
    // A unit among the headings is some other column's.
    let is_heading = |line: &str| Columns::named(&cells::headings(line, shape.dialect.separator), "").is_some();
    let titles: Vec<_> = above.iter().map(|line| if is_heading(line) { "" } else { line }).collect();
    let place = |index: usize| shape.first_line - above.len() + index;
    let (unit, note) = match preamble::length_unit(&titles) {
        Some((_, LengthUnit::Metres, true)) => return Some(LengthUnit::Metres),
        Some((index, unit, true)) => {
            (Some(unit), format!("positions are taken in {}, as line {} says", unit.in_words(), place(index)))
        }
        _ if columns.is_makers => {
            (Some(LengthUnit::Millimetres), "positions are taken in millimetres, as KUKA and FANUC write them".into())
        }
        Some((index, unit, false)) if unit != LengthUnit::Metres => {
            (None, format!("line {} mentions {}, and positions are taken in metres", place(index), unit.in_words()))
        }
        _ => return None,
    };
    report.notes.push(note + "; --length-unit settles it");
    unit
}
