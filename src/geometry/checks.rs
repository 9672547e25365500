//! The checks that every analytic Jacobian and every filter passes.

use nalgebra::{SMatrix, SVector, Vector3};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use super::{Twist, se3};
use crate::sim::Noise;

/// Twists at the identity, at 1e-8, either side of the switch to series, at random, and near a half turn.
pub fn probe_twists() -> impl Iterator<Item = Twist> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut direction = move || Vector3::from_fn(|_, _| rng.random_range(-1.0..1.0));
    let angles = [0.0, 1e-8, 1e-4, 0.099, 0.101, 0.4, 0.9, 1.5, 2.2, std::f64::consts::PI - 1e-3];
    let moved = angles.map(|angle| se3::twist(direction().normalize() * angle, direction()));
    std::iter::once(Twist::zeros()).chain(moved)
}

/// Asserts that `analytic` is the derivative of `f` at zero, by central differences.
#[track_caller]
pub fn assert_jacobian<const M: usize, const N: usize>(
    analytic: &SMatrix<f64, M, N>,
    f: impl Fn(&SVector<f64, N>) -> SVector<f64, M>,
) {
    const STEP: f64 = 1e-6;
    let mut numeric = SMatrix::<f64, M, N>::zeros();
    for column in 0..N {
        let step = SVector::from_fn(|row, _| if row == column { STEP } else { 0.0 });
        numeric.set_column(column, &((f(&step) - f(&-step)) / (2.0 * STEP)));
    }
    let gap = (analytic - numeric).norm();
    assert!(gap < 1e-7 * numeric.norm().max(1.0), "off by {gap:e}: analytic {analytic:.6} numeric {numeric:.6}");
}

/// Takes a million steps of a filter, each with its own noise, and asserts all along that the covariance which
/// `covariance` shows is symmetric and positive definite.
#[track_caller]
pub fn assert_stays_positive<F, const N: usize>(
    filter: &mut F,
    step: impl Fn(&mut F, u64, Noise),
    covariance: impl Fn(&F) -> SMatrix<f64, N, N>,
) {
    for count in 1..=1_000_000_u64 {
        step(filter, count, Noise::new(0, count));
        if count.is_multiple_of(997) {
            let matrix = covariance(filter);
            let scales = SMatrix::from_diagonal(&matrix.diagonal().map(|variance| variance.sqrt().recip()));
            let correlation = scales * matrix * scales;
            assert!((correlation - correlation.transpose()).amax() < 1e-9, "asymmetric at step {count}: {matrix:.3e}");
            assert!(correlation.cholesky().is_some(), "not positive at step {count}: {matrix:.3e}");
        }
    }
}
