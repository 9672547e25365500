//! What is worked out once for a camera: each pixel's ray, and the tone curve.

use std::sync::OnceLock;

use nalgebra::{Matrix2, Vector2};
use wide::f32x8;

use crate::vision::{Lens, Pixel};

/// The side of the squares in which a picture is drawn.
pub const TILE: usize = 8;
/// The tangent of the widest angle from the axis that is drawn, 85 degrees.
const WIDEST: f64 = 11.4;
const TONES: usize = 4096;

/// A number for each pixel of a tile, row by row.
pub type Patch = [f32x8; TILE];

/// A rectangle of rays `(x / z, y / z)`.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub low: Vector2<f32>,
    pub high: Vector2<f32>,
}

impl Bounds {
    pub const NONE: Self = Self { low: Vector2::new(f32::MAX, f32::MAX), high: Vector2::new(f32::MIN, f32::MIN) };

    #[inline]
    pub fn joined(self, other: Self) -> Self {
        let low = Vector2::new(self.low.x.min(other.low.x), self.low.y.min(other.low.y));
        Self { low, high: Vector2::new(self.high.x.max(other.high.x), self.high.y.max(other.high.y)) }
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        (self.low.x <= other.high.x)
            & (other.low.x <= self.high.x)
            & (self.low.y <= other.high.y)
            & (other.low.y <= self.high.y)
    }
}

/// The rays of one tile.
pub struct Rays {
    pub x: Patch,
    pub y: Patch,
    /// Around all that its pixels cover.
    pub bounds: Bounds,
    /// The ray's derivative by the pixel.
    pub per_pixel: Matrix2<f32>,
}

pub struct Camera {
    pub lens: Lens,
    pub gamma: f64,
    /// Undoing a distortion is slow, so each tile's rays are found when first wanted.
    tiles: Vec<OnceLock<Option<Box<Rays>>>>,
    /// The grey level for each step of the square root of the light.
    tones: [u8; TONES],
}

impl Camera {
    pub fn new(lens: &Lens, gamma: f64) -> Self {
        let tone = |step| (255.0 * (step as f64 / (TONES - 1) as f64).powf(2.0 / gamma)).round() as u8;
        let tiles = vec![(); lens.width.div_ceil(TILE) * lens.height.div_ceil(TILE)];
        Self {
            lens: lens.clone(),
            gamma,
            tiles: tiles.into_iter().map(|()| OnceLock::new()).collect(),
            tones: std::array::from_fn(tone),
        }
    }

    /// The number of the tile in this column and row of tiles.
    pub fn tile_index(&self, column: usize, row: usize) -> usize {
        row * self.lens.width.div_ceil(TILE) + column
    }

    /// `None` for a tile that reaches beyond what the lens can see.
    pub fn rays(&self, column: usize, row: usize) -> Option<&Rays> {
        self.tiles[self.tile_index(column, row)].get_or_init(|| self.find_rays(column, row)).as_deref()
    }

    fn find_rays(&self, column: usize, row: usize) -> Option<Box<Rays>> {
        let (mut x, mut y, mut bounds) = ([[0.0; TILE]; TILE], [[0.0; TILE]; TILE], Bounds::NONE);
        for (v, u) in (0..TILE).flat_map(|v| (0..TILE).map(move |u| (v, u))) {
            let pixel = Pixel::new((column * TILE + u) as f64, (row * TILE + v) as f64);
            let ray = Some(self.lens.normalise(&pixel)).filter(|ray| ray.norm() < WIDEST)?;
            self.lens.project(&ray.push(1.0).into()).filter(|back| (back - pixel).amax() < 0.01)?;
            (x[v][u], y[v][u]) = (ray.x as f32, ray.y as f32);
            bounds = bounds.joined(Bounds { low: ray.cast(), high: ray.cast() });
        }
        let last = TILE - 1;
        let across = |p: &[[f32; TILE]; TILE]| (p[0][last] - p[0][0] + p[last][last] - p[last][0]) / (2 * last) as f32;
        let down = |p: &[[f32; TILE]; TILE]| (p[last][0] - p[0][0] + p[last][last] - p[0][last]) / (2 * last) as f32;
        let per_pixel = Matrix2::new(across(&x), down(&x), across(&y), down(&y));
        let rim = per_pixel.abs().column_sum() / 2.0;
        let bounds = Bounds { low: bounds.low - rim, high: bounds.high + rim };
        Some(Box::new(Rays { x: x.map(f32x8::from_array), y: y.map(f32x8::from_array), bounds, per_pixel }))
    }

    /// The grey levels of a row of light.
    #[inline]
    pub fn tones(&self, light: f32x8, levels: &mut [u8]) {
        let steps = (light.fast_max(f32x8::ZERO).fast_min(f32x8::ONE).sqrt() * (TONES - 1) as f32).fast_round_int();
        levels.iter_mut().zip(steps.to_array()).for_each(|(level, step)| *level = self.tones[step as usize % TONES]);
    }
}
