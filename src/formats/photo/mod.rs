//! Photos: PNG, JPEG and BMP, read as grey, and PNG written.

mod folder;

use std::io::Cursor;
use std::path::Path;

use image::codecs::png::PngEncoder;
use image::metadata::Orientation;
use image::{
    DynamicImage, ExtendedColorType, ImageBuffer, ImageDecoder, ImageEncoder, ImageError, ImageFormat, ImageReader,
};

use super::{FileError, file, limit};
use crate::vision::Picture;

pub use folder::list;

const LIMIT_MIB: u64 = 512;
const MOST_PIXELS: f64 = 1e8;
/// No tag is found in a longer one.
const LONGEST_SIDE: f64 = 30_000.0;

pub struct Photo {
    pub picture: Picture,
    /// What a viewer would do differently.
    pub warning: Option<String>,
}

/// The pixels as they are stored, which is how the sensor had them. The format is told from the contents.
pub fn load(path: &Path) -> Result<Photo, FileError> {
    let (picture, is_turned) =
        decode(&file::read(path, LIMIT_MIB)?).map_err(|cause| FileError::new(path.display(), None, cause))?;
    let turned = "its EXIF orientation is not applied, so the pixels are the sensor's, and a viewer shows it turned";
    Ok(Photo { picture, warning: is_turned.then(|| format!("{}: {turned}", path.display())) })
}

