//! Pose logs that are text, with a row for each pose.

use std::path::Path;

use super::columns::{Columns, EXAMPLE};
use super::{Layout, LengthUnit, NOT_A_NUMBER, NOT_A_ROTATION, Report, Row, TimeUnit, cells, stamps};
use crate::formats::FileError;
use crate::geometry::rank::quantile;

/// How many lines the separator and the width are judged from.
const SAMPLE: usize = 400;
/// A position and three angles.
const FEWEST_NUMBERS: usize = 6;
/// The rate of the KITTI odometry sequences.
const KITTI_HZ: f64 = 10.0;

/// The lines that are neither blank nor comments, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines()).filter(|(_, line)| !cells::is_comment(line) && line.contains(char::is_alphanumeric))
}

/// The shape of a table.
struct Shape {
    separator: char,
    first_line: usize,
    /// The empty columns on the left.
    margin: usize,
    width: usize,
}

impl Shape {
    fn of(text: &str) -> Option<Self> {
        let sample: Vec<_> = lines(text).map(|(_, line)| line).take(SAMPLE).collect();
        let separator = cells::separator(&sample);
        let is_row = |line: &str| cells::count_numbers(line, separator) >= FEWEST_NUMBERS;
        let extent = |line| {
            let filled = cells::split(line, separator).enumerate().filter(|(_, cell)| !cell.is_empty());
            filled.fold((usize::MAX, 0), |(start, _), (index, _)| (start.min(index), index + 1))
        };
        let rows = lines(text).filter(|(_, line)| is_row(line));
        let extents: Vec<_> = rows.clone().take(SAMPLE).map(|(_, line)| extent(line)).collect();
        let margin = extents.iter().map(|extent| extent.0).min()?;
        let width = quantile(extents.iter().map(|extent| (extent.1 - margin) as f64), 0.5)? as usize;
        Some(Self { separator, first_line: rows.clone().next()?.0, margin, width })
    }

    fn cells<'a>(&self, line: &'a str) -> impl Iterator<Item = &'a str> {
        cells::split(line, self.separator).skip(self.margin)
    }

    /// Every way to read a line above the rows as their headings, the nearest line first.
    fn headings(&self, text: &str) -> Vec<Vec<String>> {
        let above: Vec<_> = text.lines().take(self.first_line - 1).collect();
        let mut readings = Vec::new();
        for line in above.iter().rev().take(SAMPLE) {
            let line = line.trim_start_matches(['#', '%', '/', ' ']);
            let after_label = line.split_once(": ").map(|(_, names)| names);
            for (line, separator) in
                after_label.into_iter().chain([line]).flat_map(|l| cells::SEPARATORS.map(|s| (l, s)))
            {
                let mut names = Vec::<String>::new();
                for cell in cells::split(line, separator).skip_while(|cell| self.margin > 0 && cell.is_empty()) {
                    match names.last_mut().filter(|_| separator == ' ' && cell.starts_with(['[', '('])) {
                        Some(name) => *name += cell,
                        None => names.push(cell.into()),
                    }
                }
                let filled = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
                // Words in front of a comment's names would shift them all, so spaces must give the exact count.
                if filled == self.width || (separator == self.separator && separator != ' ' && filled > FEWEST_NUMBERS)
                {
                    readings.push(names);
                }
            }
        }
        readings
    }

    /// The columns, and whether they are only the usual ones for this width.
    fn columns(&self, text: &str, asked: Option<&str>, report: &mut Report) -> Result<(Columns, bool), String> {
        if let Some(list) = asked.filter(|list| list.contains(',')) {
            let listed = list.split(',').count();
            if listed > self.width {
                return Err(format!("--columns lists {listed} columns, and the rows have {}", self.width));
            }
            report.format = format!("columns {list}");
            let lacking = || format!("`{list}` lacks a position or an orientation; write it like {EXAMPLE}");
            return Ok((Columns::listed(list).ok_or_else(lacking)?, false));
        }
        let headings = self.headings(text);
        if let Some(columns) = headings.iter().find_map(|names| Columns::named(names, asked.unwrap_or_default())) {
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
        let (format, columns) = Columns::usual(self.width).ok_or(unknown)?;
        report.format = format.into();
        if let Some(names) = headings.first().filter(|names| names.iter().all(|name| cells::number(name).is_none())) {
            let names = names.join(", ");
            report
                .notes
                .push(format!("`{names}` names no pose, so the columns are taken as {format}; --columns lists others"));
        }
        Ok((columns, true))
    }
}

