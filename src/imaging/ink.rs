//! A tag's pattern on its paper. Each pixel gets the mean over its own area, so edges fall between pixels exactly.

use nalgebra::Vector3;
use wide::f32x8;

use super::camera::{Bounds, Patch, Rays, TILE};
use super::facet::{Edge, Plane, Sample};
use super::imager::{INK, PAPER};
use super::scene::Card;
use crate::vision::detect::{PAPER_CELLS, TAG_CELLS, is_black};

/// Any index modulo this is in the table, even one from a ray in the tag's plane.
const SLOTS: usize = PAPER_CELLS.next_power_of_two();

pub struct Ink {
    /// A ray meets the tag at the values of these over that of the plane's `facing`, in cells right and down from the
    /// top left corner.
    pub axes: [Edge; 2],
    pub plane: Plane,
    pub bounds: Bounds,
    /// For each two by two cells: the light that is left at the first, its change to the right, its change downwards,
    /// and the change of that to the right.
    cells: Box<[[[f32; 4]; SLOTS]; SLOTS]>,
}

impl Ink {
    pub fn new(card: &Card, plane: Plane, bounds: Bounds) -> Self {
        let (motion, cell) = (&card.motion, card.size / TAG_CELLS as f64);
        let origin = (motion.pose * nalgebra::point![-card.size / 2.0, card.size / 2.0, 0.0]).coords;
        let [right, down] = [Vector3::x(), -Vector3::y()].map(|axis| origin + motion.pose * axis / cell);
        let left = |row, column| if is_black(card.id, row, column) { (INK / PAPER) as f32 } else { 1.0 };
        let square = |row, column| {
            let [a, b, c, d] = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(i, j)| left(row + i, column + j));
            [a, b - a, c - a, d - c - b + a]
        };
        Self {
            axes: [Edge::new(motion, &down, &origin), Edge::new(motion, &origin, &right)],
            plane,
            bounds,
            cells: Box::new(std::array::from_fn(|row| std::array::from_fn(|column| square(row, column)))),
        }
    }

    /// The share of the paper's light that is left in each pixel, averaged along each axis over one box and then
    /// another, of so many cells.
    pub fn pattern(&self, rays: &Rays, row_times: &[f32; TILE], sample: &Sample, widths: [[f32; 2]; 2]) -> Patch {
        let values = |edge: &Edge| edge.values(rays, row_times, sample);
        let (across, down, mut pattern) = (values(&self.axes[0]), values(&self.axes[1]), values(&self.plane.facing));
        let within = |value: f32x8, most: f32| value.fast_max(f32x8::ZERO).fast_min(f32x8::splat(most));
        // The cell before the nearest border between cells, and the share of the filter that is past that border.
        let split = |cells: f32x8, filter: &Trapezoid| {
            let at = within(cells + 0.5, (PAPER_CELLS - 1) as f32);
            let whole = at.fast_trunc_int();
            (whole.to_array(), filter.share(at - whole.round_float() - 0.5))
        };
        let filters = widths.map(Trapezoid::new);
        for (facing, (across, down)) in pattern.iter_mut().zip(across.iter().zip(&down)) {
            let scale = f32x8::ONE / *facing;
            let ((columns, x), (rows, y)) = (split(*across * scale, &filters[0]), split(*down * scale, &filters[1]));
            let mut terms = [[0.0; TILE]; 4];
            for pixel in 0..TILE {
                let square = self.cells[rows[pixel] as usize % SLOTS][columns[pixel] as usize % SLOTS];
                terms.iter_mut().zip(square).for_each(|(term, value)| term[pixel] = value);
            }
            let [first, right, below, both] = terms;
            *facing = f32x8::from_array(first)
                + f32x8::from_array(right) * x
                + (f32x8::from_array(below) + f32x8::from_array(both) * x) * y;
        }
        pattern
    }
}

/// The filter that two box filters make, one after the other.
struct Trapezoid {
    wide: f32,
    narrow: f32,
}

impl Trapezoid {
    /// Together the boxes reach no further than one cell.
    fn new([a, b]: [f32; 2]) -> Self {
        let scale = (a + b).max(1.0).recip();
        Self { wide: (a.max(b) * scale).max(1e-4), narrow: (a.min(b) * scale).max(1e-6) }
    }

    /// Of a step that its centre is `past`: the wide box's ramp, with both ends rounded by the narrow one.
    #[inline]
    fn share(&self, past: f32x8) -> f32x8 {
        let (distance, half) = (past.abs(), f32x8::splat(self.wide / 2.0));
        let rounded = (f32x8::splat(self.narrow / 2.0) - (distance - half).abs()).fast_max(f32x8::ZERO);
        (distance.fast_min(half) - rounded * rounded * (0.5 / self.narrow)).copysign(past) * self.wide.recip() + 0.5
    }
}
