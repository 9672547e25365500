//! What the readers of all three formats share: the result, the limits, and the parts of a header.

use nalgebra::Point3;

use crate::formats::{cells, limit, text};

pub const LIMIT_MIB: u64 = 512;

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
pub struct Fault(pub Option<usize>, pub String);

impl Fault {
    pub fn at(line: usize, cause: impl Into<String>) -> Self {
        Self(Some(line), cause.into())
    }

    pub fn whole(cause: impl Into<String>) -> Self {
        Self(None, cause.into())
    }

    pub fn truncated(promised: usize, found: usize, what: &str) -> Self {
        Self::whole(format!("is truncated: its header promises {promised} {what}, but it holds {found}"))
    }
}

/// Refuses a cloud that has this many points.
pub fn check_count(points: usize) -> Result<(), Fault> {
    limit::check(points as f64, MOST_POINTS as f64, "points")
        .map_err(|cause| Fault::whole(cause + "; crop it to one object"))
}

/// The numbered lines that are neither blank nor comments.
pub fn rows(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, row)| !row.is_empty() && !row.starts_with('#'))
}

pub fn number(word: &str, line: usize) -> Result<f64, Fault> {
    word.parse().map_err(|_| Fault::at(line, format!("`{word:.40}` is not a number")))
}

pub fn count(word: &str, line: usize) -> Result<usize, Fault> {
    word.parse().map_err(|_| Fault::at(line, format!("`{word:.40}` is not a count")))
}

/// Where x, y and z are among the names of a point's values.
pub fn coordinates<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Result<[usize; 3], Fault> {
    let find = |axis: &str| {
        let place = names.clone().position(|name| name.eq_ignore_ascii_case(axis));
        place.ok_or_else(|| Fault::whole(format!("its points have no `{axis}` coordinate")))
    };
    Ok([find("x")?, find("y")?, find("z")?])
}

pub fn surplus(promised: usize) -> String {
    format!("ignored the data after the {promised} points that the header promises")
}

/// A file with a text header, and a body of either text or binary.
pub struct Parts<'a> {
    bytes: &'a [u8],
    pub header: String,
    /// Empty unless the header is in an encoding that a binary body can follow.
    pub binary: &'a [u8],
}

impl<'a> Parts<'a> {
    /// The header ends with the line that starts with `last`.
    pub fn split(bytes: &'a [u8], last: &str) -> Result<Self, Fault> {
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
    pub fn text(&self) -> Result<(String, usize), Fault> {
        Ok((checked_text(self.bytes)?, self.header.lines().count()))
    }
}

pub fn checked_text(bytes: &[u8]) -> Result<String, Fault> {
    let text = text::decode(bytes);
    cells::overlong_line(&text).map_or(Ok(text), |(line, cause)| Err(Fault::at(line, cause)))
}
