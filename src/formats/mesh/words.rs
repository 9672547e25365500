//! Numbers and points in the text of a mesh file.

use std::str::FromStr;

use nalgebra::Point3;

/// Exporters in some locales write decimal commas.
pub fn number<T: FromStr>(word: &str) -> Result<T, String> {
    word.parse().or_else(|_| word.replace(',', ".").parse()).map_err(|_| format!("`{word:.40}` is not a number"))
}

/// The next three words.
pub fn point<'a>(words: &mut impl Iterator<Item = &'a str>) -> Result<Point3<f64>, String> {
    let mut next = || number(words.next().ok_or("a vertex needs three numbers")?);
    Ok(Point3::new(next()?, next()?, next()?))
}
