//! A picture with what was found drawn on it.

use super::found::Found;
use crate::vision::{Picture, Pixel};

type Colour = [u8; 3];

const LINE: Colour = [0, 200, 90];
const FIRST: Colour = [240, 40, 40];
const LABEL: Colour = [255, 210, 0];
/// The digits in three by five dots, row by row from the highest of 15 bits.
const DIGITS: [u16; 10] = [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717];

struct Canvas {
    colours: Vec<Colour>,
    size: [usize; 2],
    /// The width of a line, in pixels.
    pen: f64,
}

impl Canvas {
    fn dot(&mut self, at: Pixel, side: f64, colour: Colour) {
        let span = |axis: usize| {
            let [from, to] = [-side, side].map(|reach| ((at[axis] + reach / 2.0).ceil() as usize).min(self.size[axis]));
            from..to
        };
        let columns = span(0);
        span(1).for_each(|row| self.colours[row * self.size[0]..][columns.clone()].fill(colour));
    }

    fn line(&mut self, from: Pixel, to: Pixel) {
        let steps = (to - from).amax().ceil().max(1.0);
        (0..=steps as u32).for_each(|step| self.dot(from.lerp(&to, f64::from(step) / steps), self.pen, LINE));
    }

    fn number(&mut self, number: usize, top_left: Pixel) {
        let (side, text) = (self.pen + 1.0, number.to_string());
        let dots = text.bytes().zip(0..).flat_map(|(digit, place)| {
            let lit = (0..15).filter(move |dot| DIGITS[usize::from(digit - b'0')] >> (14 - dot) & 1 == 1);
            lit.map(move |dot| top_left + Pixel::new(f64::from(4 * place + dot % 3), f64::from(dot / 3)) * side)
        });
        dots.clone().for_each(|at| self.dot(at, side + 2.0, [0; 3]));
        dots.for_each(|at| self.dot(at, side, LABEL));
    }
}

/// The picture's pixels in colour. Tags have their outlines and ids, a board's corners their numbers, and the first
/// corner of each is red.
pub fn overlay(picture: &Picture, found: &Found) -> Vec<Colour> {
    let (size, colours) =
        ([picture.width(), picture.height()], picture.pixels().iter().map(|level| [*level; 3]).collect());
    let mut canvas = Canvas { colours, size, pen: (size[0].max(size[1]) as f64 / 1000.0).ceil() };
    let beside = Pixel::repeat(4.0 * canvas.pen);
    for tag in &found.tags {
        (0..4).for_each(|side| canvas.line(tag.corners[side], tag.corners[(side + 1) % 4]));
        let lowest = tag.corners.iter().map(|corner| corner.y).fold(0.0, f64::max);
        canvas.number(tag.id, Pixel::new(tag.centre().x, lowest + beside.y));
    }
    for (id, at) in &found.points {
        canvas.dot(*at, 3.0 * canvas.pen, if *id == 0 { FIRST } else { LINE });
        if found.tags.is_empty() {
            canvas.number(*id, at + beside);
        }
    }
    canvas.colours
}
