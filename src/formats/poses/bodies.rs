//! Tables whose rows are of several frames or bodies, as those of `/tf` are.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::columns::Columns;
use super::report::{Report, list};
use super::shape::Shape;

/// Of the columns that may name a body. Each costs a pass through the table.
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

/// What a row is of: its cells in the columns that name frames, as `PARENT:CHILD`.
fn of_row(cells: &[&str], columns: &[usize]) -> String {
    let names = columns.iter().map(|column| cells.get(*column).map_or("", |name| name.trim_start_matches('/')));
    names.collect::<Vec<_>>().join(":")
}

fn each_record(text: &str, shape: &Shape, columns: &Columns, mut visit: impl FnMut(&[&str])) {
    for line in shape.rows(text) {
        columns.records(&Vec::from_iter(shape.cells(line))).for_each(|cells| visit(&cells));
    }
}

/// The one body whose rows are read, if there are several or one is `asked` for.
pub fn choose(
    text: &str,
    shape: &Shape,
    columns: &Columns,
    asked: Option<&str>,
    report: &mut Report,
) -> Result<Option<Body>, String> {
    // A column that differs in most rows counts or labels them.
    let names_bodies = |column: &usize| {
        let (mut names, mut rows) = (HashSet::new(), 0);
        each_record(text, shape, columns, |cells| {
            names.insert(of_row(cells, &[*column]));
            rows += 1;
        });
        names.len() * 2 <= rows
    };
    let naming: Vec<_> = columns.bodies.iter().copied().take(MOST_TRIED).filter(names_bodies).take(2).collect();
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
