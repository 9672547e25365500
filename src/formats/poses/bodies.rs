//! Tables whose rows are of several frames or bodies, as those of `/tf` are.

use indexmap::IndexMap;

use super::report::{Report, list};
use super::shape::Shape;
use crate::formats::cells;

/// What a row is of: its cells in the columns that name frames, as `PARENT:CHILD`.
pub fn of_row(cells: &[&str], columns: &[usize]) -> String {
    let names = columns.iter().map(|column| cells.get(*column).map_or("", |name| name.trim_start_matches('/')));
    names.collect::<Vec<_>>().join(":")
}

/// The one body whose rows are read, if there are several or one is `asked` for.
pub fn choose(
    text: &str,
    shape: &Shape,
    columns: &[usize],
    asked: Option<&str>,
    report: &mut Report,
) -> Result<Option<String>, String> {
    if columns.is_empty() {
        report.notes.extend(asked.map(|asked| format!("no column names a frame, so --topic {asked} picks nothing")));
        return Ok(None);
    }
    let (mut counts, mut rows) = (IndexMap::<String, usize>::new(), 0);
    for (_, line) in cells::rows(text).filter(|(number, line)| *number >= shape.first_line && shape.is_row(line)) {
        *counts.entry(of_row(&shape.cells(line).collect::<Vec<_>>(), columns)).or_default() += 1;
        rows += 1;
    }
    // A `frame_id` that is another number in nearly every row counts pictures.
    if counts.len() * 2 > rows && counts.keys().all(|name| cells::number(name).is_some()) {
        return Ok(None);
    }
    counts.sort_by(|_, a, _, b| b.cmp(a));
    let help = format!("--topic picks one of {}", list(counts.iter().map(|(name, count)| format!("{name} ({count})"))));
    match asked.map(|asked| asked.trim_start_matches('/').replace(":/", ":")) {
        Some(asked) if counts.contains_key(&asked) => Ok(Some(asked)),
        Some(asked) => Err(format!("no row is of the frames `{asked}`; {help}")),
        None if counts.len() < 2 => Ok(None),
        None => {
            let busiest = counts.into_keys().next().unwrap_or_default();
            report.choice = Some(format!("its rows are of several frames, of which {busiest} is the default; {help}"));
            Ok(Some(busiest))
        }
    }
}
