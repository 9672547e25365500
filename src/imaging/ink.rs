//! A tag's pattern on its paper. Each pixel gets the mean over its own area, so edges fall between pixels exactly.

use nalgebra::Vector3;

use super::camera::{Bounds, Patch, Rays, TILE};
use super::facet::{Edge, Plane, Sample};
use super::imager::{INK, PAPER};
use super::scene::Card;
use crate::vision::detect::{TAG_CELLS, is_black};

/// With the white margin.
const PADDED: usize = TAG_CELLS + 2;

pub struct Ink {
    /// A ray meets the tag at the values of these over that of the plane's `facing`, in cells right and down from the
    /// top left corner.
    pub axes: [Edge; 2],
    pub plane: Plane,
    pub bounds: Bounds,
    /// For each two by two cells: the light that is left at the first, its change to the right, its change downwards,
    /// and the change of that to the right.
    cells: [[[f32; 4]; PADDED]; PADDED],
}

impl Ink {
    pub fn new(card: &Card, plane: Plane, bounds: Bounds) -> Self {
        let (motion, cell) = (&card.motion, card.size / TAG_CELLS as f64);
        let origin = (motion.pose * nalgebra::point![-card.size / 2.0, card.size / 2.0, 0.0]).coords;
        let [right, down] = [Vector3::x(), -Vector3::y()].map(|axis| origin + motion.pose * axis / cell);
        let left = |row: usize, column: usize| {
            let is_inked = row > 0 && column > 0 && is_black(card.id, row - 1, column - 1);
            if is_inked { (INK / PAPER) as f32 } else { 1.0 }
        };
        let square = |row, column| {
            let [a, b, c, d] = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(i, j)| left(row + i, column + j));
            [a, b - a, c - a, d - c - b + a]
        };
        Self {
            axes: [Edge::new(motion, &down, &origin), Edge::new(motion, &origin, &right)],
            plane,
            bounds,
            cells: std::array::from_fn(|row| std::array::from_fn(|column| square(row, column))),
        }
    }

    /// The share of the paper's light that is left in each pixel, averaged over a box of `widths` cells.
    pub fn pattern(&self, rays: &Rays, row_times: &[f32; TILE], sample: &Sample, widths: [f32; 2]) -> Patch {
        let functions = [self.axes[0], self.axes[1], self.plane.facing].map(|edge| edge.seen(sample));
        let sharpness = widths.map(|width| width.clamp(1e-4, 1.0).recip());
        std::array::from_fn(|row| {
            let [across, down, facing] = functions.map(|function| values(&function, rays, row, row_times[row]));
            // Counted from the centre of the margin's first cell, cells meet at halves.
            let place = |axis: &[f32; TILE]| -> [f32; TILE] {
                std::array::from_fn(|i| (axis[i] / facing[i] + 0.5).max(0.0).min((PADDED - 1) as f32))
            };
            let (across, down) = (place(&across), place(&down));
            std::array::from_fn(|i| {
                let (column, row) = (across[i] as u8, down[i] as u8);
                let share = |at: f32, whole: u8, sharpness: f32| ((at - f32::from(whole) - 0.5) * sharpness + 0.5).clamp(0.0, 1.0);
                let (x, y) = (share(across[i], column, sharpness[0]), share(down[i], row, sharpness[1]));
                let [first, right, below, both] = self.cells[usize::from(row)][usize::from(column)];
                first + right * x + (below + both * x) * y
            })
        })
    }
}

/// A function from [`Edge::seen`] along one row of a tile.
#[inline(always)]
pub fn values([now, rate]: &[[f32; 3]; 2], rays: &Rays, row: usize, row_time: f32) -> [f32; TILE] {
    let [a, b, c] = [now[0] + rate[0] * row_time, now[1] + rate[1] * row_time, now[2] + rate[2] * row_time];
    let mut values = [0.0; TILE];
    for (i, value) in values.iter_mut().enumerate() {
        *value = a * rays.x[row][i] + b * rays.y[row][i] + c;
    }
    values
}
