//! Wavefront OBJ, with the diffuse colours of its MTL libraries.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use nalgebra::Point3;

use super::pieces::Builder;
use super::words::{number, point};
use crate::formats::package::{existing, plain_reference};
use crate::formats::{FileError, text};

const MOST_LIBRARIES: usize = 16;

type Colours = HashMap<String, [f32; 4]>;

pub fn read(path: &Path, text: &str, builder: &mut Builder) -> Result<(), FileError> {
    let (mut vertices, mut colours, mut libraries) = (Vec::new(), Colours::new(), HashSet::new());
    let (mut continued, mut lines) = (String::new(), (1..).zip(text.lines()));
    while let Some((first, mut line)) = lines.next() {
        let error = |cause: String| FileError::new(path.display(), Some(first), cause);
        continued.clear();
        while let Some(start) = line.strip_suffix('\\').filter(|start| !start.starts_with('#')) {
            continued.extend([start, " "]);
            line = lines.next().map_or("", |(_, next)| next);
        }
        continued.push_str(line);
        let (keyword, rest) = statement(&continued);
        let mut words = rest.split_whitespace().take_while(|word| !word.starts_with('#'));
        match keyword {
            "v" => vertices.push(point(&mut words).map_err(error)?),
            "f" => face(words, &vertices, builder).map_err(error)?,
            "usemtl" => builder.paint(colours.get(rest).copied()),
            "mtllib" if libraries.len() < MOST_LIBRARIES && libraries.insert(rest.to_owned()) => {
                // A mesh is of use without its colours.
                let library = plain_reference(rest).ok().and_then(|name| existing(path.parent()?.join(name)));
                add_colours(&library.and_then(|path| text::read(&path).ok()).unwrap_or_default(), &mut colours);
            }
            _ => {}
        }
    }
    Ok(())
}

/// A line's first word, and the rest.
fn statement(line: &str) -> (&str, &str) {
    line.trim().split_once(char::is_whitespace).map_or((line, ""), |(keyword, rest)| (keyword, rest.trim_start()))
}

/// Adds a polygon as a fan. A corner is `v`, `v/vt` or `v/vt/vn`, counted from 1 or, if negative, from the end.
fn face<'a>(
    corners: impl Iterator<Item = &'a str>,
    vertices: &[Point3<f64>],
    builder: &mut Builder,
) -> Result<(), String> {
    let (mut first, mut previous) = (None, None);
    for corner in corners {
        let index: isize = number(corner.split('/').next().unwrap_or_default())?;
        let place =
            if index < 0 { vertices.len().checked_add_signed(index) } else { index.unsigned_abs().checked_sub(1) };
        let vertex = *place.and_then(|place| vertices.get(place)).ok_or("a face names a vertex that does not exist")?;
        if let Some(first) = first {
            previous.replace(vertex).map_or(Ok(()), |previous| builder.add([first, previous, vertex]))?;
        }
        first.get_or_insert(vertex);
    }
    Ok(())
}

fn add_colours(library: &str, colours: &mut Colours) {
    let mut statements = library.lines().map(statement).peekable();
    while let Some((_, name)) = statements.find(|(keyword, _)| *keyword == "newmtl") {
        let (mut diffuse, mut opacity) = (None, None);
        while let Some((keyword, rest)) = statements.next_if(|(keyword, _)| *keyword != "newmtl") {
            match keyword {
                "Kd" => diffuse = point(&mut rest.split_whitespace()).ok().map(Point3::cast::<f32>),
                "d" => opacity = number(rest).ok(),
                "Tr" => opacity = opacity.or(number(rest).ok().map(|transparency: f32| 1.0 - transparency)),
                _ => {}
            }
        }
        colours.extend(diffuse.map(|rgb| (name.into(), [rgb.x, rgb.y, rgb.z, opacity.unwrap_or(1.0)])));
    }
}
