//! Products and factors of small matrices, where the filters spend their time.
//!
//! Each works on whole columns of a length that is known when compiling, so that it becomes vector instructions.
//! nalgebra's own take two to ten times as long at these sizes.

#![expect(clippy::needless_range_loop, reason = "the indices are those of the equations")]

use nalgebra::{Const, Matrix, SMatrix, SVector, Storage};

type Fixed<const R: usize, const C: usize, S> = Matrix<f64, Const<R>, Const<C>, S>;

/// Runs `work` with four numbers to an instruction if the processor can. Nothing is fused or reordered, so the result
/// has the same bits either way. Only what is inlined into `work` is widened.
#[inline(always)]
pub fn widened<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has just been found to have AVX2.
        return unsafe { with_avx2(work) };
    }
    work()
}

#[inline(always)]
pub fn add_scaled<const R: usize>(sum: &mut [f64; R], column: &[f64; R], factor: f64) {
    for row in 0..R {
        sum[row] += column[row] * factor;
    }
}

#[inline(always)]
pub fn scaled<const R: usize>(mut column: [f64; R], factor: f64) -> [f64; R] {
    for row in 0..R {
        column[row] *= factor;
    }
    column
}

/// A copy that the compiler can keep in registers.
#[inline(always)]
fn columns<const R: usize, const C: usize>(
    matrix: &Fixed<R, C, impl Storage<f64, Const<R>, Const<C>>>,
) -> [[f64; R]; C] {
    let mut columns = [[0.0; R]; C];
    for j in 0..C {
        for row in 0..R {
            columns[j][row] = matrix[(row, j)];
        }
    }
    columns
}

/// The sum of the columns, each times the factor of its index.
#[inline(always)]
pub fn mixed<const R: usize, const K: usize>(columns: &[[f64; R]; K], factor: impl Fn(usize) -> f64) -> [f64; R] {
    let mut sum = scaled(columns[0], factor(0));
    for k in 1..K {
        add_scaled(&mut sum, &columns[k], factor(k));
    }
    sum
}

