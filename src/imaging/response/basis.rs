//! The terms of the regression: a quadratic in six inputs, whose coefficients are piecewise linear in the logarithm of the
//! tag's width. The detector changes its method with the width, which no polynomial follows.

use crate::imaging::Appearance;

/// In pixels. The detector refines corners only from 3.3 pixels a cell, which is 26.4.
pub const WIDTHS: [f64; 13] = [8.0, 10.5, 13.0, 16.0, 20.0, 24.0, 27.0, 31.0, 38.0, 50.0, 75.0, 130.0, 260.0];
/// No tag is read beyond these: its smear as a share of its width, and its blur and noise.
pub const MOST_SMEAR: f64 = 0.35;
pub const MOST_BLUR: f64 = 8.0;
pub const MOST_NOISE: f64 = 0.6;
pub const LEAST_ASPECT: f64 = 0.08;

const INPUTS: usize = 6;
pub const TERMS: usize = (INPUTS + 1) * (INPUTS + 2) / 2;

/// A point in the regression's domain.
pub struct Basis {
    /// The last of the [`WIDTHS`] that it has reached, and how far it is towards the next.
    pub knot: usize,
    pub share: f64,
    pub terms: [f64; TERMS],
}

impl Basis {
    /// `None` for a tag that is never read. Each input is about 0 for a usual camera, and of the order of 1.
    pub fn of(tag: &Appearance) -> Option<Self> {
        let width = tag.width.min(WIDTHS[WIDTHS.len() - 1]);
        // The blur of a larger tag counts by its share of the tag.
        let blur = tag.blur * width / tag.width;
        let is_legible = tag.smear <= MOST_SMEAR && blur <= MOST_BLUR && tag.noise <= MOST_NOISE;
        let reached = WIDTHS[..WIDTHS.len() - 1].iter().rposition(|knot| *knot <= width);
        let knot = reached.filter(|_| is_legible && tag.aspect >= LEAST_ASPECT)?;
        let inputs: [f64; INPUTS + 1] = [
            1.0,
            -tag.aspect.ln(),
            (blur + 0.3).ln(),
            (tag.smear * width / 2.0).ln_1p(),
            (tag.noise.max(0.002) / 0.02).ln() / 2.0,
            tag.white.max(1.0).ln(),
            2.2 / tag.gamma - 1.0,
        ];
        let mut products = (0..=INPUTS).flat_map(|i| (i..=INPUTS).map(move |j| inputs[i] * inputs[j]));
        Some(Self {
            knot,
            share: (width / WIDTHS[knot]).ln() / (WIDTHS[knot + 1] / WIDTHS[knot]).ln(),
            terms: std::array::from_fn(|_| products.next().unwrap_or_default()),
        })
    }

    /// `coefficients` has [`TERMS`] for each of the [`WIDTHS`].
    pub fn dot(&self, coefficients: &[f64]) -> f64 {
        let at = |knot: usize| coefficients[knot * TERMS..].iter().zip(&self.terms).map(|(a, b)| a * b).sum::<f64>();
        at(self.knot) * (1.0 - self.share) + at(self.knot + 1) * self.share
    }
}
