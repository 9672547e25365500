//! A Kalman filter on the second-order Taylor series of one image point, in any number of joints.
//!
//! `taylor` is the same idea in matrices of a fixed size, which are faster, for up to six joints.

use nalgebra::{DMatrix, DVector, Matrix2xX};

use crate::vision::Pixel;

/// How fast the first derivatives stray from the series, as a share of their size, in 1/rad.
const DRIFT: f64 = 0.15;
/// How far the second derivatives stray in a way of one degree, as a share of that size, in 1/rad^2.
const CURVATURE_DRIFT: f64 = 0.5;

/// What a series is expected to be like, as shares of the size of its first derivatives.
pub struct Prior {
    /// The deviation of those.
    pub slope: f64,
    /// That of the second derivatives, in 1/rad.
    pub curvature: f64,
}

/// The two joints of each second derivative, in the order of the terms.
fn pairs(joints: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..joints).flat_map(move |i| (i..joints).map(move |j| (i, j)))
}

/// A move of the joints, worked out once for all of a camera's series.
#[derive(Clone)]
pub struct Move {
    pub h: DVector<f64>,
    /// What each term adds to the value there: 1, `h`, and the products of `h`.
    basis: DVector<f64>,
}

impl Move {
    pub fn new(joints: usize) -> Self {
        Self { h: DVector::zeros(joints), basis: DVector::zeros(1 + joints + pairs(joints).count()) }
    }

    /// Makes it the move from one posture to another, cut to the length `longest`.
    pub fn set(&mut self, from: &[f64], to: &[f64], longest: f64) {
        self.h.iter_mut().zip(to.iter().zip(from)).for_each(|(h, (to, from))| *h = to - from);
        self.h *= (longest / self.h.norm()).min(1.0);
        let h = &self.h;
        let products = pairs(h.len()).map(|(i, j)| h[i] * h[j] * if i == j { 0.5 } else { 1.0 });
        let terms = std::iter::once(1.0).chain(h.iter().copied()).chain(products);
        self.basis.iter_mut().zip(terms).for_each(|(entry, term)| *entry = term);
    }

    /// What each second derivative adds to the first ones: the joint, the term, and the factor.
    fn bends(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let terms = pairs(self.h.len()).zip(1 + self.h.len()..);
        terms.flat_map(|((i, j), term)| {
            std::iter::once((i, term, self.h[j])).chain((i != j).then_some((j, term, self.h[i])))
        })
    }

    /// Multiplies the matrix with this many rows by the transition's transpose.
    fn apply(&self, matrix: &mut [f64], rows: usize) {
        // The value comes first, because it needs the first derivatives as they were.
        let values = self.basis.iter().enumerate().skip(1).map(|(term, factor)| (0, term, *factor));
        values.chain(self.bends().map(|(joint, term, factor)| (1 + joint, term, factor))).for_each(
            |(to, from, factor)| {
                let (head, tail) = matrix.split_at_mut(from * rows);
                head[to * rows..][..rows]
                    .iter_mut()
                    .zip(&tail[..rows])
                    .for_each(|(entry, source)| *entry += factor * source);
            },
        );
    }
}

/// The two coordinates have the same model and noise, so they share a covariance.
#[derive(Clone)]
pub struct Series {
    /// The value, the first derivatives, and the upper triangle of the second derivatives.
    terms: Matrix2xX<f64>,
    covariance: DMatrix<f64>,
    /// The size that each first derivative is expected to have, in pixels per degree.
    scales: DVector<f64>,
    gain: DVector<f64>,
}

impl Series {
    /// A series through `pixel`, of which nothing else is known.
    pub fn new(pixel: Pixel, variance: f64, scales: DVector<f64>, prior: &Prior) -> Self {
        // In a chain, one joint turns what a later one does, so a pair bends the image by no more than the weaker moves
        // it.
        let bends = pairs(scales.len()).map(|(i, j)| scales[i].min(scales[j]) * prior.curvature.to_radians());
        let slopes = scales.iter().map(|scale| scale * prior.slope);
        let deviations: Vec<_> = std::iter::once(variance.sqrt()).chain(slopes).chain(bends).collect();
        let (mut terms, gain) = (Matrix2xX::zeros(deviations.len()), DVector::from(deviations));
        terms.set_column(0, &pixel);
        Self { terms, covariance: DMatrix::from_diagonal(&gain.component_mul(&gain)), scales, gain }
    }

    /// The value, and its variance.
    pub fn pixel(&self) -> (Pixel, f64) {
        (self.terms.column(0).into(), self.covariance[(0, 0)])
    }

