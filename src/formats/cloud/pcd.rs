//! The Point Cloud Library's PCD files.

use nalgebra::Point3;

use super::fields::{Cloud, Fault, LIMIT_MIB, Parts, check_count, coordinates, count, number, rows, surplus};
use super::lzf;
use super::scalar::{Kind, Scalar};

struct Header<'a>(&'a str);

impl<'a> Header<'a> {
    /// The line that starts with `key`, and its other words.
    fn entry(&self, key: &str) -> Option<(usize, Vec<&'a str>)> {
        rows(self.0).find_map(|(line, row)| {
            let mut words = row.split_whitespace();
            words.next()?.eq_ignore_ascii_case(key).then(|| (line, words.collect()))
        })
    }

    fn required(&self, key: &str) -> Result<(usize, Vec<&'a str>), Fault> {
        self.entry(key).ok_or_else(|| Fault::whole(format!("its header has no `{key}` line")))
    }

    fn count(&self, key: &str) -> Result<Option<usize>, Fault> {
        self.entry(key).map(|(line, words)| count(&words.join(" "), line)).transpose()
    }

    /// One count for each of `fields`.
    fn counts(&self, key: &str, fields: usize) -> Result<Vec<usize>, Fault> {
        let (line, words) = self.required(key)?;
        if words.len() != fields {
            return Err(Fault::at(line, format!("`{key}` has {} values for {fields} fields", words.len())));
        }
        words.iter().map(|word| count(word, line)).collect()
    }

    fn points(&self) -> Result<usize, Fault> {
        let height = self.count("HEIGHT")?.unwrap_or(1);
        match (self.count("POINTS")?, self.count("WIDTH")?.map(|width| width.saturating_mul(height))) {
            (Some(points), Some(grid)) if grid != 0 && grid != points => {
                Err(Fault::whole(format!("its header gives {points} `POINTS`, but `WIDTH` times `HEIGHT` is {grid}")))
            }
            (points, grid) => points.or(grid).ok_or_else(|| Fault::whole("its header has no `POINTS` line")),
        }
    }
}

pub fn parse(parts: &Parts) -> Result<Cloud, Fault> {
    let header = Header(&parts.header);
    let (_, names) = header.required("FIELDS")?;
    let counts = match header.entry("COUNT") {
        Some(_) => header.counts("COUNT", names.len())?,
        None => vec![1; names.len()],
    };
    let fields = coordinates(names.iter().zip(&counts).map(|(name, &count)| if count > 0 { *name } else { "" }))?;
    let points = header.points()?;
    let (line, data) = header.required("DATA")?;
    match data.concat().to_ascii_lowercase().as_str() {
        "ascii" => parse_text(parts, points, fields.map(|field| total(&counts[..field])), total(&counts)),
        "binary" => Layout::new(&header, &counts, fields)?.interleaved(parts.binary, points),
        "binary_compressed" => Layout::new(&header, &counts, fields)?.compressed(parts.binary, points),
        _ => Err(Fault::at(line, "`DATA` must be ascii, binary or binary_compressed")),
    }
}

/// A sum that saturates, so that an absurd header fails the check of the file's length.
fn total(counts: &[usize]) -> usize {
    counts.iter().fold(0, |sum, count| sum.saturating_add(*count))
}

fn parse_text(parts: &Parts, promised: usize, columns: [usize; 3], width: usize) -> Result<Cloud, Fault> {
    let (text, header_lines) = parts.text()?;
    let mut rows = rows(&text).skip_while(|(line, _)| *line <= header_lines);
    let mut points = Vec::new();
    while points.len() < promised {
        let truncated = || Fault::truncated(promised, points.len(), "points");
        let (line, row) = rows.next().ok_or_else(truncated)?;
        let words: Vec<_> = row.split_whitespace().collect();
        if words.len() < width && rows.next().is_none() {
            return Err(truncated());
        }
        if words.len() != width {
            return Err(Fault::at(line, format!("has {} values, but the header gives a point {width}", words.len())));
        }
        let [x, y, z] = columns.map(|column| number(words[column], line));
        points.push(Point3::new(x?, y?, z?));
        check_count(points.len())?;
    }
    Ok(Cloud { points, warnings: Vec::from_iter(rows.next().map(|_| surplus(promised))) })
}