pub(super) fn read(path: &Path, text: &str, layout: &Layout, report: &mut Report) -> Result<Vec<Row>, FileError> {
    let error = |line, cause: String| FileError::new(path.display(), line, cause);
    let shape = Shape::of(text).ok_or_else(|| match lines(text).next() {
        None => error(None, "holds no poses: it has no rows".into()),
        Some((line, _)) => {
            error(Some(line), "holds no poses: expected rows like `t x y z qx qy qz qw`, or MCAP".into())
        }
    })?;
    let at_start = |cause| error(Some(shape.first_line), cause);
    let (columns, guessed) = shape.columns(text, layout.columns.as_deref(), report).map_err(at_start)?;

    let (mut rows, mut cells, mut count) = (Vec::new(), Vec::new(), 0_usize);
    for (number, line) in lines(text).skip_while(|(number, _)| *number < shape.first_line) {
        cells.clear();
        cells.extend(shape.cells(line));
        if !cells.iter().any(|cell| cells::number(cell).is_some()) {
            report.skip("no numbers", Some(number));
            continue;
        }
        let cell = |index: usize| cells.get(index).and_then(|cell| cells::number(cell)).unwrap_or(f64::NAN);
        if columns.suggests_degrees(cell) {
            let cause = "the angles are too large for radians; state their unit, as in \
                         --columns t,x,y,z,roll_deg,pitch_deg,yaw_deg (or roll_rad and so on)";
            return Err(error(Some(number), cause.into()));
        }
        // Until it has a stamp, a row is known by its place.
        let time = columns
            .time
            .filter(|_| layout.row_rate_hz.is_none())
            .map_or(count as f64, |index| cell(index) + columns.nanoseconds.map_or(0.0, |index| cell(index) * 1e-9));
        count += 1;
        match columns.pose(cell) {
            _ if guessed && cells.iter().skip(shape.width).any(|cell| cells::number(cell).is_some()) => {
                report.skip("more columns than the others", Some(number));
            }
            Ok(pose) if time.is_finite() => rows.push(Row { time, pose, line: Some(number) }),
            Ok(_) => report.skip(NOT_A_NUMBER, Some(number)),
            Err(reason) => report.skip(reason, Some(number)),
        }
    }
    // All-zero rows from a tracker that lost its target can outnumber the rest, where the columns are known.
    let suspect = |reason, count| rows.is_empty() || (guessed && reason == NOT_A_ROTATION && count > rows.len());
    if let Some(worst) = report.skipped.iter().max_by_key(|s| s.rows).filter(|s| suspect(s.reason, s.rows)) {
        let (format, bad, reason) = (&report.format, worst.rows, worst.reason);
        let cause =
            format!("read as {format}, {bad} rows have {reason}; if that is not the layout, give it, as in {EXAMPLE}");
        return Err(error(worst.first_line, cause));
    }

    if let Some(rate) = layout.row_rate_hz {
        rows.iter_mut().for_each(|row| row.time /= rate);
    } else if columns.time.is_none() {
        stamp_from_file(path, layout, count, &mut rows, report)?;
    } else {
        let unit = stamps::to_seconds(&mut rows, layout.time_unit, columns.time_unit, report).map_err(at_start)?;
        if guessed && shape.width == 8 && unit == TimeUnit::Nanoseconds {
            let note = "with no headings, w is taken to be last; for EuRoC's order give --columns t,x,y,z,qw,qx,qy,qz";
            report.notes.push(note.into());
        }
    }
    let per_metre = match layout.length_unit.or(columns.length_unit) {
        Some(LengthUnit::Millimetres) => 1000.0,
        Some(LengthUnit::Centimetres) => 100.0,
        Some(LengthUnit::Metres) | None => 1.0,
    };
    rows.iter_mut().for_each(|row| row.pose.translation.vector /= per_metre);
    Ok(rows)
}

/// Replaces each row's place among the `count` by the stamp in that place of a file of stamps.
fn stamp_from_file(
    path: &Path,
    layout: &Layout,
    count: usize,
    rows: &mut [Row],
    report: &mut Report,
) -> Result<(), FileError> {
    let beside = Some(path.with_file_name("times.txt")).filter(|times| times.is_file());
    let Some(times) = layout.times.as_ref().map(Into::into).or(beside) else {
        rows.iter_mut().for_each(|row| row.time /= KITTI_HZ);
        report.notes.push(format!(
            "it has no stamps and no times.txt, so rows are taken at {KITTI_HZ} Hz; --times FILE or --row-rate HZ settles it"
        ));
        return Ok(());
    };
    let error = |line, cause: String| FileError::new(times.display(), line, cause);
    let mut stamps = Vec::new();
    for (number, line) in lines(&super::read_text(&times)?) {
        match cells::number(line.trim_matches([' ', '\t', '"', ';', ','])).filter(|stamp| stamp.is_finite()) {
            Some(stamp) => stamps.push(stamp),
            None if stamps.is_empty() => {}
            None => return Err(error(Some(number), "expected one stamp on each line".into())),
        }
    }
    if stamps.len() != count {
        let (found, poses) = (stamps.len(), path.display());
        let cause = format!("has {found} stamps for the {count} rows of {poses}; give --times FILE or --row-rate HZ");
        return Err(error(None, cause));
    }
    rows.iter_mut().for_each(|row| row.time = stamps[row.time as usize]);
    stamps::to_seconds(rows, layout.time_unit, None, report).map(drop).map_err(|cause| error(None, cause))
}
