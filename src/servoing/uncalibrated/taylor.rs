//! A Kalman filter on the second-order Taylor series of one image point, about the latest joint readings.

use nalgebra::{SMatrix, SVector};

use super::image::{Joints, Slope};
use crate::vision::Pixel;

/// The value, six first derivatives, and the upper triangle of the second derivatives.
const TERMS: usize = 28;
/// The value and the first derivatives: the terms that change when the series is moved.
const MOVING: usize = 7;

/// The two coordinates have the same model and noise, so they share a covariance.
#[derive(Clone)]
pub struct Taylor {
    terms: SMatrix<f64, TERMS, 2>,
    covariance: SMatrix<f64, TERMS, TERMS>,
    /// The size that its first derivatives are expected to have, in pixels per degree.
    scale: f64,
}

/// The two joints of each second derivative, in the order of the terms.
fn pairs() -> impl Iterator<Item = (usize, usize)> {
    (0..6).flat_map(|i| (i..6).map(move |j| (i, j)))
}

/// The value and first derivatives of the series, `h` further on: `y + g'h + h'Hh / 2` and `g + Hh`.
fn transition(h: &Joints) -> SMatrix<f64, MOVING, TERMS> {
    let mut transition = SMatrix::<f64, MOVING, TERMS>::identity();
    transition.fixed_view_mut::<1, 6>(0, 1).tr_copy_from(h);
    for ((i, j), term) in pairs().zip(MOVING..) {
        transition[(0, term)] = h[i] * h[j] * if i == j { 0.5 } else { 1.0 };
        (transition[(1 + i, term)], transition[(1 + j, term)]) = (h[j], h[i]);
    }
    transition
}

/// A move of the joints, worked out once for all of a camera's series.
pub struct Move {
    /// The transition's entries that are not the identity's: row, column and value.
    entries: [(usize, usize, f64); 63],
    /// The covariance that a unit drift adds. The slope changes half-way, so the value feels half of the move.
    drift: SMatrix<f64, MOVING, MOVING>,
}

impl Move {
    pub fn new(h: &Joints) -> Self {
        let transition = transition(h);
        let slopes = pairs()
            .zip(MOVING..)
            .flat_map(|((i, j), term)| std::iter::once((1 + i, term)).chain((i != j).then_some((1 + j, term))));
        // The value comes first, because it needs the first derivatives as they were.
        let mut entries = [(0, 0, 0.0); 63];
        for (entry, (row, column)) in entries.iter_mut().zip((1..TERMS).map(|term| (0, term)).chain(slopes)) {
            *entry = (row, column, transition[(row, column)]);
        }
        let spread = nalgebra::stack![h.transpose() / 2.0; nalgebra::Matrix6::identity()];
        Self { entries, drift: spread * spread.transpose() * h.norm_squared() }
    }

    /// Multiplies `matrix` by the transition's transpose.
    fn apply<const ROWS: usize>(&self, matrix: &mut SMatrix<f64, ROWS, TERMS>) {
        for (to, from, factor) in self.entries {
            let source = matrix.data.0[from];
            matrix.data.0[to].iter_mut().zip(source).for_each(|(entry, source)| *entry += factor * source);
        }
    }
}

impl Taylor {
    /// A series through `pixel`, of which nothing else is known. `curvature` is in 1/rad.
    pub fn new(pixel: Pixel, variance: f64, scale: f64, curvature: f64) -> Self {
        let prior = SVector::<f64, TERMS>::from_fn(|term, _| match term {
            0 => variance,
            1..MOVING => (2.0 * scale).powi(2),
            _ => (scale * curvature.to_radians()).powi(2),
        });
        let mut terms = SMatrix::<f64, TERMS, 2>::zeros();
        terms.set_row(0, &pixel.transpose());
        Self { terms, covariance: SMatrix::from_diagonal(&prior), scale }
    }

    pub fn pixel(&self) -> Pixel {
        self.terms.row(0).transpose()
    }

    pub fn slope(&self) -> Slope {
        self.terms.fixed_rows::<6>(1).transpose()
    }

    /// Expands the series about the new readings. Doubt grows with distance and not with time, so rest costs nothing.
    pub fn predict(&mut self, step: &Move, drift: f64) {
        let mut terms = self.terms.transpose();
        step.apply(&mut terms);
        self.terms = terms.transpose();

        step.apply(&mut self.covariance);
        let mut rows = self.covariance.fixed_columns::<MOVING>(0).transpose();
        step.apply(&mut rows);
        let corner = rows.fixed_columns::<MOVING>(0);
        let corner = (corner + corner.transpose()) / 2.0 + step.drift * (self.scale * drift.to_radians()).powi(2);
        rows.fixed_columns_mut::<MOVING>(0).copy_from(&corner);
        self.covariance.fixed_rows_mut::<MOVING>(0).copy_from(&rows);
    }

    pub fn correct(&mut self, pixel: Pixel, variance: f64) {
        let deviation = (self.covariance[(0, 0)] + variance).sqrt();
        let gain = self.covariance.column(0) / deviation;
        self.terms += gain * ((pixel - self.pixel()) / deviation).transpose();
        self.covariance.ger(-1.0, &gain, &gain, 1.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::checks::{assert_jacobian, assert_stays_positive};
    use crate::sim::Noise;

    fn random() -> Taylor {
        let root = SMatrix::<f64, TERMS, TERMS>::from_iterator(Noise::new(0, 0).normal_sequence());
        let terms = SMatrix::from_iterator(Noise::new(0, 1).normal_sequence());
        Taylor { terms, covariance: root * root.transpose(), scale: 1.0 }
    }

    fn moved(h: &Joints) -> Taylor {
        let mut series = random();
        series.predict(&Move::new(h), 0.0);
        series
    }

    #[test]
    fn the_slope_after_a_move_matches_finite_differences() {
        let h = Noise::new(0, 2).normals::<6>();
        assert_jacobian(&moved(&h).slope(), |d| moved(&(h + d)).pixel());
    }

    #[test]
    fn the_sparse_prediction_equals_the_dense_one() {
        let (h, mut dense) = (Noise::new(0, 3).normals::<6>(), SMatrix::<f64, TERMS, TERMS>::identity());
        dense.fixed_rows_mut::<MOVING>(0).copy_from(&transition(&h));
        assert!((moved(&h).covariance - dense * random().covariance * dense.transpose()).amax() < 1e-10);
    }

    #[test]
    fn the_covariance_stays_positive_for_a_million_steps() {
        let moves: Vec<_> = (0..50).map(|step| crate::sim::Noise::new(step, 0).normals::<6>()).collect();
        let there_and_back: Vec<_> =
            [1.0, -1.0].iter().flat_map(|way| moves.iter().map(move |h| Move::new(&(h * *way)))).collect();
        let step = |series: &mut Taylor, count: u64, noise: crate::sim::Noise| {
            series.predict(&there_and_back[count as usize % there_and_back.len()], 0.3);
            series.correct(noise.normals(), 1.0);
        };
        assert_stays_positive(&mut Taylor::new(Pixel::zeros(), 1.0, 10.0, 0.5), step, |series| series.covariance);
    }
}
