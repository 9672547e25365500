//! Where a table's rows and columns are, and what its headings call them.

use super::columns::{Columns, EXAMPLE};
use super::report::Report;
use crate::formats::cells::{self, Dialect, SAMPLE};
use crate::geometry::rank::quantile;

/// A position and three angles.
const FEWEST_NUMBERS: usize = 6;

pub struct Shape {
    pub dialect: Dialect,
    pub first_line: usize,
    /// The empty columns on the left.
    margin: usize,
    pub width: usize,
}

impl Shape {
    /// None if no line has the numbers of a pose.
    pub fn of(text: &str) -> Option<Self> {
        let sample: Vec<_> = cells::rows(text).map(|(_, line)| line).take(SAMPLE).collect();
        let dialect = Dialect::of(&sample);
        let is_row = |line: &str| dialect.count_numbers(line) >= FEWEST_NUMBERS;
        let extent = |line| {
            let filled = dialect.split(line).enumerate().filter(|(_, cell)| !cell.is_empty());
            filled.fold((usize::MAX, 0), |(start, _), (index, _)| (start.min(index), index + 1))
        };
        let rows: Vec<_> = cells::rows(text).filter(|(_, line)| is_row(line)).take(SAMPLE).collect();
        let extents: Vec<_> = rows.iter().map(|(_, line)| extent(line)).collect();
        let margin = extents.iter().map(|extent| extent.0).min()?;
        let width = quantile(extents.iter().map(|extent| (extent.1 - margin) as f64), 0.5)? as usize;
        Some(Self { dialect, first_line: rows.first()?.0, margin, width })
    }

    pub fn cells<'a>(&self, line: &'a str) -> impl Iterator<Item = &'a str> {
        self.dialect.split(line).skip(self.margin)
    }

    /// Every way to read a line above the rows as their headings, the nearest line first.
    fn headings(&self, text: &str) -> impl Iterator<Item = Vec<String>> {
        let above = self.first_line - 1;
        let nearest: Vec<_> = text.lines().take(above).skip(above.saturating_sub(SAMPLE)).collect();
        let lists = nearest.into_iter().rev().flat_map(|line| {
            let after_label = line.split_once(": ").map(|(_, names)| names);
            after_label.into_iter().chain([line])
        });
        lists.flat_map(move |list| cells::SEPARATORS.into_iter().filter_map(move |mark| self.names(list, mark)))
    }

    /// The list's names, if they are as many as the columns could have.
    fn names(&self, list: &str, separator: char) -> Option<Vec<String>> {
        let names = cells::headings(list, separator).into_iter();
        let names: Vec<_> = names.skip_while(|name| self.margin > 0 && name.is_empty()).collect();
        let filled = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        // Words in front of a comment's names would shift them all, so spaces must give the exact count.
        let may_differ = separator == self.dialect.separator && separator != ' ';
        (filled == self.width || (may_differ && filled > FEWEST_NUMBERS)).then_some(names)
    }

    /// Whether the rows are 4 x 4 matrices with their translations last, as only those written column by column have them.
    fn is_column_major(&self, text: &str) -> bool {
        let rows = cells::rows(text).filter(|(number, _)| *number >= self.first_line).take(SAMPLE);
        let mut matrices =
            rows.map(|(_, line)| Vec::from_iter(self.cells(line).filter_map(|cell| self.dialect.number(cell))));
        matrices.any(|numbers| matches!(numbers[..], [_, _, _, 0.0, _, _, _, 0.0, _, _, _, 0.0, x, y, z, 1.0] if [x, y, z] != [0.0; 3]))
    }

    /// The columns, and whether they are only the usual ones for this width.
    pub fn columns(&self, text: &str, asked: Option<&str>, report: &mut Report) -> Result<(Columns, bool), String> {
        if let Some(list) = asked.filter(|list| list.contains(',')) {
            let listed = list.split(',').count();
            if listed > self.width {
                return Err(format!("--columns lists {listed} columns, and the rows have {}", self.width));
            }
            report.format = format!("columns {list}");
            let lacking = || format!("`{list}` lacks a position or an orientation; write it like {EXAMPLE}");
            return Ok((Columns::listed(list).ok_or_else(lacking)?, false));
        }
        if let Some(columns) = self.headings(text).find_map(|names| Columns::named(&names, asked.unwrap_or_default())) {
            report.format = "named columns".into();
            report.choice = columns.several.then(|| {
                "the headings name several poses, of which the first is the default; \
                 --columns WORD picks the one whose headings have that word"
                    .into()
            });
            return Ok((columns, false));
        }
        if let Some(word) = asked {
            return Err(format!("no pose has `{word}` in its headings; to list the columns, write {EXAMPLE}"));
        }
        let unknown = format!("cannot tell what the {} columns hold; list them, as in {EXAMPLE}", self.width);
        let (format, columns) = Columns::usual(self.width, self.is_column_major(text)).ok_or(unknown)?;
        report.format = format.into();
        if let Some(names) =
            self.headings(text).next().filter(|names| names.iter().all(|name| cells::number(name).is_none()))
        {
            let names = names.join(", ");
            report
                .notes
                .push(format!("`{names}` names no pose, so the columns are taken as {format}; --columns lists others"));
        }
        Ok((columns, true))
    }
}
