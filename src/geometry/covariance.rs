//! Operations on covariance matrices.

use nalgebra::{Matrix3, Matrix6, SMatrix, SVector};

use super::Matrix12;
use super::dense::{Cholesky, postmultiply_tr, premultiply, product, product_tr};

type Square<const N: usize> = SMatrix<f64, N, N>;

/// The covariance of a twist with these variances for each angular and each linear component.
pub fn isotropic([angular, linear]: [f64; 2]) -> Matrix6<f64> {
    nalgebra::stack![Matrix3::identity() * angular, 0; 0, Matrix3::identity() * linear]
}

/// Removes the asymmetry that rounding leaves.
pub fn symmetric<const N: usize>(matrix: &Square<N>) -> Square<N> {
    let mut mended = *matrix;
    symmetrise(&mut mended);
    mended
}

/// [`symmetric`], in place.
pub fn symmetrise<const N: usize>(matrix: &mut Square<N>) {
    for column in 0..N {
        for row in 0..column {
            let mean = (matrix[(row, column)] + matrix[(column, row)]) / 2.0;
            (matrix[(row, column)], matrix[(column, row)]) = (mean, mean);
        }
    }
}

/// The covariance of `jacobian * x`, where `x` has `covariance`.
pub fn propagate<const M: usize, const N: usize>(jacobian: &SMatrix<f64, M, N>, covariance: &Square<N>) -> Square<M> {
    symmetric(&product_tr(&product(jacobian, covariance), jacobian))
}

/// `matrix <- diag(left, I) * matrix * diag(right, I)'`: the same covariance with its pose errors in other tangent
/// spaces.
pub fn retangent(matrix: &mut Matrix12, left: &Matrix6<f64>, right: &Matrix6<f64>) {
    premultiply(left, matrix);
    postmultiply_tr(matrix, right);
}

/// `error' * covariance^-1 * error`, or `None` if the covariance is not positive definite.
pub fn mahalanobis_squared<const N: usize>(error: &SVector<f64, N>, covariance: &Square<N>) -> Option<f64> {
    Some(Cholesky::default().factorise(covariance)?.mahalanobis_squared(error))
}

/// Updates a covariance with `information` about `jacobian * x`, which may be singular. Returns the gain: the mean
/// moves by that times the information vector.
pub fn inform<const N: usize>(
    covariance: &mut Square<N>,
    jacobian: &SMatrix<f64, 6, N>,
    information: &Matrix6<f64>,
) -> Option<SMatrix<f64, N, 6>> {
    let cross = product_tr(covariance, jacobian);
    let gain = cross * (Matrix6::identity() + information * jacobian * cross).lu().try_inverse()?;
    // Joseph's form, with K R K' = gain * information * gain'.
    let weighted = gain * information;
    let reduced = *covariance - product_tr(&weighted, &cross);
    *covariance = symmetric(&(reduced + product_tr(&(gain - product_tr(&reduced, jacobian)), &weighted)));
    Some(gain)
}

/// The symmetric square root of a positive semidefinite matrix. Negative eigenvalues, which rounding leaves, count
/// as zero. It is NaN if the eigenvalues cannot be found.
pub fn square_root(matrix: &Matrix12) -> Matrix12 {
    let root = |value: f64| value.max(0.0).sqrt();
    // A diagonal matrix needs no eigenvectors. In memory, twelve other entries lie between two of the diagonal.
    let beside = matrix.as_slice()[1..].as_chunks::<13>().0.iter().flat_map(|run| &run[..12]);
    if beside.fold(0, |bits, entry| bits | entry.abs().to_bits()) == 0 {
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