/// Where the coordinates are in binary data.
struct Layout {
    /// The bytes that each field takes in one point.
    widths: Vec<usize>,
    coordinates: [(usize, Scalar); 3],
}

impl Layout {
    fn new(header: &Header, counts: &[usize], fields: [usize; 3]) -> Result<Self, Fault> {
        let sizes = header.counts("SIZE", counts.len())?;
        let (line, types) = header.required("TYPE")?;
        let [x, y, z] = fields.map(|field| {
            let scalar = match types.get(field).copied() {
                Some("F" | "f") => Scalar::new(Kind::Float, sizes[field]),
                Some("I" | "i") => Scalar::new(Kind::Signed, sizes[field]),
                Some("U" | "u") => Scalar::new(Kind::Unsigned, sizes[field]),
                _ => None,
            };
            let cause = "a coordinate must have `TYPE` F with `SIZE` 4 or 8, or I or U with 1, 2, 4 or 8";
            scalar.map(|scalar| (field, scalar)).ok_or_else(|| Fault::at(line, cause))
        });
        let widths = sizes.iter().zip(counts).map(|(size, count)| size.saturating_mul(*count)).collect();
        Ok(Self { widths, coordinates: [x?, y?, z?] })
    }

    fn interleaved(&self, bytes: &[u8], promised: usize) -> Result<Cloud, Fault> {
        let stride = total(&self.widths);
        if bytes.len() / stride < promised {
            return Err(Fault::truncated(promised, bytes.len() / stride, "points"));
        }
        check_count(promised)?;
        let points = self.gather(bytes, promised, |field| (total(&self.widths[..field]), stride));
        // PCL pads its files with zeros.
        let has_more = bytes[promised * stride..].trim_ascii().iter().any(|&byte| byte != 0);
        Ok(Cloud { points, warnings: Vec::from_iter(has_more.then(|| surplus(promised))) })
    }

    /// Two lengths, then LZF data that holds each field of all points in turn.
    fn compressed(&self, mut bytes: &[u8], promised: usize) -> Result<Cloud, Fault> {
        if promised == 0 {
            return Ok(Cloud::default());
        }
        let mut length = || Some(u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?) as usize);
        let (packed, size) = length().zip(length()).ok_or_else(|| Fault::truncated(promised, 0, "points"))?;
        let stride = total(&self.widths);
        if size != promised.saturating_mul(stride) {
            let found = size / stride;
            return Err(Fault::whole(format!("its header promises {promised} points, but its data holds {found}")));
        }
        check_count(promised)?;
        if size as u64 > LIMIT_MIB << 20 {
            return Err(Fault::whole(format!("expands to more than the limit of {LIMIT_MIB} MiB")));
        }
        let packed = bytes.get(..packed).ok_or_else(|| Fault::truncated(packed, bytes.len(), "compressed bytes"))?;
        let plain = lzf::expand(packed, size).ok_or_else(|| Fault::whole("its compressed data is damaged"))?;
        let place = |field| (total(&self.widths[..field]) * promised, self.widths[field]);
        Ok(Cloud { points: self.gather(&plain, promised, place), warnings: Vec::new() })
    }

    /// `place` gives a field's first byte and its stride. The caller has checked that `bytes` are enough.
    fn gather(&self, bytes: &[u8], points: usize, place: impl Fn(usize) -> (usize, usize)) -> Vec<Point3<f64>> {
        let places = self.coordinates.map(|(field, scalar)| (place(field), scalar));
        let point = |index: usize| {
            places.map(|((start, stride), scalar)| {
                scalar.read(&bytes[start + index * stride..], false).unwrap_or(f64::NAN)
            })
        };
        (0..points).map(|index| point(index).into()).collect()
    }
}
