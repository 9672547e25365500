//! What is worked out once for a camera: each pixel's ray, and the tone curve.

use std::sync::OnceLock;

use nalgebra::{Matrix2, Vector2};

use crate::vision::{Lens, Pixel};

/// The side of the squares in which a picture is drawn.
pub const TILE: usize = 8;
/// The tangent of the widest angle from the axis that is drawn, 85 degrees.
const WIDEST: f64 = 11.4;
const TONES: usize = 4096;

/// A number for each pixel of a tile, row by row.
pub type Patch = [[f32; TILE]; TILE];

/// A rectangle of rays `(x / z, y / z)`.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub low: Vector2<f32>,
    pub high: Vector2<f32>,
}

impl Bounds {
    pub const NONE: Self = Self { low: Vector2::new(f32::MAX, f32::MAX), high: Vector2::new(f32::MIN, f32::MIN) };
    pub const ALL: Self = Self { low: Self::NONE.high, high: Self::NONE.low };

    pub fn around(centre: Vector2<f32>, reach: f32) -> Self {
        Self { low: centre.add_scalar(-reach), high: centre.add_scalar(reach) }
    }

    pub fn joined(self, other: Self) -> Self {
        Self { low: self.low.inf(&other.low), high: self.high.sup(&other.high) }
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        (self.low.x <= other.high.x) & (other.low.x <= self.high.x) & (self.low.y <= other.high.y) & (other.low.y <= self.high.y)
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
        let (mut x, mut y, mut bounds) = (Patch::default(), Patch::default(), Bounds::NONE);
        for (v, u) in (0..TILE).flat_map(|v| (0..TILE).map(move |u| (v, u))) {
            let pixel = Pixel::new((column * TILE + u) as f64, (row * TILE + v) as f64);
            let ray = Some(self.lens.normalise(&pixel)).filter(|ray| ray.norm() < WIDEST)?;
            self.lens.project(&ray.push(1.0).into()).filter(|back| (back - pixel).amax() < 0.01)?;
            (x[v][u], y[v][u]) = (ray.x as f32, ray.y as f32);
            bounds = bounds.joined(Bounds::around(ray.cast(), 0.0));
        }
        let last = TILE - 1;
        let across = |p: &Patch| (p[0][last] - p[0][0] + p[last][last] - p[last][0]) / (2 * last) as f32;
        let down = |p: &Patch| (p[last][0] - p[0][0] + p[last][last] - p[0][last]) / (2 * last) as f32;
        let per_pixel = Matrix2::new(across(&x), down(&x), across(&y), down(&y));
        let rim = per_pixel.abs().column_sum() / 2.0;
        Some(Box::new(Rays { x, y, bounds: Bounds { low: bounds.low - rim, high: bounds.high + rim }, per_pixel }))
    }

    /// The grey levels of a row of light.
    #[inline]
    pub fn tones(&self, light: [f32; TILE]) -> [u8; TILE] {
        let steps = light.map(|light| light.clamp(0.0, 1.0).sqrt() * (TONES - 1) as f32 + 0.5);
        steps.map(|step| self.tones[step as usize % TONES])
    }
}
