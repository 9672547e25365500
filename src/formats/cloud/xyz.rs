//! Tables of points, as scanners, scripts and spreadsheets save them.

use nalgebra::Point3;

use super::fields::{Cloud, Fault, check_count};
use crate::formats::cells::{self, Dialect, SAMPLE, SEPARATORS};

/// How many lines of titles may come before the points.
const MOST_TITLES: usize = 50;

pub fn parse(text: &str) -> Result<Cloud, Fault> {
    let rows = || cells::rows(text).map(|(line, row)| (line, unbracketed(row)));
    let dialect = Dialect::of(&rows().take(SAMPLE).map(|(_, row)| row).collect::<Vec<_>>());
    let titles: Vec<_> = rows().take_while(|(_, row)| dialect.count_numbers(row) < 3).take(MOST_TITLES + 1).collect();
    // PTS files start with the number of points.
    let promised = titles.iter().find_map(|(_, row)| row.trim().parse::<usize>().ok());
    let Some((first_line, first)) = rows().nth(titles.len()).filter(|_| titles.len() <= MOST_TITLES) else {
        let is_empty = promised == Some(0) || titles.iter().all(|(_, row)| headed(row, dialect, usize::MAX).is_some());
        let cause = "is not a PLY or PCD header, and no rows of `x y z` numbers follow";
        return if is_empty { Ok(Cloud::default()) } else { Err(Fault::at(titles[0].0, cause)) };
    };

    let width = dialect.split(first).count();
    let above = text.lines().take(first_line - 1).skip(first_line.saturating_sub(SAMPLE));
    let mut columns = above.filter_map(|line| headed(line, dialect, width)).last().unwrap_or([0, 1, 2]);
    let mut cloud = Cloud::default();
    for (line, _) in titles.iter().filter(|(_, row)| dialect.count_numbers(row) == 2) {
        cloud.warnings.push(format!("skipped line {line} as a title: it has only two numbers"));
    }
    for (line, row) in rows().skip(titles.len()) {
        match point(row, columns, dialect) {
            Ok(point) => cloud.points.push(point),
            // Files that were joined repeat their headings.
            Err(cause) => columns = headed(row, dialect, width).ok_or_else(|| Fault::at(line, cause))?,
        }
        check_count(cloud.points.len())?;
    }
    match promised {
        Some(promised) if cloud.points.len() < promised => {
            Err(Fault::truncated(promised, cloud.points.len(), "points"))
        }
        _ => Ok(cloud),
    }
}

/// Python prints an array's rows in brackets.
fn unbracketed(row: &str) -> &str {
    match row.trim_start().starts_with('[') {
        true => row.trim_start_matches(['[', ' ', '\t']).trim_end_matches([']', ',', ' ']),
        false => row,
    }
}

/// An empty cell is NaN.
fn point(row: &str, columns: [usize; 3], dialect: Dialect) -> Result<Point3<f64>, String> {
    let cells: Vec<_> = dialect.split(row).collect();
    let [x, y, z] = columns.map(|column| match cells.get(column) {
        Some(&"") => Ok(f64::NAN),
        Some(cell) => dialect.number(cell).ok_or_else(|| format!("`{cell:.40}` is not a number")),
        None => Err(format!("is truncated: it has only {} values", cells.len())),
    });
    Ok(Point3::new(x?, y?, z?))
}

/// The columns that the line heads x, y and z, perhaps with a unit after the letter, in a table of this width.
fn headed(line: &str, dialect: Dialect, width: usize) -> Option<[usize; 3]> {
    [dialect.separator].into_iter().chain(SEPARATORS).find_map(|separator| {
        let names = cells::headings(line, separator);
        let stems = || names.iter().map(|name| name.split([' ', '(', '[', '_', '/']).next().unwrap_or_default());
        let [x, y, z] = ["x", "y", "z"].map(|axis| stems().position(|stem| stem.eq_ignore_ascii_case(axis)));
        let columns = [x?, y?, z?];
        // A sentence that mentions the axes says nothing of their columns.
        let is_row = separator == dialect.separator && separator != ' ' && !cells::is_comment(line);
        (is_row || columns.contains(&0) || names.len() == width).then_some(columns)
    })
}
