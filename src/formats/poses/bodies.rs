//! Tables whose rows are of several frames or bodies, as those of `/tf` are.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::columns::Columns;
use super::report::{Report, list};
use super::shape::Shape;

/// Of the columns that may name a body. Each costs a set of its names.
const MOST_TRIED: usize = 8;

/// The frames or the body whose rows are read.
pub struct Body {
    name: String,
    columns: Vec<usize>,
}

impl Body {
    pub fn has(&self, cells: &[&str]) -> bool {
        self.name == of_row(cells, &self.columns)
    }
}

fn name_in<'a>(cells: &[&'a str], column: usize) -> &'a str {
    cells.get(column).copied().unwrap_or_default().trim_start_matches('/')
}

/// What a row is of: its cells in the columns that name frames, as `PARENT:CHILD`.
fn of_row(cells: &[&str], columns: &[usize]) -> String {
    columns.iter().map(|column| name_in(cells, *column)).collect::<Vec<_>>().join(":")
}

fn each_record<'a>(text: &'a str, shape: &Shape, columns: &Columns, mut visit: impl FnMut(&[&'a str])) {
    for line in shape.rows(text) {
        columns.records(&Vec::from_iter(shape.cells(line))).for_each(|cells| visit(&cells));
    }
}

/// The first two columns that name frames or bodies. One that differs in most rows only counts or labels them.
fn naming_columns(text: &str, shape: &Shape, columns: &Columns) -> Vec<usize> {
    if columns.bodies.is_empty() {
        return Vec::new();
    }
    let mut tried: Vec<(usize, HashSet<&str>)> =
        columns.bodies.iter().take(MOST_TRIED).map(|column| (*column, HashSet::new())).collect();
    let mut rows = 0;
    each_record(text, shape, columns, |cells| {
        for (column, names) in &mut tried {
            names.insert(name_in(cells, *column));
        }
        rows += 1;
    });
    tried.iter().filter(|(_, names)| names.len() * 2 <= rows).map(|(column, _)| *column).take(2).collect()
}

/// The one body whose rows are read, if there are several or one is `asked` for.
pub fn choose(
    text: &str,
    shape: &Shape,
    columns: &Columns,
    asked: Option<&str>,
    report: &mut Report,
) -> Result<Option<Body>, String> {
    let naming = naming_columns(text, shape, columns);
    if naming.is_empty() {
        report.notes.extend(asked.map(|asked| format!("no column names a frame, so --topic {asked} picks nothing")));
        return Ok(None);
    }
    let mut counts = IndexMap::<String, usize>::new();
    each_record(text, shape, columns, |cells| *counts.entry(of_row(cells, &naming)).or_default() += 1);
    counts.sort_by(|_, a, _, b| b.cmp(a));
    let help = format!("--topic picks one of {}", list(counts.iter().map(|(name, count)| format!("{name} ({count})"))));
    let name = match asked.map(|asked| asked.trim_start_matches('/').replace(":/", ":")) {
        Some(asked) if counts.contains_key(&asked) => asked,
        Some(asked) => return Err(format!("no row is of the frames `{asked}`; {help}")),
        None if counts.len() < 2 => return Ok(None),
        None => {
            let busiest = counts.into_keys().next().unwrap_or_default();
            report.choice = Some(format!("its rows are of several frames, of which {busiest} is the default; {help}"));
            busiest
        }
    };
    Ok(Some(Body { name, columns: naming }))
}
