//! A grey image.

use std::ops::Range;

use super::Pixel;

/// An image of eight-bit grey levels.
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(alias("image", "frame"))]
pub struct Picture {
    width: usize,
    height: usize,
    pixels: Vec<u8>,
}

impl Picture {
    /// `None` unless there are `width * height` pixels.
    pub(crate) fn new(width: usize, height: usize, pixels: Vec<u8>) -> Option<Self> {
        (width.checked_mul(height) == Some(pixels.len())).then_some(Self { width, height, pixels })
    }

    pub(crate) fn filled(width: usize, height: usize, level: u8) -> Self {
        Self { width, height, pixels: vec![level; width * height] }
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.height
    }

    /// Row by row from the top left, with 0 for black.
    pub fn pixels(&self) -> &[u8] {
        &self.pixels
    }

    pub(crate) fn rows_mut(&mut self) -> impl Iterator<Item = &mut [u8]> {
        self.pixels.chunks_exact_mut(self.width.max(1))
    }

    /// The mean of each two by two pixels. Its pixel `p` is at `2 p + 0.5` here.
    pub(crate) fn halved(&self) -> Self {
        let mut half = Self::filled(self.width / 2, self.height / 2, 0);
        for (row, pair) in half.rows_mut().zip(self.pixels.chunks_exact(2 * self.width.max(1))) {
            let (upper, lower) = pair.split_at(self.width);
            for (pixel, (a, b)) in row.iter_mut().zip(upper.as_chunks::<2>().0.iter().zip(lower.as_chunks::<2>().0)) {
                *pixel = ((a.iter().chain(b).map(|level| u16::from(*level)).sum::<u16>() + 2) / 4) as u8;
            }
        }
        half
    }

    /// The level between pixels, by bilinear interpolation. Beyond the edges it is that of the nearest pixel.
    pub(crate) fn level(&self, at: &Pixel) -> f64 {
        self.mapped_level(at, |level| level)
    }

    /// The same for what `map` makes of each pixel's level.
    pub(crate) fn mapped_level(&self, at: &Pixel, map: impl Fn(f64) -> f64) -> f64 {
        let split = |at: f64, size: usize| {
            let at = at.clamp(0.0, size as f64 - 1.0);
            (at as usize, (at as usize + 1).min(size - 1), at.fract())
        };
        let ((left, right, x), (top, bottom, y)) = (split(at.x, self.width), split(at.y, self.height));
        let [upper, lower] = [top, bottom].map(|row| &self.pixels[row * self.width..]);
        let along = |row: &[u8]| map(row[left].into()) * (1.0 - x) + map(row[right].into()) * x;
        along(upper) * (1.0 - y) + along(lower) * y
    }
}

/// A rectangle of pixels.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Region {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

impl Region {
    /// Where its first pixel is.
    pub fn origin(&self) -> Pixel {
        Pixel::new(self.columns.start as f64, self.rows.start as f64)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        let meet = |a: &Range<usize>, b: &Range<usize>| a.start < b.end && b.start < a.end;
        meet(&self.columns, &other.columns) && meet(&self.rows, &other.rows)
    }

    /// The smallest that holds both.
    pub fn joined(&self, other: &Self) -> Self {
        let span = |a: &Range<usize>, b: &Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        Self { columns: span(&self.columns, &other.columns), rows: span(&self.rows, &other.rows) }
    }
}
