//! Products and factors of small matrices, where the filters spend their time.
//!
//! Each works on whole columns of a length that is known when compiling, so that it becomes vector instructions.
//! nalgebra's own take two to ten times as long at these sizes.

#![expect(clippy::needless_range_loop, reason = "the indices are those of the equations")]

use std::array::from_fn;

use nalgebra::{Const, Matrix, SMatrix, SVector, Storage};

type Fixed<const R: usize, const C: usize, S> = Matrix<f64, Const<R>, Const<C>, S>;

/// Runs `work` with four numbers to an instruction if the processor can. Nothing is fused or reordered, so the result
/// has the same bits either way.
#[inline(always)]
pub(super) fn widened<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx") {
        #[target_feature(enable = "avx")]
        fn with_avx<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has just been found to have AVX.
        return unsafe { with_avx(work) };
    }
    work()
}

#[inline(always)]
pub(super) fn add_scaled<const R: usize>(sum: &mut [f64; R], column: &[f64; R], factor: f64) {
    for row in 0..R {
        sum[row] += column[row] * factor;
    }
}

#[inline(always)]
fn combine<const R: usize, const K: usize, const C: usize>(
    a: &Fixed<R, K, impl Storage<f64, Const<R>, Const<K>>>,
    factor: impl Fn(usize, usize) -> f64,
) -> SMatrix<f64, R, C> {
    widened(
        #[inline(always)]
        || {
            let a: [[f64; R]; K] = from_fn(|k| from_fn(|row| a[(row, k)]));
            let mut product = [[0.0; R]; C];
            for j in 0..C {
                let mut sum = a[0].map(|entry| entry * factor(0, j));
                for k in 1..K {
                    add_scaled(&mut sum, &a[k], factor(k, j));
                }
                product[j] = sum;
            }
            product.into()
        },
    )
}

/// `a b`.
pub fn product<const R: usize, const K: usize, const C: usize>(
    a: &Fixed<R, K, impl Storage<f64, Const<R>, Const<K>>>,
    b: &Fixed<K, C, impl Storage<f64, Const<K>, Const<C>>>,
) -> SMatrix<f64, R, C> {
    combine(a, |k, j| b[(k, j)])
}

/// `a b'`.
pub fn product_tr<const R: usize, const K: usize, const C: usize>(
    a: &Fixed<R, K, impl Storage<f64, Const<R>, Const<K>>>,
    b: &Fixed<C, K, impl Storage<f64, Const<C>, Const<K>>>,
) -> SMatrix<f64, R, C> {
    combine(a, |k, j| b[(j, k)])
}

/// The sum of some columns, each times the weight of its index.
#[inline(always)]
pub fn weighted_sum<const R: usize>(
    columns: &[(usize, SVector<f64, R>)],
    weight: impl Fn(usize) -> f64,
) -> SVector<f64, R> {
    let mut sum = [0.0; R];
    for (index, column) in columns {
        add_scaled(&mut sum, &column.data.0[0], weight(*index));
    }
    sum.into()
}

/// The Cholesky factorisation without square roots: a positive definite matrix `A` as `L D L'`,
/// with ones on the diagonal of `L`.
///
/// See Golub and Van Loan, ["Matrix Computations"](https://doi.org/10.56021/9781421407944).
pub struct Cholesky<const N: usize> {
    /// The columns of `L`. Only what is below the diagonal means anything.
    lower: [[f64; N]; N],
    /// The diagonal of `D^-1`.
    weights: [f64; N],
}

impl<const N: usize> Cholesky<N> {
    /// `None` if the matrix is not positive definite. Only its lower triangle counts.
    pub fn new(matrix: &SMatrix<f64, N, N>) -> Option<Self> {
        let (mut lower, mut scaled, mut weights) = ([[0.0; N]; N], [[0.0; N]; N], [0.0; N]);
        for j in 0..N {
            let mut column = matrix.data.0[j];
            for k in 0..j {
                add_scaled(&mut column, &scaled[k], -lower[k][j]);
            }
            weights[j] = (column[j] > 0.0).then(|| column[j].recip())?;
            (scaled[j], lower[j]) = (column, column.map(|entry| entry * weights[j]));
        }
        Some(Self { lower, weights })
    }

    /// The least entry of `D`.
    pub fn least_pivot(&self) -> f64 {
        self.weights.into_iter().fold(0.0, f64::max).recip()
    }

    /// The logarithm of the determinant of `A`, which must not overflow.
    pub fn ln_determinant(&self) -> f64 {
        -self.weights.iter().product::<f64>().ln()
    }

    /// `b L'^-1`, by columns.
    #[inline(always)]
    fn forward<const R: usize>(&self, b: &SMatrix<f64, R, N>) -> [[f64; R]; N] {
        let mut columns = b.data.0;
        for j in 1..N {
            let mut sum = columns[j];
            for k in 0..j {
                add_scaled(&mut sum, &columns[k], -self.lower[k][j]);
            }
            columns[j] = sum;
        }
        columns
    }

    /// `b A^-1`.
    pub fn divide<const R: usize>(&self, b: &SMatrix<f64, R, N>) -> SMatrix<f64, R, N> {
        widened(
            #[inline(always)]
            || {
                let mut columns = self.forward(b);
                for j in (0..N).rev() {
                    let mut sum = columns[j].map(|entry| entry * self.weights[j]);
                    for k in (j + 1..N).rev() {
                        add_scaled(&mut sum, &columns[k], -self.lower[j][k]);
                    }
                    columns[j] = sum;
                }
                columns.into()
            },
        )
    }

    /// A `w` for which `w w'` is `b A^-1 b'`.
    pub fn whiten<const R: usize>(&self, b: &SMatrix<f64, R, N>) -> SMatrix<f64, R, N> {
        widened(
            #[inline(always)]
            || {
                let mut columns = self.forward(b);
                for (column, root) in columns.iter_mut().zip(self.weights.map(f64::sqrt)) {
                    *column = column.map(|entry| entry * root);
                }
                columns.into()
            },
        )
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
        self.forward(&v.transpose()).iter().zip(&self.weights).map(|([entry], weight)| entry * entry * weight).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::Noise;

    fn random<const R: usize, const C: usize>(noise: Noise) -> SMatrix<f64, R, C> {
        SMatrix::from_iterator(noise.normal_sequence())
    }

    #[test]
    fn products_match_nalgebras() {
        for noise in (0..50).map(|seed| Noise::new(seed, 0)) {
            let (a, b) = (random::<12, 6>(noise.at(0)), random::<12, 12>(noise.at(1)));
            assert!((product(&a, &b.fixed_rows::<6>(3)) - a * b.fixed_rows::<6>(3)).amax() < 1e-13);
            assert!(
                (product_tr(&b.fixed_columns::<6>(6), &a) - b.fixed_columns::<6>(6) * a.transpose()).amax() < 1e-13
            );
        }
    }

    #[test]
    fn a_factor_solves_as_the_inverse_does_whatever_the_scales() {
        for noise in (0..200).map(|seed| Noise::new(seed, 0)) {
            let scales = SMatrix::from_diagonal(&noise.at(0).normals::<12>().map(|z| (4.0 * z).exp()));
            let (root, plain) = (random::<12, 20>(noise.at(1)), random::<5, 12>(noise.at(2)));
            let (matrix, b) = (root * root.transpose(), plain * scales);
            let (factor, inverse) =
                (Cholesky::new(&(scales * matrix * scales)).unwrap(), matrix.try_inverse().unwrap());
            let (expected, whitened) = (plain * inverse * plain.transpose(), factor.whiten(&b));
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
