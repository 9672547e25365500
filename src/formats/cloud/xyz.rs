//! Tables of points, as scanners, scripts and spreadsheets save them.

use nalgebra::Point3;

use super::{Cloud, Fault, count, number};

/// How many lines of titles may come before the points.
const MOST_TITLES: usize = 50;

pub fn parse(text: &str) -> Result<Cloud, Fault> {
    let mut cloud = Cloud::default();
    let (mut columns, mut promised, mut width) = ([0, 1, 2], None, None);
    let mut titles = Vec::new();
    for (line, row) in (1..).zip(text.lines().map(str::trim)) {
        let bare = row.trim_start_matches(['#', '/', '%']);
        let is_comment = bare.len() < row.len();
        let cells = cells(bare.split('#').next().unwrap_or_default());
        if cells.iter().all(|cell| cell.is_empty()) {
            continue;
        }
        if let Some(named) = named_columns(&cells).filter(|_| !is_comment || width.is_none()) {
            // A comment may be a sentence that mentions the axes, which says nothing of their columns.
            if !is_comment || named.contains(&0) || cells.len() == next_width(text, line) {
                columns = named;
            }
            continue;
        }
        if is_comment {
            continue;
        }
        if width.is_none() && cells.iter().filter(|cell| value(cell, line).is_ok()).count() < 3 {
            // PTS files start with the number of points.
            promised = promised.or(count(row, line).ok());
            if cells.iter().filter(|cell| value(cell, line).is_ok()).count() == 2 {
                cloud.warnings.push(format!("skipped line {line} as a title: it has only two numbers"));
            }
            titles.push(line);
            if titles.len() > MOST_TITLES {
                break;
            }
            continue;
        }
        let width = *width.get_or_insert(cells.len());
        let [x, y, z] = columns.map(|column| match cells.get(column) {
            Some(&"") => Ok(f64::NAN),
            Some(cell) => value(cell, line),
            None => Err(Fault::at(line, format!("is truncated: it has {} of {width} values", cells.len()))),
        });
        cloud.points.push(Point3::new(x?, y?, z?));
    }
    match (titles.first(), promised, cloud.points.len()) {
        (Some(&line), None | Some(1..), 0) => {
            Err(Fault::at(line, "is not a PLY or PCD header, and no rows of `x y z` numbers follow"))
        }
        (_, Some(promised), found) if found < promised => Err(Fault::truncated(promised, found, "points")),
        _ => Ok(cloud),
    }
}

/// The number of cells in the first row after `line` that starts with a number.
fn next_width(text: &str, line: usize) -> usize {
    let mut rows = text.lines().skip(line).take(MOST_TITLES).map(cells);
    rows.find(|cells| cells.first().is_some_and(|cell| value(cell, line).is_ok())).map_or(0, |cells| cells.len())
}

/// Commas separate cells only if nothing else does; otherwise they are decimal commas.
fn cells(row: &str) -> Vec<&str> {
    let is_padding = |letter: char| letter.is_whitespace() || "\"'[]".contains(letter);
    let row = row.trim();
    let words = || row.split_whitespace();
    let is_spaced = words().count() >= 3 && words().all(|word| value(word, 0).is_ok());
    let mut cells: Vec<_> = match [";", "|", "\",\"", ",", "\t"].into_iter().find(|mark| row.contains(mark)) {
        _ if is_spaced && !row.contains("\t\t") => words().collect(),
        Some(",") if row.contains('\t') && !row.contains(",\t") => row.split('\t').collect(),
        Some(mark) => row.split(mark).collect(),
        None => words().collect(),
    };
    cells.iter_mut().for_each(|cell| *cell = cell.trim_matches(is_padding));
    cells
}

fn value(cell: &str, line: usize) -> Result<f64, Fault> {
    number(cell, line).or_else(|fault| {
        let is_separator = cell.starts_with(',') || cell.ends_with(',');
        cell.replace(',', ".").replace('\u{2212}', "-").parse().ok().filter(|_| !is_separator).ok_or(fault)
    })
}

/// The columns headed x, y and z, perhaps with a unit after the letter.
fn named_columns(cells: &[&str]) -> Option<[usize; 3]> {
    let names = || cells.iter().filter(|cell| !cell.starts_with('('));
    let find = |axis| {
        let is_named =
            |cell: &&str| cell.split([' ', '(', '[', '_', '/']).next().unwrap_or_default().eq_ignore_ascii_case(axis);
        names().position(is_named)
    };
    Some([find("x")?, find("y")?, find("z")?])
}
