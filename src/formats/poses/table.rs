//! Pose logs that are text, with a row for each pose.

use std::path::Path;

use super::columns::{Columns, EXAMPLE};
use super::layout::{LengthUnit, TimeUnit};
use super::report::{Report, Skipped};
use super::row::{NOT_A_NUMBER, NOT_A_ROTATION, Row, check_count};
use super::shape::Shape;
use super::{Layout, blocks, bodies, preamble, stamps, units};
use crate::formats::{FileError, cells, file, text};
use crate::geometry::Pose;

/// Of a table. A recording is read piece by piece, and may be of any size.
const LIMIT_MIB: u64 = 2048;
/// The rate of the KITTI odometry sequences.
const KITTI_HZ: f64 = 10.0;

/// A table's rows in metres and in the file's order. Each has its stamp if there is a column of those and `stamped` is
/// set, and else its place.
struct Rows {
    rows: Vec<Row>,
    /// The line of every row, with why it was skipped if it was.
    all: Vec<(usize, Option<&'static str>)>,
    columns: Columns,
    first_line: usize,
    /// The rate that the lines above the rows state.
    rate_hz: Option<f64>,
    /// Whether nothing but their number says that the columns are in TUM's order.
    is_taken_for_tum: bool,
}

fn rows(path: &Path, text: &str, layout: &Layout, stamped: bool, report: &mut Report) -> Result<Rows, FileError> {
    let error = |line, cause: String| FileError::new(path.display(), line, cause);
    check_count(cells::rows(text).count()).map_err(|cause| error(None, cause))?;
    let text = &*blocks::on_one_line(text).map_err(|(line, cause)| error(Some(line), cause))?;
    let shape = Shape::of(text).ok_or_else(|| match cells::rows(text).next() {
        None => error(None, "holds no poses: it has no rows".into()),
        Some((line, _)) => {
            error(Some(line), "holds no poses: expected rows like `t x y z qx qy qz qw`, or a recording".into())
        }
    })?;
    let at_start = |cause| error(Some(shape.first_line), cause);
    let (columns, guessed) = shape.columns(text, layout.columns.as_deref(), report).map_err(at_start)?;
    let above = shape.above(text);
    if let Some(order) = preamble::euler_order(&above).filter(|_| columns.is_vague) {
        return Err(at_start(format!(
            "its rotations are {order} Euler angles, which are not read; export them as quaternions"
        )));
    }
    let unit = match layout.length_unit {
        None => units::of_table(text, &shape, &columns, report).map_err(at_start)?,
        given => given,
    };
    let body = bodies::choose(text, &shape, &columns, layout.topic.as_deref(), report).map_err(at_start)?;
    let (table, mut all) = (Table { text, shape: &shape, columns: &columns, guessed, body }, Vec::new());
    let mut rows = table.rows(stamped, &mut all, report).map_err(|(line, cause)| error(line, cause))?;
    rows.iter_mut().for_each(|row| row.pose.translation.vector /= unit.map_or(1.0, LengthUnit::per_metre));
    let (rate_hz, is_taken_for_tum) = (preamble::rate_hz(&above), guessed && shape.width == 8);
    Ok(Rows { rows, all, columns, first_line: shape.first_line, rate_hz, is_taken_for_tum })
}

/// Every row's pose in the file's order, whatever its stamp, or where and why it has none.
pub(super) fn in_file_order(
    path: &Path,
    text: &str,
    layout: &Layout,
    report: &mut Report,
) -> Result<Vec<Result<Pose, FileError>>, FileError> {
    let Rows { rows, all, .. } = rows(path, text, layout, false, report)?;
    let mut poses = rows.iter().map(|row| row.pose);
    let each = all.into_iter().map(|(line, skipped)| {
        let fault =
            || FileError::new(path.display(), Some(line), format!("the row has {}", skipped.unwrap_or_default()));
        skipped.map_or_else(|| poses.next(), |_| None).ok_or_else(fault)
    });
    Ok(each.collect())
}

pub(super) fn read(path: &Path, text: &str, layout: &Layout, report: &mut Report) -> Result<Vec<Row>, FileError> {
    let Rows { mut rows, all, columns, first_line, rate_hz, is_taken_for_tum } =
        rows(path, text, layout, layout.row_rate_hz.is_none(), report)?;
    let at_start = |cause| FileError::new(path.display(), Some(first_line), cause);
    if layout.times.is_some() && (columns.time.is_some() || layout.row_rate_hz.is_some()) {
        report.notes.push("--times is ignored, as it has stamps or a --row-rate".into());
    }
    if let Some(rate) = layout.row_rate_hz.or(rate_hz.filter(|_| columns.time.is_none() && layout.times.is_none())) {
        rows.iter_mut().for_each(|row| row.time /= rate);
    } else if columns.time.is_none() {
        stamp_from_file(path, layout, all.len(), &mut rows, report)?;
    } else {
        let unit = stamps::to_seconds(&mut rows, layout.time_unit, columns.time_unit, report).map_err(at_start)?;
        if is_taken_for_tum && unit == TimeUnit::Nanoseconds {
            let note = "with no headings, w is taken to be last; for EuRoC's order give --columns t,x,y,z,qw,qx,qy,qz";
            report.notes.push(note.into());
        }
    }
    Ok(rows)
}

struct Table<'a> {
    text: &'a str,
    shape: &'a Shape,
    columns: &'a Columns,
    /// Whether the columns are only the usual ones for its width.
    guessed: bool,
    /// The frames or the body whose rows are read, if there are others.
    body: Option<bodies::Body>,
}

