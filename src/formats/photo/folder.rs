//! Which files of a folder are photos, and in what order.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};

use crate::formats::{FileError, file, limit};

const MOST_PHOTOS: f64 = 5000.0;
const EXTENSIONS: [&str; 5] = ["png", "jpg", "jpeg", "jpe", "bmp"];
/// Pictures of other kinds. A folder that has one is refused, since it may stand for a pose.
const OTHER_EXTENSIONS: [&str; 14] =
    ["tif", "tiff", "pgm", "ppm", "pnm", "webp", "gif", "heic", "heif", "avif", "jp2", "exr", "dng", "raw"];

/// The photos in a folder, in natural order. Hidden files, and those that are no pictures, are passed over.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let error = |cause: String| FileError::new(folder.display(), None, cause);
    if !folder.is_dir() {
        return Err(error(if folder.exists() { "is not a folder" } else { "no such folder" }.into()));
    }
    let entries = std::fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut names: Vec<_> = entries
        .map_err(|cause| error(format!("cannot be read: {cause}")))?
        .iter()
        .map(|entry| entry.file_name())
        .collect();
    names.retain(|name| !name.as_encoded_bytes().starts_with(b"."));
    names.sort_by(|a, b| natural_order(&a.to_string_lossy(), &b.to_string_lossy()).then(a.cmp(b)));
    let with = |extensions| {
        names.iter().map(|name| folder.join(name)).filter(move |path| file::has_extension(path, extensions))
    };
    if let Some(other) = with(&OTHER_EXTENSIONS).next() {
        return Err(FileError::new(
            other.display(),
            None,
            "is a kind of image that is not read; save it as PNG, JPEG or BMP, or move it away",
        ));
    }
    let photos: Vec<_> = with(&EXTENSIONS).collect();
    limit::check(photos.len() as f64, MOST_PHOTOS, "photos").map_err(error)?;
    if photos.is_empty() { Err(error("has no PNG, JPEG or BMP file".into())) } else { Ok(photos) }
}

/// Runs of digits compare as numbers, so that `9.png` comes before `10.png`. After a number and a point they are a
/// fraction, as in a time stamp.
fn natural_order(a: &str, b: &str) -> Ordering {
    let key = |name: &str| {
        let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem).to_lowercase();
        let runs: Vec<_> = stem.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).collect();
        let is_stamp = |at: usize| at == runs.len() - 1 && at >= 2 && runs[at - 1] == b"." && runs[at - 2].len() >= 9;
        let part = |(at, run): (usize, &&[u8])| match run.iter().position(|byte| *byte != b'0').unwrap_or(run.len()) {
            zeros if run[0].is_ascii_digit() && !is_stamp(at) => (false, run.len() - zeros, run[zeros..].to_vec()),
            _ => (true, 0, run.to_vec()),
        };
        runs.iter().enumerate().map(part).collect::<Vec<_>>()
    };
    key(a).cmp(&key(b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_in_the_order_that_a_person_would_put_them() {
        for names in [
            ["2.png", "9.jpg", "10.png", "011.png"],
            ["Img2.png", "img9.png", "IMG10.png", "img10b.png"],
            ["1.9.png", "1.10.png", "2.1.png", "a.png"],
            ["1700000000.25.png", "1700000000.3.png", "1700000001.png", "1700000001.05.png"],
        ] {
            assert!(names.is_sorted_by(|a, b| natural_order(a, b).is_lt()), "{names:?}");
        }
    }
}
