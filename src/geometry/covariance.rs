//! Operations on covariance matrices.

use nalgebra::{Matrix6, SMatrix, SVector};

use super::Matrix12;

type Square<const N: usize> = SMatrix<f64, N, N>;

/// Removes the asymmetry that rounding leaves.
pub fn symmetric<const N: usize>(matrix: &Square<N>) -> Square<N> {
    (matrix + matrix.transpose()) / 2.0
}

/// The covariance of `jacobian * x`, where `x` has `covariance`.
pub fn propagate<const M: usize, const N: usize>(jacobian: &SMatrix<f64, M, N>, covariance: &Square<N>) -> Square<M> {
    symmetric(&(jacobian * covariance * jacobian.transpose()))
}

/// `diag(left, I) * matrix * diag(right, I)'`: the same covariance with its pose errors in other tangent spaces.
pub fn retangent(left: &Matrix6<f64>, matrix: &Matrix12, right: &Matrix6<f64>) -> Matrix12 {
    let mut turned = *matrix;
    turned.fixed_rows_mut::<6>(0).copy_from(&(left * matrix.fixed_rows::<6>(0)));
    let columns = turned.fixed_columns::<6>(0) * right.transpose();
    turned.fixed_columns_mut::<6>(0).copy_from(&columns);
    turned
}

/// `error' * covariance^-1 * error`, or `None` if the covariance is not positive definite.
pub fn mahalanobis_squared<const N: usize>(error: &SVector<f64, N>, covariance: &Square<N>) -> Option<f64> {
    Some(covariance.cholesky()?.l_dirty().solve_lower_triangular(error)?.norm_squared())
}

/// Updates a covariance with `information` about `jacobian * x`, which may be singular. Returns the gain: the mean moves
/// by that times the information vector.
pub fn inform<const N: usize>(
    covariance: &mut Square<N>,
    jacobian: &SMatrix<f64, 6, N>,
    information: &Matrix6<f64>,
) -> Option<SMatrix<f64, N, 6>> {
    let cross = *covariance * jacobian.transpose();
    let gain = cross * (Matrix6::identity() + information * jacobian * cross).lu().try_inverse()?;
    // Joseph's form, with K R K' = gain * information * gain'.
    let weighted = gain * information;
    let reduced = *covariance - weighted * cross.transpose();
    *covariance = symmetric(&(reduced + (gain - reduced * jacobian.transpose()) * weighted.transpose()));
    Some(gain)
}

/// The symmetric square root of a positive semidefinite matrix; NaN if there is none.
pub fn square_root(matrix: &Matrix12) -> Matrix12 {
    let root = |value: f64| value.max(0.0).sqrt();
    if *matrix == Matrix12::from_diagonal(&matrix.diagonal()) {
        return Matrix12::from_diagonal(&matrix.diagonal().map(root));
    }
    match matrix.try_symmetric_eigen(f64::EPSILON, 1000) {
        Some(eigen) => propagate(&eigen.eigenvectors, &Matrix12::from_diagonal(&eigen.eigenvalues.map(root))),
        None => Matrix12::repeat(f64::NAN),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn square_root_squares_back_even_when_singular() {
        let factor = SMatrix::<f64, 12, 5>::from_fn(|row, column| ((row * 7 + column * column) as f64).sin());
        let matrix = factor * factor.transpose();
        let root = square_root(&matrix);
        assert!((root * root - matrix).amax() < 1e-12);
    }
}