    /// The same after a move.
    pub fn pixel_after(&self, step: &Move) -> (Pixel, f64) {
        let spread =
            self.covariance.column_iter().zip(&step.basis).map(|(column, factor)| column.dot(&step.basis) * factor);
        let drift = step
            .h
            .iter()
            .zip(&self.scales)
            .map(|(h, scale)| (h * scale * DRIFT.to_radians() / 2.0).powi(2))
            .sum::<f64>()
            * step.h.norm_squared();
        (&self.terms * &step.basis, spread.sum::<f64>() + drift)
    }

    pub fn slope(&self, joint: usize) -> Pixel {
        self.terms.column(1 + joint).into()
    }

    /// Adds its first derivatives after a move to `slope`.
    pub fn add_slope(&self, step: &Move, slope: &mut Matrix2xX<f64>) {
        slope.columns_mut(0, step.h.len()).zip_apply(&self.terms.columns(1, step.h.len()), |sum, own| *sum += own);
        step.bends()
            .for_each(|(joint, term, factor)| slope.column_mut(joint).axpy(factor, &self.terms.column(term), 1.0));
    }

    /// Expands the series about a new posture. Doubt grows with distance and not with time, so rest costs nothing.
    pub fn predict(&mut self, step: &Move) {
        let (size, joints, length) = (self.gain.len(), step.h.len(), step.h.norm());
        step.apply(self.terms.as_mut_slice(), 2);
        step.apply(self.covariance.as_mut_slice(), size);
        self.covariance.transpose_mut();
        step.apply(self.covariance.as_mut_slice(), size);
        self.covariance.fill_upper_triangle_with_lower_triangle();
        for joint in 0..joints {
            // The slope changes half-way, so the value feels half of the move.
            let (variance, half) = ((self.scales[joint] * DRIFT.to_radians() * length).powi(2), step.h[joint] / 2.0);
            self.covariance[(0, 0)] += variance * half * half;
            self.covariance[(0, 1 + joint)] += variance * half;
            self.covariance[(1 + joint, 0)] += variance * half;
            self.covariance[(1 + joint, 1 + joint)] += variance;
        }
        for ((i, j), term) in pairs(joints).zip(1 + joints..) {
            self.covariance[(term, term)] +=
                (self.scales[i].min(self.scales[j]) * CURVATURE_DRIFT.to_radians().to_radians()).powi(2) * length;
        }
    }

    /// Lets the value jump by about this variance, as when a camera is bumped.
    pub fn inflate(&mut self, variance: f64) {
        self.covariance[(0, 0)] += variance;
    }

    pub fn correct(&mut self, pixel: Pixel, variance: f64) {
        let (expected, own) = self.pixel();
        let deviation = (own + variance).sqrt();
        self.gain.axpy(deviation.recip(), &self.covariance.column(0), 0.0);
        self.terms.ger(deviation.recip(), &(pixel - expected), &self.gain, 1.0);
        self.covariance.ger(-1.0, &self.gain, &self.gain, 1.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::Noise;

    /// A point whose image is exactly quadratic in seven joints.
    fn camera(joints: &[f64]) -> Pixel {
        let (joints, noise) = (DVector::from_column_slice(joints), Noise::new(3, 0));
        let bend = joints
            .dot(&(DMatrix::from_iterator(7, 7, noise.named("bend").normal_sequence().take(49)) * &joints))
            * 0.03;
        Matrix2xX::from_iterator(7, noise.normal_sequence().take(14)) * &joints * 10.0
            + Pixel::new(300.0 + bend, 200.0 - bend)
    }

    #[test]
    fn it_predicts_a_quadratic_camera_and_its_slopes_match_finite_differences() {
        let (mut step, mut about) = (Move::new(7), vec![0.0; 7]);
        let prior = Prior { slope: 2.0, curvature: 1.0 };
        let mut series = Series::new(camera(&about), 1e-6, DVector::repeat(7, 10.0), &prior);
        let posture = |nth| Noise::new(5, nth).normal_sequence().take(7).collect::<Vec<_>>();
        for joints in (0..300).map(posture) {
            step.set(&about, &joints, f64::INFINITY);
            series.predict(&step);
            series.correct(camera(&joints), 1e-6);
            about = joints;
        }
        let there = posture(999);
        step.set(&about, &there, f64::INFINITY);
        let (pixel, variance) = series.pixel_after(&step);
        assert!((pixel - camera(&there)).norm() < 3.0 * variance.sqrt() && variance < 1.0, "{pixel} {variance}");

        let mut slope = Matrix2xX::zeros(7);
        series.add_slope(&step, &mut slope);
        for joint in 0..7 {
            let [ahead, behind] = [1e-4, -1e-4].map(|by| {
                let mut nudged = there.clone();
                nudged[joint] += by;
                step.set(&about, &nudged, f64::INFINITY);
                series.pixel_after(&step).0
            });
            assert!((slope.column(joint) - (ahead - behind) / 2e-4).norm() < 1e-6);
        }
    }
}
