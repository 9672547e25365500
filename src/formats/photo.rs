//! Photos: PNG, JPEG and BMP, read as grey.

use std::cmp::Ordering;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use image::codecs::png::PngEncoder;
use image::metadata::Orientation;
use image::{DynamicImage, ExtendedColorType, ImageDecoder, ImageEncoder, ImageError, ImageFormat, ImageReader};

use super::{FileError, file, limit};
use crate::vision::Picture;

const LIMIT_MIB: u64 = 512;
const MOST_PIXELS: f64 = 1e8;
const MOST_PHOTOS: f64 = 5000.0;
const EXTENSIONS: [&str; 5] = ["png", "jpg", "jpeg", "jpe", "bmp"];
/// Pictures of other kinds. A folder that has one is refused, since it may stand for a pose.
const OTHER_EXTENSIONS: [&str; 14] =
    ["tif", "tiff", "pgm", "ppm", "pnm", "webp", "gif", "heic", "heif", "avif", "jp2", "exr", "dng", "raw"];

pub struct Photo {
    pub picture: Picture,
    /// What a viewer would do differently.
    pub warning: Option<&'static str>,
}

/// The pixels as they are stored, which is how the sensor had them. The format is told from the contents.
pub fn load(path: &Path) -> Result<Photo, FileError> {
    decode(&file::read(path, LIMIT_MIB)?).map_err(|cause| FileError::new(path.display(), None, cause))
}

fn decode(bytes: &[u8]) -> Result<Photo, String> {
    let format = match image::guess_format(bytes) {
        Ok(format @ (ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::Bmp)) => format,
        Ok(other) => return Err(format!("is a {} image; save it as PNG, JPEG or BMP", format!("{other:?}").to_uppercase())),
        Err(_) if bytes.is_empty() => return Err("is empty".into()),
        Err(_) => return Err("is not a PNG, JPEG or BMP image".into()),
    };
    // The decoder would fill in what is missing with grey.
    if format == ImageFormat::Jpeg && !has_an_end(bytes) {
        return Err("is cut short: the JPEG image has no end".into());
    }
    let broken = |error: ImageError| format!("is broken or cut short: {}", error.to_string().trim());
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.no_limits();
    let mut decoder = reader.into_decoder().map_err(broken)?;
    let (width, height) = decoder.dimensions();
    limit::check(f64::from(width) * f64::from(height), MOST_PIXELS, format!("pixels, {width} by {height},"))?;
    let is_turned = decoder.orientation().is_ok_and(|orientation| orientation != Orientation::NoTransforms);
    let pixels = grey(DynamicImage::from_decoder(decoder).map_err(broken)?);
    Ok(Photo {
        picture: Picture::new(width as usize, height as usize, pixels).ok_or("has the wrong number of pixels")?,
        warning: is_turned.then_some("its EXIF orientation is not applied, so pixels are the sensor's, and a viewer shows it turned"),
    })
}

/// Whether a JPEG's end marker follows its first scan. The segments before that may hold a thumbnail with one of its own.
fn has_an_end(mut jpeg: &[u8]) -> bool {
    const START_OF_IMAGE: u8 = 0xd8;
    const END_OF_IMAGE: u8 = 0xd9;
    const START_OF_SCAN: u8 = 0xda;
    loop {
        let skipped = match *jpeg {
            [0xff, START_OF_SCAN, ..] => return jpeg.windows(2).any(|pair| pair == [0xff, END_OF_IMAGE]),
            [0xff, marker, high, low, ..] if ![0, 0xff, START_OF_IMAGE].contains(&marker) => 2 + usize::from(u16::from_be_bytes([high, low])),
            _ => 1,
        };
        let Some(rest) = jpeg.get(skipped..) else { return false };
        jpeg = rest;
    }
}

/// What is transparent is white, as it would be printed.
fn grey(image: DynamicImage) -> Vec<u8> {
    let colour = image.color();
    if colour.bytes_per_pixel() == colour.channel_count() && !colour.has_alpha() {
        return image.into_luma8().into_raw();
    }
    let (levels, full) = (image.into_luma_alpha16(), u32::from(u16::MAX));
    let over_white = |[level, alpha]: [u16; 2]| (full - (full - u32::from(level)) * u32::from(alpha) / full) as u16;
    eight_bits(&levels.pixels().map(|pixel| over_white(pixel.0)).collect::<Vec<_>>())
}

/// A camera of 10 or 12 bits fills only the low ones of 16, so the highest bit in use is taken for the top.
pub fn eight_bits(levels: &[u16]) -> Vec<u8> {
    let unused = levels.iter().max().map_or(0, |most| most.leading_zeros()).min(8);
    levels.iter().map(|level| (level >> (8 - unused)) as u8).collect()
}

pub fn png(picture: &Picture) -> Result<Vec<u8>, String> {
    encode(picture.pixels(), picture, ExtendedColorType::L8)
}

/// `colours` has one for each of the picture's pixels.
pub fn colour_png(picture: &Picture, colours: &[[u8; 3]]) -> Result<Vec<u8>, String> {
    encode(colours.as_flattened(), picture, ExtendedColorType::Rgb8)
}

fn encode(bytes: &[u8], size: &Picture, colour: ExtendedColorType) -> Result<Vec<u8>, String> {
    let mut file = Vec::new();
    let written = PngEncoder::new(&mut file).write_image(bytes, size.width() as u32, size.height() as u32, colour);
    written.map(|()| file).map_err(|error| error.to_string())
}

/// The photos in a folder, in natural order. Hidden files, and those that are no pictures, are passed over.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let error = |cause: String| FileError::new(folder.display(), None, cause);
    if !folder.is_dir() {
        return Err(error(if folder.exists() { "is not a folder" } else { "no such folder" }.into()));
    }
    let entries = std::fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut names: Vec<_> = entries.map_err(|cause| error(format!("cannot be read: {cause}")))?.iter().map(|entry| entry.file_name()).collect();
    names.retain(|name| !name.as_encoded_bytes().starts_with(b"."));
    names.sort_by(|a, b| natural_order(&a.to_string_lossy(), &b.to_string_lossy()).then(a.cmp(b)));
    let with = |extensions| names.iter().map(|name| folder.join(name)).filter(move |path| file::has_extension(path, extensions));
    if let Some(other) = with(&OTHER_EXTENSIONS).next() {
        return Err(FileError::new(other.display(), None, "is a kind of image that is not read; save it as PNG, JPEG or BMP, or move it away"));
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
