//! From the light on the sensor to grey levels: the lens's blur, the noise, and the tone curve.

use std::sync::LazyLock;

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use statrs::distribution::{ContinuousCDF, Normal};
use wide::f32x8;

use super::Imager;
use super::camera::{Camera, TILE};
use crate::vision::{Picture, Region};

const QUANTILE_COUNT: usize = 4096;
/// Of the standard normal distribution, out to 3.7. Picking one is several times quicker than drawing a number.
static QUANTILES: LazyLock<[f32; QUANTILE_COUNT]> = LazyLock::new(|| {
    std::array::from_fn(|nth| Normal::standard().inverse_cdf((nth as f64 + 0.5) / QUANTILE_COUNT as f64) as f32)
});

#[inline]
fn normals(generator: &mut Xoshiro256PlusPlus, quantiles: &[f32; QUANTILE_COUNT]) -> f32x8 {
    let (bits, mut normals): (u128, _) = (generator.random(), [0.0; TILE]);
    for (nth, normal) in normals.iter_mut().enumerate() {
        *normal = quantiles[(bits >> (16 * nth)) as usize % QUANTILE_COUNT];
    }
    f32x8::from_array(normals)
}

/// The light on a region of whole tiles, row by row.
pub struct Radiance {
    pub region: Region,
    pub light: Vec<f32>,
}

/// The weights of a Gaussian blur, from its centre outwards.
pub fn kernel(deviation: f64) -> Vec<f32> {
    // Sampled at whole pixels, a narrower Gaussian would lose its variance.
    let weights: Vec<f64> = if deviation < 0.6 {
        vec![1.0 - deviation.powi(2), deviation.powi(2) / 2.0]
    } else {
        (0..=(3.5 * deviation) as u32).map(|at| (-0.5 * (f64::from(at) / deviation).powi(2)).exp()).collect()
    };
    let total = 2.0 * weights.iter().sum::<f64>() - weights[0];
    weights.iter().map(|weight| (weight / total) as f32).collect()
}

/// `shifted(k)` is the line `k` pixels along.
#[inline(always)]
fn convolve<'a>(kernel: &[f32], shifted: impl Fn(isize) -> &'a [f32], blurred: &mut [f32]) {
    blurred.iter_mut().zip(shifted(0)).for_each(|(sum, light)| *sum = light * kernel[0]);
    for (weight, k) in kernel[1..].iter().zip(1..) {
        let pairs = shifted(-k).iter().zip(shifted(k));
        blurred.iter_mut().zip(pairs).for_each(|(sum, (a, b))| *sum += (a + b) * weight);
    }
}

impl Radiance {
    /// One row, blurred, in `line` from the kernel's radius on. Light beyond the edges is that at them.
    fn blur_row(&self, row: usize, kernel: &[f32], padded: &mut [f32], line: &mut [f32]) {
        let (width, height, radius) = (self.region.columns.len(), self.region.rows.len(), kernel.len() - 1);
        let row = row - self.region.rows.start;
        let down = |k| &self.light[row.saturating_add_signed(k).min(height - 1) * width..][..width];
        convolve(kernel, down, &mut padded[radius..][..width]);
        let (first, last) = (padded[radius], padded[radius + width - 1]);
        padded[..radius].fill(first);
        padded[radius + width..].fill(last);
        convolve(kernel, |k| &padded[radius.saturating_add_signed(k)..], line);
    }

    /// The picture of a region within this one that starts at a tile. Each tile has noise of its own, from the seed.
    pub fn develop(&self, region: &Region, camera: &Camera, imager: &Imager, kernel: &[f32], seed: u64) -> Picture {
        let (width, [shot, read]) = (self.region.columns.len(), imager.noise().map(|variance| variance as f32));
        let (mut padded, mut line) = (vec![0.0; width + 2 * kernel.len() - 2], vec![0.0; width]);
        let mut picture = Picture::filled(region.columns.len(), region.rows.len(), 0);
        let (mut generators, quantiles) = (Vec::new(), &*QUANTILES);
        for (row, levels) in region.rows.clone().zip(picture.rows_mut()) {
            if row % TILE == 0 {
                let tiles = region.columns.clone().step_by(TILE).map(|at| camera.tile_index(at / TILE, row / TILE));
                generators.clear();
                generators.extend(tiles.map(|tile| Xoshiro256PlusPlus::seed_from_u64(seed.wrapping_add(tile as u64))));
            }
            self.blur_row(row, kernel, &mut padded, &mut line);
            let lights = line[region.columns.start - self.region.columns.start..].as_chunks::<TILE>().0;
            for ((levels, light), generator) in levels.chunks_mut(TILE).zip(lights).zip(&mut generators) {
                let (light, normal) = (f32x8::from_array(*light), normals(generator, quantiles));
                camera.tones(light + normal * (light * shot + read).sqrt(), levels);
            }
        }
        picture
    }
}
