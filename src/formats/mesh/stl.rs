//! STL, as text or as an 80-byte header, a count, and 50 bytes for each triangle.

use nalgebra::Point3;

use super::pieces::{Builder, check_count};
use super::words::point;
use crate::formats::{FileError, text};

const HEADER: usize = 80;
const TRIANGLE: usize = 50;

pub fn read(file: &str, bytes: &[u8], builder: &mut Builder) -> Result<(), FileError> {
    let error = |cause: String| FileError::new(file, None, cause);
    let counted = bytes.get(HEADER..).and_then(<[u8]>::split_first_chunk);
    let (count, body) = counted.map_or((0, &[][..]), |(count, body)| (u32::from_le_bytes(*count) as usize, body));
    let (records, rest) = body.as_chunks::<TRIANGLE>();
    // Read from text, the count is far more than any file holds. That tells the two forms apart, where the word
    // "solid" does not: binary headers begin with it too.
    if !(1..=records.len()).contains(&count) {
        let text = text::decode(bytes);
        let is_solid = text.trim_start().get(..5).is_some_and(|word| word.eq_ignore_ascii_case("solid"));
        if is_solid && !text.contains('\0') {
            return read_text(file, &text, builder);
        }
        if count > 0 && bytes.contains(&0) {
            let found = records.len();
            return Err(error(format!("is truncated: its header promises {count} triangles, but it holds {found}")));
        }
        // Some exporters leave the count at zero.
        if count > 0 || counted.is_none() || !rest.trim_ascii().is_empty() {
            return Err(error("is neither binary STL nor text that starts with `solid`".into()));
        }
    }
    check_count(records.len()).map_err(error)?;
    for (number, record) in (1..).zip(records) {
        // The first three floats are the normal.
        let floats = record.as_chunks().0;
        let corners = [3, 6, 9].map(|x| Point3::from([x, x + 1, x + 2].map(|at| f32::from_le_bytes(floats[at]))));
        builder.add(corners.map(Point3::cast)).map_err(|cause| error(format!("triangle {number} {cause}")))?;
    }
    Ok(())
}

fn read_text(file: &str, text: &str, builder: &mut Builder) -> Result<(), FileError> {
    let (mut corners, mut is_closed) = (Vec::new(), false);
    for (number, line) in (1..).zip(text.lines()) {
        let error = |cause: String| FileError::new(file, Some(number), cause);
        let mut words = line.split_whitespace();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.get(..keyword.len()).is_some_and(|it| it.eq_ignore_ascii_case(keyword));
            if is("solid") || is("endsolid") {
                // The rest of the line is a name.
                is_closed = is("endsolid");
                break;
            } else if is("vertex") && corners.len() < 3 {
                corners.push(point(&mut words).map_err(error)?);
            } else if is("vertex") || is("endloop") {
                let triangle = corners.as_slice().try_into().ok().filter(|_| is("endloop"));
                builder.add(triangle.ok_or_else(|| error("a facet needs three vertices".into()))?).map_err(error)?;
                corners.clear();
            }
        }
    }
    let truncated = || FileError::new(file, Some(text.lines().count()), "is truncated: it has no `endsolid`");
    is_closed.then_some(()).ok_or_else(truncated)
}
