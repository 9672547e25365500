//! Point clouds in PLY, PCD and XYZ files. The format is told from the content.

mod lzf;
mod pcd;
mod ply;
mod scalar;
#[cfg(test)]
mod tests;
mod xyz;

use std::path::Path;

use nalgebra::Point3;

use super::{FileError, cells, file, text};

const LIMIT_MIB: u64 = 512;
const MOST_POINTS: usize = 50_000_000;
/// In bytes.
const LONGEST_HEADER: usize = 1 << 20;

#[derive(Debug, Default)]
pub struct Cloud {
    /// All finite, in the file's own unit.
    pub points: Vec<Point3<f64>>,
    pub warnings: Vec<String>,
}

/// What is wrong, and on which line if it is on one.
struct Fault(Option<usize>, String);

impl Fault {
    fn at(line: usize, cause: impl Into<String>) -> Self {
        Self(Some(line), cause.into())
    }

    fn whole(cause: impl Into<String>) -> Self {
        Self(None, cause.into())
    }

    fn truncated(promised: usize, found: usize, what: &str) -> Self {
        Self::whole(format!("is truncated: its header promises {promised} {what}, but it holds {found}"))
    }
}

pub fn read(path: &Path) -> Result<Cloud, FileError> {
    parse(&file::read(path, LIMIT_MIB)?).map_err(|Fault(line, cause)| FileError::new(path.display(), line, cause))
}

fn parse(bytes: &[u8]) -> Result<Cloud, Fault> {
    let start = &bytes[..bytes.len().min(1 << 16)];
    let head = text::decode(start);
    let first = rows(&head).next().and_then(|(_, row)| row.split_whitespace().next()).unwrap_or_default();
    let mut cloud = match first.to_ascii_lowercase().as_str() {
        "ply" => ply::parse(&Parts::split(bytes, "end_header")?)?,
        "version" | "fields" => pcd::parse(&Parts::split(bytes, "DATA")?)?,
        _ if head.starts_with("# .PCD") => pcd::parse(&Parts::split(bytes, "DATA")?)?,
        _ if text::is_binary(start) => return Err(Fault::whole("is not a PLY, PCD or XYZ point cloud")),
        _ => xyz::parse(&checked_text(bytes)?)?,
    };
    let total = cloud.points.len();
    cloud.points.retain(|point| point.iter().all(|x| x.is_finite()));
    let skipped = total - cloud.points.len();
    if skipped > 0 {
        cloud.warnings.push(format!("skipped {skipped} of {total} points that are NaN or infinite"));
    }
    Ok(cloud)
}

fn checked_text(bytes: &[u8]) -> Result<String, Fault> {
    let text = text::decode(bytes);
    cells::overlong_line(&text).map_or(Ok(text), |(line, cause)| Err(Fault::at(line, cause)))
}

/// Refuses a cloud that has this many points.
fn check_count(points: usize) -> Result<(), Fault> {
    let too_many = || Fault::whole(format!("has more than {MOST_POINTS} points; crop it to one object"));
    (points <= MOST_POINTS).then_some(()).ok_or_else(too_many)
}

/// The numbered lines that are neither blank nor comments.
fn rows(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, row)| !row.is_empty() && !row.starts_with('#'))
}

fn number(word: &str, line: usize) -> Result<f64, Fault> {
    word.parse().map_err(|_| Fault::at(line, format!("`{word:.40}` is not a number")))
}

fn count(word: &str, line: usize) -> Result<usize, Fault> {
    word.parse().map_err(|_| Fault::at(line, format!("`{word:.40}` is not a count")))
}

/// Where x, y and z are among the names of a point's values.
fn coordinates<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Result<[usize; 3], Fault> {
    let find = |axis: &str| {
        let place = names.clone().position(|name| name.eq_ignore_ascii_case(axis));
        place.ok_or_else(|| Fault::whole(format!("its points have no `{axis}` coordinate")))
    };
    Ok([find("x")?, find("y")?, find("z")?])
}

fn surplus(promised: usize) -> String {
    format!("ignored the data after the {promised} points that the header promises")
}

/// A file with a text header, and a body of either text or binary.
struct Parts<'a> {
    bytes: &'a [u8],
    header: String,
    /// Empty unless the header is in an encoding that a binary body can follow.
    binary: &'a [u8],
}

impl<'a> Parts<'a> {
    /// The header ends with the line that starts with `last`.
    fn split(bytes: &'a [u8], last: &str) -> Result<Self, Fault> {
        let header_length = |bytes: &[u8]| {
            let mut length = 0;
            let is_last = |line: &[u8]| {
                length += line.len();
                line.trim_ascii_start().get(..last.len()).is_some_and(|word| word.eq_ignore_ascii_case(last.as_bytes()))
            };
            bytes.split_inclusive(|&byte| byte == b'\n').any(is_last).then_some(length)
        };
        let head = &bytes[..bytes.len().min(LONGEST_HEADER)];
        if let Some(length) = header_length(head) {
            return Ok(Self { bytes, header: text::decode(&bytes[..length]), binary: &bytes[length..] });
        }
        let mut header = text::decode(head);
        let endless = || match head.len() {
            LONGEST_HEADER => Fault::whole(format!("has no `{last}` line in its first {} MiB", LONGEST_HEADER >> 20)),
            _ => Fault::whole(format!("is truncated: its header has no `{last}` line")),
        };
        header.truncate(header_length(header.as_bytes()).ok_or_else(endless)?);
        Ok(Self { bytes, header, binary: &[] })
    }

    /// The whole file as text, and how many of its lines are the header.
    fn text(&self) -> Result<(String, usize), Fault> {
        Ok((checked_text(self.bytes)?, self.header.lines().count()))
    }
}
