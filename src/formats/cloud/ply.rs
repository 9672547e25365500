//! The vertices of a PLY file, and its faces.

use nalgebra::Point3;

use super::fields::{Cloud, Fault, Parts, check_count, coordinates, count, number, rows, surplus};
use super::scalar::{Kind, Scalar};

struct Element<'a> {
    name: &'a str,
    count: usize,
    properties: Vec<Property<'a>>,
}

struct Property<'a> {
    name: &'a str,
    scalar: Scalar,
    /// The type of a list's length.
    length: Option<Scalar>,
}

/// Takes the corners of each face.
type Faces<'a> = &'a mut dyn FnMut(&[f64]) -> Result<(), Fault>;

/// One record: a value for each property, which for a list is its length, and the items of any list of a face's
/// corners.
#[derive(Default)]
struct Record {
    values: Vec<f64>,
    corners: Vec<f64>,
}

pub fn parse(parts: &Parts, faces: Faces) -> Result<Cloud, Fault> {
    let (format, elements) = header(&parts.header)?;
    let big_endian = match format.to_ascii_lowercase().as_str() {
        "ascii" => return parse_text(parts, &elements, faces),
        "binary_little_endian" => false,
        "binary_big_endian" => true,
        _ => return Err(Fault::whole("its `format` must be ascii, binary_little_endian or binary_big_endian")),
    };
    let mut rest = parts.binary;
    let points = vertices(&elements, faces, |element, values| {
        let mut next = |scalar: Scalar| scalar.read(rest.split_off(..scalar.size())?, big_endian);
        Ok(record(element, values, &mut next).is_some())
    })?;
    let warnings = Vec::from_iter((!rest.trim_ascii().is_empty()).then(|| surplus(points.len())));
    Ok(Cloud { points, warnings })
}

fn parse_text(parts: &Parts, elements: &[Element], faces: Faces) -> Result<Cloud, Fault> {
    let (text, header_lines) = parts.text()?;
    let mut rows = rows(&text).skip_while(|(line, _)| *line <= header_lines).peekable();
    let points = vertices(elements, faces, |element, values| {
        let Some((line, row)) = rows.next() else { return Ok(false) };
        let numbers: Result<Vec<_>, _> = row.split_whitespace().map(|word| number(word, line)).collect();
        let is_last = rows.peek().is_none();
        let mut numbers = numbers?.into_iter();
        match (record(element, values, &mut |_| numbers.next()), numbers.next()) {
            (Some(()), None) => Ok(true),
            (None, _) if is_last => Ok(false),
            _ => Err(Fault::at(line, format!("does not have the values that the header gives a `{}`", element.name))),
        }
    })?;
    let warnings = Vec::from_iter(rows.next().map(|_| surplus(points.len())));
    Ok(Cloud { points, warnings })
}

/// Goes through every element, so that a file cut short anywhere is noticed. `read` is false at the end of the data.
fn vertices(
    elements: &[Element],
    faces: Faces,
    mut read: impl FnMut(&Element, &mut Record) -> Result<bool, Fault>,
) -> Result<Vec<Point3<f64>>, Fault> {
    let vertex = elements.iter().find(|element| element.name.eq_ignore_ascii_case("vertex"));
    let vertex = vertex.ok_or_else(|| Fault::whole("has no `vertex` element"))?;
    let names = vertex.properties.iter().map(|property| if property.length.is_none() { property.name } else { "" });
    let columns = coordinates(names)?;
    let (mut points, mut record) = (Vec::new(), Record::default());
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        for found in 0..element.count {
            if !read(element, &mut record)? {
                return Err(Fault::truncated(element.count, found, &format!("`{}` elements", element.name)));
            }
            if std::ptr::eq(element, vertex) {
                points.push(columns.map(|column| record.values[column]).into());
                check_count(points.len())?;
            } else if element.name.eq_ignore_ascii_case("face") {
                faces(&record.corners)?;
            }
        }
    }
    Ok(points)
}

fn record(element: &Element, into: &mut Record, next: &mut impl FnMut(Scalar) -> Option<f64>) -> Option<()> {
    into.values.clear();
    into.corners.clear();
    for property in &element.properties {
        let value = next(property.length.unwrap_or(property.scalar))?;
        if property.length.is_some() {
            let is_corners =
                ["vertex_indices", "vertex_index"].iter().any(|name| property.name.eq_ignore_ascii_case(name));
            for _ in 0..value as usize {
                into.corners.extend(Some(next(property.scalar)?).filter(|_| is_corners));
            }
        }
        into.values.push(value);
    }
    Some(())
}

fn header(text: &str) -> Result<(&str, Vec<Element<'_>>), Fault> {
    let (mut format, mut elements) = ("", Vec::new());
    for (line, row) in rows(text) {
        let words: Vec<_> = row.split_whitespace().collect();
        let Some((keyword, words)) = words.split_first() else { continue };
        let (name, value, length) = match (keyword.to_ascii_lowercase().as_str(), words) {
            ("format", [name, ..]) => {
                format = name;
                continue;
            }
            ("element", [name, size]) => {
                elements.push(Element { name, count: count(size, line)?, properties: Vec::new() });
                continue;
            }
            ("property", [value, name]) => (name, value, None),
            ("property", ["list", length, value, name]) => (name, value, Some(scalar(length, line)?)),
            ("element" | "property", _) => return Err(Fault::at(line, format!("`{row:.60}` is not a declaration"))),
            _ => continue,
        };
        let element = elements.last_mut().ok_or_else(|| Fault::at(line, "a property comes before any element"))?;
        element.properties.push(Property { name, scalar: scalar(value, line)?, length });
    }
    Ok((format, elements))
}

fn scalar(name: &str, line: usize) -> Result<Scalar, Fault> {
    let scalar = match name.to_ascii_lowercase().as_str() {
        "char" | "int8" => Scalar::new(Kind::Signed, 1),
        "short" | "int16" => Scalar::new(Kind::Signed, 2),
        "int" | "int32" => Scalar::new(Kind::Signed, 4),
        "int64" => Scalar::new(Kind::Signed, 8),
        "uchar" | "uint8" => Scalar::new(Kind::Unsigned, 1),
        "ushort" | "uint16" => Scalar::new(Kind::Unsigned, 2),
        "uint" | "uint32" => Scalar::new(Kind::Unsigned, 4),
        "uint64" => Scalar::new(Kind::Unsigned, 8),
        "float" | "float32" => Scalar::new(Kind::Float, 4),
        "double" | "float64" => Scalar::new(Kind::Float, 8),
        _ => None,
    };
    scalar.ok_or_else(|| Fault::at(line, format!("`{name:.40}` is not a PLY type")))
}
