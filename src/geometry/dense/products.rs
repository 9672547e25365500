//! Sums of columns, and the products that are made of them.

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

/// `sum <- sum + factor term`.
pub fn add_multiple<const R: usize, const C: usize>(
    sum: &mut SMatrix<f64, R, C>,
    factor: f64,
    term: &SMatrix<f64, R, C>,
) {
    widened(
        #[inline(always)]
        || {
            for j in 0..C {
                let column = term.data.0[j];
                add_scaled(&mut sum.data.0[j], &column, factor);
            }
        },
    );
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::sim::Noise;

    pub fn random<const R: usize, const C: usize>(noise: Noise) -> SMatrix<f64, R, C> {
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
}
