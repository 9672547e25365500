//! The Cholesky factorisation without square roots: a positive definite matrix `A` as `L D L'`, with ones on the
//! diagonal of `L`.
//!
//! See Golub and Van Loan, ["Matrix Computations"](https://doi.org/10.56021/9781421407944).

use nalgebra::{SMatrix, SVector};

use super::products::{add_scaled, scaled, widened};

#[derive(Clone)]
pub struct Cholesky<const N: usize> {
    /// The columns of `L`. Only what is below the diagonal means anything.
    lower: [[f64; N]; N],
    /// The diagonal of `D`, and of its inverse.
    pivots: [f64; N],
    weights: [f64; N],
}

/// Room for [`Cholesky::factorise`].
impl<const N: usize> Default for Cholesky<N> {
    #[inline(always)]
    fn default() -> Self {
        Self { lower: [[0.0; N]; N], pivots: [0.0; N], weights: [0.0; N] }
    }
}

impl<const N: usize> Cholesky<N> {
    /// `None` if the matrix is not positive definite. Only its lower triangle counts.
    #[inline(always)]
    pub fn new(matrix: &SMatrix<f64, N, N>) -> Option<Self> {
        let mut factor = Self::default();
        factor.factorise(matrix).is_some().then_some(factor)
    }

    /// The same in place.
    pub fn factorise(&mut self, matrix: &SMatrix<f64, N, N>) -> Option<&Self> {
        let a = &matrix.data.0;
        let is_positive = widened(
            #[inline(always)]
            || self.columns::<0>(a) && self.columns::<4>(a) && self.columns::<8>(a),
        );
        is_positive.then_some(self)
    }

    /// Four columns from `FROM`, or all that are left from 8, without the rows above them.
    #[inline(always)]
    fn columns<const FROM: usize>(&mut self, matrix: &[[f64; N]; N]) -> bool {
        for j in FROM..if FROM < 8 { N.min(FROM + 4) } else { N } {
            // The next column waits for the pivot, which is quicker to sum apart than to take out of a vector.
            let (mut column, mut pivot) = (matrix[j], matrix[j][j]);
            for k in 0..j {
                let factor = self.lower[k][j] * self.pivots[k];
                pivot -= self.lower[k][j] * factor;
                for row in FROM..N {
                    column[row] -= self.lower[k][row] * factor;
                }
            }
            if pivot <= 0.0 || pivot.is_nan() {
                return false;
            }
            let weight = pivot.recip();
            (self.pivots[j], self.weights[j]) = (pivot, weight);
            for row in FROM..N {
                self.lower[j][row] = column[row] * weight;
            }
        }
        true
    }

    /// The least entry of `D`.
    pub fn least_pivot(&self) -> f64 {
        self.pivots.into_iter().fold(f64::INFINITY, f64::min)
    }

    /// The logarithm of the determinant of `A`, which must not overflow.
    pub fn ln_determinant(&self) -> f64 {
        -self.weights.iter().product::<f64>().ln()
    }

    /// `b <- b L'^-1`, by columns.
    #[inline(always)]
    fn forward<const R: usize>(&self, columns: &mut [[f64; R]; N]) {
        for j in 1..N {
            let mut sum = columns[j];
            for k in 0..j {
                add_scaled(&mut sum, &columns[k], -self.lower[k][j]);
            }
            columns[j] = sum;
        }
    }

    /// `b A^-1`.
    pub fn divide<const R: usize>(&self, b: &SMatrix<f64, R, N>) -> SMatrix<f64, R, N> {
        let mut quotient = *b;
        let columns = &mut quotient.data.0;
        widened(
            #[inline(always)]
            || {
                self.forward(columns);
                for j in (0..N).rev() {
                    let mut sum = scaled(columns[j], self.weights[j]);
                    for k in (j + 1..N).rev() {
                        add_scaled(&mut sum, &columns[k], -self.lower[j][k]);
                    }
                    columns[j] = sum;
                }
            },
        );
        quotient
    }

    /// A `w` for which `w w'` is `b A^-1 b'`.
    #[inline]
    pub fn whitened<const R: usize>(&self, b: &SMatrix<f64, R, N>) -> SMatrix<f64, R, N> {
        let mut whitened = *b;
        self.whiten(&mut whitened);
        whitened
    }

    /// The same in place.
    pub fn whiten<const R: usize>(&self, b: &mut SMatrix<f64, R, N>) {
        widened(
            #[inline(always)]
            || {
                let (columns, mut roots) = (&mut b.data.0, self.weights);
                roots.iter_mut().for_each(|weight| *weight = weight.sqrt());
                self.forward(columns);
                for j in 0..N {
                    columns[j] = scaled(columns[j], roots[j]);
                }
            },
        );
    }

    /// `A^-1 v`.
    pub fn solve(&self, v: &SVector<f64, N>) -> SVector<f64, N> {
        self.divide(&v.transpose()).transpose()
    }

    /// `A^-1`.
    pub fn inverse(&self) -> SMatrix<f64, N, N> {
        self.divide(&SMatrix::identity())
    }

    /// `v' A^-1 v`.
    pub fn mahalanobis_squared(&self, v: &SVector<f64, N>) -> f64 {
        let mut entries = v.transpose().data.0;
        self.forward(&mut entries);
        entries.iter().zip(&self.weights).map(|([entry], weight)| entry * entry * weight).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::super::products::tests::random;
    use super::*;
    use crate::sim::Noise;

    #[test]
    fn a_factor_solves_as_the_inverse_does_whatever_the_scales() {
        for noise in (0..200).map(|seed| Noise::new(seed, 0)) {
            let scales = SMatrix::from_diagonal(&noise.at(0).normals::<12>().map(|z| (4.0 * z).exp()));
            let (root, plain) = (random::<12, 20>(noise.at(1)), random::<5, 12>(noise.at(2)));
            let (matrix, b) = (root * root.transpose(), plain * scales);
            let (factor, inverse) =
                (Cholesky::new(&(scales * matrix * scales)).unwrap(), matrix.try_inverse().unwrap());
            let (expected, whitened) = (plain * inverse * plain.transpose(), factor.whitened(&b));
            assert!((factor.divide(&b) * scales - plain * inverse).amax() < 1e-10);
            assert!((whitened * whitened.transpose() - expected).amax() < 1e-10);
            assert!((factor.mahalanobis_squared(&b.row(0).transpose()) - expected[0]).abs() < 1e-10);
        }
    }

    #[test]
    fn what_is_not_positive_definite_has_no_factor() {
        for corner in [1.0, 2.0, f64::NAN] {
            assert!(Cholesky::new(&nalgebra::matrix![1.0, corner; corner, 1.0]).is_none());
        }
        assert_eq!(Cholesky::new(&nalgebra::matrix![4.0, 2.0; 2.0, 1.5]).unwrap().least_pivot(), 0.5);
        assert_eq!(Cholesky::new(&nalgebra::matrix![4.0, 2.0; 2.0, 1.25]).unwrap().ln_determinant(), 0.0);
        assert_eq!(Cholesky::new(&nalgebra::matrix![4.0, 2.0; 2.0, 1.5]).unwrap().ln_determinant(), 2f64.ln());
    }
}
