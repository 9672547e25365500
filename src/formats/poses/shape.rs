//! Where a table's rows and columns are, and what its headings call them.

use super::columns::{Columns, EXAMPLE, Order};
use super::headings::{is_length, is_unit, words};
use super::report::Report;
use super::row::ends_as_pose;
use crate::formats::cells::{self, Dialect, SAMPLE};
use crate::geometry::rank::quantile;

/// A position and three angles.
const FEWEST_NUMBERS: usize = 6;

/// Headings may stand on this many lines, one above the other.
const TALLEST_HEADING: usize = 8;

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
        // Motive's lines of ids and settings look like rows, and come before its headings.
        let is_axes = |line: &str| {
            ["x", "y", "z"].iter().all(|axis| dialect.split(line).any(|cell| cell.eq_ignore_ascii_case(axis)))
        };
        let has_text = |line: &str| dialect.split(line).any(|cell| !cell.is_empty() && cells::number(cell).is_none());
        let mut top = cells::rows(text).take(TALLEST_HEADING).take_while(|(_, line)| has_text(line));
        let below =
            top.find(|(_, line)| is_axes(line) && dialect.count_numbers(line) == 0).map_or(0, |(number, _)| number);
        let rows: Vec<_> =
            cells::rows(text).filter(|(number, line)| *number > below && is_row(line)).take(SAMPLE).collect();
        let extents: Vec<_> = rows.iter().map(|(_, line)| extent(line)).collect();
        let margin = extents.iter().map(|extent| extent.0).min()?;
        let width = quantile(extents.iter().map(|extent| (extent.1 - margin) as f64), 0.5)? as usize;
        Some(Self { dialect, first_line: rows.first()?.0, margin, width })
    }

    pub fn cells<'a>(&self, line: &'a str) -> impl Iterator<Item = &'a str> {
        self.dialect.split(line).skip(self.margin)
    }

    /// The lines that have the numbers of a pose.
    pub fn rows<'a>(&self, text: &'a str) -> impl Iterator<Item = &'a str> {
        let below = cells::rows(text).filter(|(number, _)| *number >= self.first_line).map(|(_, line)| line);
        below.filter(|line| self.dialect.count_numbers(line) >= FEWEST_NUMBERS)
    }

    /// The last lines above the rows.
    pub fn above<'a>(&self, text: &'a str) -> Vec<&'a str> {
        let above = self.first_line - 1;
        text.lines().take(above).skip(above.saturating_sub(SAMPLE)).collect()
    }

    /// Each column's unit or nothing, if the line just above the rows is one of units.
    fn units(&self, above: &[&str]) -> Vec<String> {
        let last = above.iter().rfind(|line| line.contains(|letter: char| letter.is_alphanumeric() || letter == '°'));
        let cells = last.map_or(Vec::new(), |line| cells::headings(line, self.dialect.separator));
        let unit = |cell: &String| words(cell).pop().filter(|word| words(cell).len() == 1 && is_unit(word));
        let units: Vec<_> = cells.iter().map(|cell| unit(cell).unwrap_or_default()).collect();
        // Other columns may have units that are not known here, such as m/s.
        let has_lengths = units.iter().filter(|unit| is_length(unit)).count() > 1;
        let is_plain = |cell: &String| unit(cell).is_some() || words(cell).iter().all(|word| word == "1");
        if has_lengths || cells.iter().all(is_plain) { units } else { Vec::new() }
    }

    /// Every way to read a line above the rows as their headings, the nearest line first. Last, the lines as one.
    fn headings(&self, text: &str) -> impl Iterator<Item = Vec<String>> {
        let above = self.above(text);
        let (units, stacked) = (self.units(&above), self.fitted(self.stacked(&above), self.dialect.separator));
        let lists = above.into_iter().rev().flat_map(|line| {
            let after_label = line.split_once(": ").map(|(_, names)| names);
            after_label.into_iter().chain([line])
        });
        let lists = lists.flat_map(|list| cells::SEPARATORS.map(|mark| (cells::headings(list, mark), mark)));
        let with_units = lists.filter_map(move |(mut names, mark)| {
            let stated = names.iter_mut().zip(&units).filter(|(_, unit)| !unit.is_empty());
            stated.for_each(|(name, unit)| *name += &format!(" {unit}"));
            self.fitted(names, mark)
        });
        with_units.chain(stacked)
    }

    /// Each column's cells of the lines above the rows, from the top. A name that spans columns stands over their
    /// first.
    fn stacked(&self, above: &[&str]) -> Vec<String> {
        let lines = above.iter().rev().take_while(|line| line.contains(char::is_alphanumeric)).take(TALLEST_HEADING);
        let (mut names, mut is_above_axes) = (vec![String::new(); self.margin + self.width], false);
        for cells in lines.map(|line| cells::headings(line, self.dialect.separator)).filter(|cells| cells.len() > 2) {
            let mut spanning = "";
            for (index, name) in names.iter_mut().enumerate() {
                let own = cells.get(index).map_or("", String::as_str);
                spanning = if own.is_empty() && is_above_axes { spanning } else { own };
                *name = format!("{spanning} {name}").trim().into();
            }
            is_above_axes |= cells.iter().any(|cell| words(cell).last().is_some_and(|word| word.ends_with('x')));
        }
        names
    }

    /// The names, if they are as many as the columns could have.
    fn fitted(&self, names: Vec<String>, separator: char) -> Option<Vec<String>> {
        let names: Vec<_> = names.into_iter().skip_while(|name| self.margin > 0 && name.is_empty()).collect();
        let filled = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        // Words in front of a comment's names would shift them all, so spaces must give the exact count.
        let may_differ = separator == self.dialect.separator && separator != ' ';
        (filled == self.width || (may_differ && filled > FEWEST_NUMBERS)).then_some(names)
    }

    /// How the rows end in 4 x 4 matrices, if they do. Only one that is written column by column has its translation
    /// last.
    fn matrices(&self, text: &str) -> Option<Order> {
        let rows = cells::rows(text).filter(|(number, _)| *number >= self.first_line).take(SAMPLE);
        let numbers =
            rows.map(|(_, line)| Vec::from_iter(self.cells(line).filter_map(|cell| self.dialect.number(cell))));
        let ends: Vec<_> = numbers.map(|numbers| ends_as_pose(&numbers)).collect();
        if ends.contains(&[false, true]) {
            return Some(Order::Columns);
        }
        ends.iter().any(|[by_rows, _]| *by_rows).then_some(Order::Rows)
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
            report.notes.extend(columns.assumed.map(String::from));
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
        let (format, columns) = Columns::usual(self.width, self.matrices(text)).ok_or(unknown)?;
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