impl Table<'_> {
    /// The rows in the file's units; or a line, and what is wrong. Adds each one's line and fate to `all`.
    fn rows(
        &self,
        stamped: bool,
        all: &mut Vec<(usize, Option<&'static str>)>,
        report: &mut Report,
    ) -> Result<Vec<Row>, (Option<usize>, String)> {
        let &Self { text, shape, columns, guessed, ref body } = self;
        let is_number = |cell: &&str| cells::number(cell).is_some();
        let (mut rows, mut cells, mut zero_lines) = (Vec::new(), Vec::new(), Vec::new());
        for (number, line) in cells::rows(text).skip_while(|(number, _)| *number < shape.first_line) {
            cells.clear();
            cells.extend(shape.cells(line));
            if !cells.iter().any(is_number) {
                report.skip("no numbers", Some(number));
                continue;
            }
            for cells in columns.records(&cells) {
                let cell =
                    |index: usize| cells.get(index).and_then(|cell| shape.dialect.number(cell)).unwrap_or(f64::NAN);
                if body.as_ref().is_some_and(|body| !body.has(&cells)) {
                    continue;
                } else if let Some(cause) = columns.doubt(cell) {
                    return Err((Some(number), cause.into()));
                }
                // Until it has a stamp, a row is known by its place.
                let stamp = |index| cell(index) + columns.nanoseconds.map_or(0.0, |index| cell(index) * 1e-9);
                let time = columns.time.filter(|_| stamped).map_or(all.len() as f64, stamp);
                let pose = match columns.pose(cell) {
                    _ if guessed && cells.iter().skip(shape.width).any(is_number) => {
                        Err("more columns than the others")
                    }
                    Ok(_) if !stamps::is_stamp(time) => Err(NOT_A_NUMBER),
                    pose => pose,
                };
                all.push((number, pose.err()));
                // Odometry starts at the origin, so the first pose is not suspect.
                if pose.is_ok() && !rows.is_empty() && columns.is_all_zero(cell) {
                    zero_lines.push(number);
                }
                match pose {
                    Ok(pose) => rows.push(Row { time, pose, line: Some(number) }),
                    Err(reason) => report.skip(reason, Some(number)),
                }
            }
        }
        if let Some(first) = zero_lines.first() {
            report.notes.push(format!(
                "rows of zeros are taken as poses at the origin ({} of them, first at line {first}); \
                 if they are dropouts, write nan in them",
                zero_lines.len()
            ));
        }
        // All-zero rows from a tracker that lost its target can outnumber the rest, where the columns are known.
        let suspect = |reason, count| rows.is_empty() || (guessed && reason == NOT_A_ROTATION && count > rows.len());
        match report.skipped.iter().max_by_key(|s| s.rows).filter(|s| suspect(s.reason, s.rows)) {
            Some(worst) => Err((worst.first_line, self.misread(&report.format, worst))),
            None => Ok(rows),
        }
    }

    /// What to say when most rows are skipped. It quotes a cell that has digits but is no number, if there is one.
    fn misread(&self, format: &str, Skipped { reason, rows, first_line }: &Skipped) -> String {
        let line = first_line.filter(|_| *reason == NOT_A_NUMBER).and_then(|line| self.text.lines().nth(line - 1));
        let is_odd = |cell: &&str| cell.contains(char::is_numeric) && cells::number(cell).is_none();
        let advice = match line.and_then(|line| self.shape.cells(line).find(is_odd)) {
            Some(cell) => format!("`{cell:.40}` is neither a number like -1.5 nor a date like 2024-05-17 09:30:00.25"),
            None => format!("if that is not the layout, give it, as in {EXAMPLE}"),
        };
        format!("read as {format}, {rows} rows have {reason}; {advice}")
    }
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
            "it has no stamps and no times.txt, so rows are taken at {KITTI_HZ} Hz; \
             --times FILE or --row-rate HZ settles it"
        ));
        return Ok(());
    };
    let error = |line, cause: String| FileError::new(times.display(), line, cause);
    let mut stamps = Vec::new();
    for (number, line) in cells::rows(&read_text(&times)?) {
        match cells::number(line.trim_matches([' ', '\t', '"', ';', ','])).filter(|stamp| stamps::is_stamp(*stamp)) {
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

pub fn read_text(path: &Path) -> Result<String, FileError> {
    let text = text::decode(&file::read(path, LIMIT_MIB)?);
    cells::overlong_line(&text).map_or(Ok(text), |(line, cause)| Err(FileError::new(path.display(), Some(line), cause)))
}
