//! Pictures into a looping GIF. Each frame holds only the pixels that have changed, with a palette of its own.

use std::collections::HashMap;

use color_quant::NeuQuant;
use gif::{Encoder, EncodingError, Frame, Repeat};
use image::RgbImage;

/// How long each frame shows, in seconds. A GIF counts in hundredths.
pub const PERIOD: f64 = 0.08;
const TRANSPARENT: u8 = 255;
/// A pixel whose channels all change by less than this is left as it is.
const UNSEEN: u8 = 4;

pub struct Animation {
    encoder: Encoder<Vec<u8>>,
    /// The colours that the frames so far have asked for.
    shown: Option<RgbImage>,
}

impl Animation {
    pub fn new(width: u16, height: u16) -> Result<Self, EncodingError> {
        let mut encoder = Encoder::new(Vec::new(), width, height, &[])?;
        encoder.set_repeat(Repeat::Infinite)?;
        Ok(Self { encoder, shown: None })
    }

    /// Whether a picture has the size of those before it.
    pub fn takes(&self, picture: &RgbImage) -> bool {
        self.shown.as_ref().is_none_or(|shown| shown.dimensions() == picture.dimensions())
    }

    pub fn add(&mut self, picture: &RgbImage) -> Result<(), EncodingError> {
        let is_first = self.shown.is_none();
        let shown = self.shown.get_or_insert_with(|| picture.clone());
        let changed = shown.pixels_mut().zip(picture.pixels()).map(|(old, new)| {
            let differs = is_first || (0..3).any(|channel| old[channel].abs_diff(new[channel]) >= UNSEEN);
            differs.then(|| {
                *old = *new;
                [new[0], new[1], new[2], u8::MAX]
            })
        });
        let changed: Vec<_> = changed.collect();
        let (palette, mut known) = (palette(changed.iter().flatten().copied().collect()), HashMap::new());
        let mut index = |colour: [u8; 4]| *known.entry(colour).or_insert_with(|| palette.index_of(&colour) as u8);
        let indices: Vec<_> = changed.iter().map(|colour| colour.map_or(TRANSPARENT, &mut index)).collect();
        let colours = [palette.color_map_rgb(), vec![0; 3]].concat();
        let (width, height) = (picture.width() as u16, picture.height() as u16);
        let frame = Frame::from_palette_pixels(width, height, indices, colours, Some(TRANSPARENT));
        self.encoder.write_frame(&Frame {
            delay: (PERIOD * 100.0).round() as u16,
            dispose: gif::DisposalMethod::Keep,
            ..frame
        })
    }

    pub fn finish(self) -> Result<Vec<u8>, EncodingError> {
        self.encoder.into_inner()
    }
}

/// Dekker's NeuQuant learns from a stream of samples, which must be long. A colour counts by the root of how often it
/// occurs, so that a thin line keeps its own beside a wide background.
fn palette(mut colours: Vec<[u8; 4]>) -> NeuQuant {
    const SAMPLES: usize = 60_000;
    colours.push([0, 0, 0, u8::MAX]);
    colours.sort_unstable();
    let runs = colours.chunk_by(|a, b| a == b).flat_map(|run| std::iter::repeat_n(run[0], run.len().isqrt()));
    let samples: Vec<_> = runs.collect();
    NeuQuant::new(1, TRANSPARENT.into(), samples.repeat(SAMPLES.div_ceil(samples.len())).as_flattened())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decoder_shows_each_picture_and_an_unchanged_one_costs_little() {
        let picture = |shift: u32| {
            RgbImage::from_fn(160, 120, |x, y| {
                if x.abs_diff(40 + shift) < 2 { [230, 159, 0] } else { [y as u8, 45, 54] }.into()
            })
        };
        let mut animation = Animation::new(160, 120).unwrap();
        let shifts = [0, 30, 30];
        shifts.iter().for_each(|shift| animation.add(&picture(*shift)).unwrap());
        let (bytes, mut options) = (animation.finish().unwrap(), gif::DecodeOptions::new());
        options.set_color_output(gif::ColorOutput::RGBA);
        let (mut decoder, mut screen) = (options.read_info(bytes.as_slice()).unwrap(), RgbImage::new(160, 120));
        for (shift, drawn) in shifts.into_iter().zip([160 * 120, 2 * 3 * 120, 0]) {
            let frame = decoder.read_next_frame().unwrap().unwrap();
            let opaque = screen.pixels_mut().zip(frame.buffer.as_chunks::<4>().0).filter(|(_, new)| new[3] > 0);
            assert_eq!(opaque.map(|(old, new)| old.0.copy_from_slice(&new[..3])).count(), drawn);
            assert!(screen.iter().zip(picture(shift).iter()).all(|(a, b)| a.abs_diff(*b) < 8));
        }
    }
}