#[inline(always)]
fn combine<const R: usize, const K: usize, const C: usize>(
    a: &Fixed<R, K, impl Storage<f64, Const<R>, Const<K>>>,
    factor: impl Fn(usize, usize) -> f64,
) -> SMatrix<f64, R, C> {
    widened(
        #[inline(always)]
        || {
            let (a, mut product) = (columns(a), [[0.0; R]; C]);
            for j in 0..C {
                product[j] = mixed(&a, |k| factor(k, j));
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

/// `sum <- sum + sign a b'`.
pub fn add_product_tr<const R: usize, const K: usize, const C: usize>(
    sum: &mut SMatrix<f64, R, C>,
    sign: f64,
    a: &SMatrix<f64, R, K>,
    b: &SMatrix<f64, C, K>,
) {
    widened(
        #[inline(always)]
        || {
            let a = columns(a);
            for j in 0..C {
                add_scaled(&mut sum.data.0[j], &mixed(&a, |k| b.data.0[k][j]), sign);
            }
        },
    );
}

/// `matrix <- [a; 0 I] matrix`, where `a` is padded with zeros: only the first `R` rows change.
pub fn premultiply<const R: usize, const K: usize, const N: usize>(
    a: &SMatrix<f64, R, K>,
    matrix: &mut SMatrix<f64, N, N>,
) {
    widened(
        #[inline(always)]
        || {
            let a = columns(a);
            for column in &mut matrix.data.0 {
                let rows = mixed(&a, |k| column[k]);
                column[..R].copy_from_slice(&rows);
            }
        },
    );
}

/// `matrix <- matrix [b; 0 I]'`, where `b` is padded with zeros: only the first `C` columns change.
pub fn postmultiply_tr<const C: usize, const K: usize, const N: usize>(
    matrix: &mut SMatrix<f64, N, N>,
    b: &SMatrix<f64, C, K>,
) {
    widened(
        #[inline(always)]
        || {
            let a = columns(&matrix.fixed_columns::<K>(0));
            for j in 0..C {
                matrix.data.0[j] = mixed(&a, |k| b.data.0[k][j]);
            }
        },
    );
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
    #[inline(always)]
    pub fn new(matrix: &SMatrix<f64, N, N>) -> Option<Self> {
        let mut factor = Self { lower: [[0.0; N]; N], weights: [0.0; N] };
        let is_positive = widened(
            #[inline(always)]
            || {
                let (a, unscaled) = (&matrix.data.0, &mut [[0.0; N]; N]);
                factor.columns::<0>(a, unscaled) && factor.columns::<4>(a, unscaled) && factor.columns::<8>(a, unscaled)
            },
        );
        is_positive.then_some(factor)
    }

    /// Four columns from `FROM`, or all that are left from 8, without the rows above them.
    #[inline(always)]
    fn columns<const FROM: usize>(&mut self, matrix: &[[f64; N]; N], unscaled: &mut [[f64; N]; N]) -> bool {
        for j in FROM..if FROM < 8 { N.min(FROM + 4) } else { N } {
            let mut column = matrix[j];
            for k in 0..j {
                let factor = self.lower[k][j];
                for row in FROM..N {
                    column[row] -= unscaled[k][row] * factor;
                }
            }
            unscaled[j][FROM..].copy_from_slice(&column[FROM..]);
            let pivot = unscaled[j][j];
            if pivot <= 0.0 || pivot.is_nan() {
                return false;
            }
            self.weights[j] = pivot.recip();
            for row in FROM..N {
                self.lower[j][row] = column[row] * self.weights[j];
            }
        }
        true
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
                    let mut sum = scaled(columns[j], self.weights[j]);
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
                for j in 0..N {
                    columns[j] = scaled(columns[j], self.weights[j].sqrt());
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

/// A symmetric matrix with three diagonals.
pub struct Tridiagonal<const N: usize> {
    pub diagonal: [f64; N],
    /// The square of the entry to the left of each of those.
    pub beside_squared: [f64; N],
}

impl<const N: usize> Tridiagonal<N> {
    /// One with the eigenvalues of a symmetric matrix, by Householder's reflections (Golub and Van Loan, section 8.3.1).
    pub fn of(matrix: SMatrix<f64, N, N>) -> Self {
        widened(
            #[inline(always)]
            || {
                let (mut a, mut found) = (matrix.data.0, Self { diagonal: [0.0; N], beside_squared: [0.0; N] });
                let mut below = [1.0; N];
                found.diagonal[0] = a[0][0];
                for k in 1..N {
                    below[k - 1] = 0.0;
                    let mut v = a[k - 1];
                    for row in 0..N {
                        v[row] *= below[row];
                    }
                    let squared = dot(&v, &v);
                    if squared > 0.0 && k + 1 < N {
                        let length = squared.sqrt().copysign(v[k]);
                        v[k] += length;
                        let (scale, mut w) = ((length * v[k]).recip(), [0.0; N]);
                        for j in k..N {
                            add_scaled(&mut w, &a[j], v[j]);
                        }
                        let along = dot(&w, &v);
                        add_scaled(&mut w, &v, -along * scale / 2.0);
                        w = scaled(w, -scale);
                        for j in k..N {
                            add_scaled(&mut a[j], &mixed(&[v, w], |other| [w[j], v[j]][other]), 1.0);
                        }
                    }
                    (found.diagonal[k], found.beside_squared[k]) = (a[k][k], squared);
                }
                found
            },
        )
    }
}

/// Summed in four parts, which do not wait for each other.
#[inline(always)]
fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    let mut parts = [0.0; 4];
    for i in 0..N {
        parts[i % 4] += a[i] * b[i];
    }
    (parts[0] + parts[2]) + (parts[1] + parts[3])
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
    fn products_in_place_match_nalgebras() {
        let noise = Noise::new(0, 0);
        let (mut square, top) = (random::<12, 12>(noise.at(0)), random::<6, 9>(noise.at(1)));
        let (mut whole, tall) = (SMatrix::<f64, 12, 12>::identity(), random::<12, 6>(noise.at(2)));
        whole.fixed_view_mut::<6, 9>(0, 0).copy_from(&top);
        let expected = whole * square * whole.transpose() - tall * tall.map(f64::sin).transpose();
        premultiply(&top, &mut square);
        postmultiply_tr(&mut square, &top);
        add_product_tr(&mut square, -1.0, &tall, &tall.map(f64::sin));
        assert!((square - expected).amax() < 1e-12);
    }

    #[test]
    fn a_tridiagonal_form_keeps_the_eigenvalues() {
        let sorted = |matrix: SMatrix<f64, 12, 12>| {
            let mut values = matrix.symmetric_eigenvalues();
            values.as_mut_slice().sort_by(f64::total_cmp);
            values
        };
        let full = (0..20).map(|seed| random::<12, 12>(Noise::new(seed, 0))).map(|half| half + half.transpose());
        for matrix in full.chain([SMatrix::identity()]) {
            let Tridiagonal { diagonal, beside_squared } = Tridiagonal::of(matrix);
            let banded = SMatrix::from_fn(|i, j| match i.abs_diff(j) {
                0 => diagonal[i],
                1 => beside_squared[i.max(j)].sqrt(),
                _ => 0.0,
            });
            assert!((sorted(banded) - sorted(matrix)).amax() < 1e-12);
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