/// The picture, and whether its file asks for it to be turned.
fn decode(bytes: &[u8]) -> Result<(Picture, bool), String> {
    let format = match image::guess_format(bytes) {
        Ok(format @ (ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::Bmp)) => format,
        Ok(other) => {
            return Err(format!("is a {} image; save it as PNG, JPEG or BMP", format!("{other:?}").to_uppercase()));
        }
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
    check_size(width as usize, height as usize)?;
    let is_turned = decoder.orientation().is_ok_and(|orientation| orientation != Orientation::NoTransforms);
    Ok((grey(DynamicImage::from_decoder(decoder).map_err(broken)?)?, is_turned))
}

/// Whether a JPEG's end marker follows its first scan. The segments before that may hold a thumbnail with one of its
/// own.
fn has_an_end(mut jpeg: &[u8]) -> bool {
    const START_OF_IMAGE: u8 = 0xd8;
    const END_OF_IMAGE: u8 = 0xd9;
    const START_OF_SCAN: u8 = 0xda;
    loop {
        let skipped = match *jpeg {
            [0xff, START_OF_SCAN, ..] => return jpeg.windows(2).any(|pair| pair == [0xff, END_OF_IMAGE]),
            [0xff, marker, high, low, ..] if ![0, 0xff, START_OF_IMAGE].contains(&marker) => {
                2 + usize::from(u16::from_be_bytes([high, low]))
            }
            _ => 1,
        };
        let Some(rest) = jpeg.get(skipped..) else { return false };
        jpeg = rest;
    }
}

/// An image's numbers, pixel by pixel.
pub enum Levels {
    /// Of eight bits.
    Eight(Vec<u8>),
    /// Of up to sixteen.
    Sixteen(Vec<u16>),
}

/// Each pixel has grey, grey and alpha, RGB, or RGBA.
pub fn from_levels(width: usize, height: usize, channels: usize, levels: Levels) -> Result<Picture, String> {
    check_size(width, height)?;
    let (width, height) = (width as u32, height as u32);
    let image = match (levels, channels) {
        (Levels::Eight(all), 1) => ImageBuffer::from_raw(width, height, all).map(DynamicImage::ImageLuma8),
        (Levels::Eight(all), 2) => ImageBuffer::from_raw(width, height, all).map(DynamicImage::ImageLumaA8),
        (Levels::Eight(all), 3) => ImageBuffer::from_raw(width, height, all).map(DynamicImage::ImageRgb8),
        (Levels::Eight(all), 4) => ImageBuffer::from_raw(width, height, all).map(DynamicImage::ImageRgba8),
        (Levels::Sixteen(all), 1) => ImageBuffer::from_raw(width, height, all).map(DynamicImage::ImageLuma16),
        (Levels::Sixteen(all), 2) => ImageBuffer::from_raw(width, height, all).map(DynamicImage::ImageLumaA16),
        (Levels::Sixteen(all), 3) => ImageBuffer::from_raw(width, height, all).map(DynamicImage::ImageRgb16),
        (Levels::Sixteen(all), 4) => ImageBuffer::from_raw(width, height, all).map(DynamicImage::ImageRgba16),
        _ => None,
    };
    grey(image.ok_or(format!("an image has 1 to 4 channels, on its last axis, and this one has {channels}"))?)
}

fn check_size(width: usize, height: usize) -> Result<(), String> {
    limit::check(width.max(height) as f64, LONGEST_SIDE, "pixels on a side")?;
    limit::check(width as f64 * height as f64, MOST_PIXELS, format!("pixels, {width} by {height},"))
}

/// What is transparent is white, as it would be printed.
fn grey(image: DynamicImage) -> Result<Picture, String> {
    let (colour, width, height) = (image.color(), image.width() as usize, image.height() as usize);
    let pixels = if colour.bytes_per_pixel() == colour.channel_count() {
        let over_white = |[level, alpha]: [u8; 2]| 255 - (u16::from(255 - level) * u16::from(alpha) / 255) as u8;
        image.into_luma_alpha8().pixels().map(|pixel| over_white(pixel.0)).collect()
    } else {
        // A camera of 10 or 12 bits fills only the low ones of 16, so the highest bit in use is taken for the top.
        let (levels, full) = (image.into_luma_alpha16(), u32::from(u16::MAX));
        let unused = levels.pixels().map(|pixel| pixel[0]).max().map_or(0, u16::leading_zeros).min(8);
        let over_white =
            |[level, alpha]: [u16; 2]| full - (full - (u32::from(level) << unused)) * u32::from(alpha) / full;
        levels.pixels().map(|pixel| (over_white(pixel.0) >> 8) as u8).collect()
    };
    Picture::new(width, height, pixels).ok_or("has the wrong number of pixels".into())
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

#[cfg(test)]
mod tests {
    use image::{GrayImage, Luma, Rgba, RgbaImage};
    use proptest::prelude::*;

    use super::*;

    fn ramp() -> GrayImage {
        GrayImage::from_fn(64, 48, |x, y| Luma([(3 * x + y) as u8]))
    }

    fn saved(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
        let mut bytes = Cursor::new(Vec::new());
        image.into().write_to(&mut bytes, format).unwrap();
        bytes.into_inner()
    }

    #[test]
    fn every_format_and_depth_gives_the_same_grey() {
        let deep = |shift: u16| ImageBuffer::from_fn(64, 48, |x, y| Luma([u16::from(ramp()[(x, y)][0]) << shift]));
        let ink = RgbaImage::from_fn(64, 48, |x, y| Rgba([0, 0, 0, 255 - ramp()[(x, y)][0]]));
        let mut files = Vec::from([8, 4, 2, 0].map(|shift| saved(deep(shift), ImageFormat::Png)));
        files.extend([saved(ink, ImageFormat::Png), saved(DynamicImage::from(ramp()).into_rgb16(), ImageFormat::Png)]);
        files.extend(
            [ImageFormat::Png, ImageFormat::Bmp, ImageFormat::Jpeg]
                .map(|format| saved(DynamicImage::from(ramp()).into_rgb8(), format)),
        );
        for (nth, file) in files.iter().enumerate() {
            let (picture, _) = decode(file).unwrap();
            assert!(
                picture.width() == 64 && picture.pixels().iter().zip(ramp().iter()).all(|(a, b)| a.abs_diff(*b) <= 2),
                "{nth}"
            );
        }
    }

    #[test]
    fn a_file_that_is_no_whole_photo_says_so() {
        let cause = |bytes: &[u8]| decode(bytes).unwrap_err();
        assert_eq!(
            [b"".as_slice(), b"x,y,z", b"II*\0...."].map(cause),
            ["is empty", "is not a PNG, JPEG or BMP image", "is a TIFF image; save it as PNG, JPEG or BMP"]
        );
        for format in [ImageFormat::Png, ImageFormat::Bmp, ImageFormat::Jpeg] {
            let whole = saved(ramp(), format);
            assert!(cause(&whole[..whole.len() * 3 / 4]).contains("cut short"), "{format:?}");
        }
        let mut huge = saved(ramp(), ImageFormat::Bmp);
        huge[18..26].copy_from_slice([20_000_u32.to_le_bytes(); 2].as_flattened());
        assert!(cause(&huge).contains("20000 by 20000, are over the limit"));
    }

    #[test]
    fn a_damaged_file_is_read_or_refused() {
        let files = [ImageFormat::Png, ImageFormat::Bmp, ImageFormat::Jpeg].map(|format| saved(ramp(), format));
        crate::property::check(
            600,
            (0..files.len(), prop::collection::vec((0..700_usize, any::<u8>()), 1..4)),
            |(kind, changes)| {
                let mut bytes = files[kind].clone();
                changes.into_iter().for_each(|(at, byte)| bytes[at % files[kind].len()] = byte);
                assert!(decode(&bytes).map_or_else(
                    |cause| !cause.is_empty(),
                    |(picture, _)| picture.pixels().len() as f64 <= MOST_PIXELS
                ));
            },
        );
    }
}
