//! A symmetric matrix brought to three diagonals.

use nalgebra::SMatrix;

use super::products::{add_scaled, mixed, scaled, widened};

/// A symmetric matrix with three diagonals.
pub struct Tridiagonal<const N: usize> {
    pub diagonal: [f64; N],
    /// The square of the entry to the left of each of those.
    pub beside_squared: [f64; N],
}

impl<const N: usize> Tridiagonal<N> {
    /// One with the eigenvalues of a symmetric matrix, by Householder's reflections (Golub and Van Loan, section
    /// 8.3.1). It uses the matrix up.
    pub fn of(matrix: &mut SMatrix<f64, N, N>) -> Self {
        widened(
            #[inline(always)]
            || {
                let (a, mut found) = (&mut matrix.data.0, Self { diagonal: [0.0; N], beside_squared: [0.0; N] });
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
    use super::super::products::tests::random;
    use super::*;
    use crate::sim::Noise;

    #[test]
    fn a_tridiagonal_form_keeps_the_eigenvalues() {
        let sorted = |matrix: SMatrix<f64, 12, 12>| {
            let mut values = matrix.symmetric_eigenvalues();
            values.as_mut_slice().sort_by(f64::total_cmp);
            values
        };
        let full = (0..20).map(|seed| random::<12, 12>(Noise::new(seed, 0))).map(|half| half + half.transpose());
        for matrix in full.chain([SMatrix::identity()]) {
            let Tridiagonal { diagonal, beside_squared } = Tridiagonal::of(&mut { matrix });
            let banded = SMatrix::from_fn(|i, j| match i.abs_diff(j) {
                0 => diagonal[i],
                1 => beside_squared[i.max(j)].sqrt(),
                _ => 0.0,
            });
            assert!((sorted(banded) - sorted(matrix)).amax() < 1e-12);
        }
    }
}
