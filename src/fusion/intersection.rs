//! Covariance intersection, which is consistent whatever the correlation.
//!
//! Julier and Uhlmann, "A Non-divergent Estimation Algorithm in the Presence of Unknown Correlations".

use super::combine::{Combiner, Member};
use crate::geometry::Matrix12;
use crate::sim::{Estimate, FusionRule, Inputs, Method, Signals};
use crate::starts_from_default;

/// No estimate is dropped altogether, so that the scaled covariances stay finite.
const LEAST_WEIGHT: f64 = 1e-3;

#[derive(Clone, Default)]
pub struct CovarianceIntersection(Combiner);

impl Method for CovarianceIntersection {
    const NAME: &str = "covariance_intersection";
    const HELP: &str = "Fuses its inputs two at a time, with the weights that give the smallest safe covariance.";
    type Settings = ();
    starts_from_default!();
}

impl FusionRule for CovarianceIntersection {
    fn fuse(&mut self, (): &(), inputs: &Inputs, signals: &mut Signals) -> Option<Estimate> {
        let mut members = Member::all(inputs);
        let first = members.next()?;
        let fused = members.try_fold(first, |fused, next| {
            let weight = best_weight(&fused.covariance, &next.covariance).unwrap_or(0.5);
            signals.scalar("weight", "", weight);
            let scaled = |member: Member, weight: f64| Member { covariance: member.covariance / weight, ..member };
            self.0.combine([scaled(fused, weight), scaled(next, 1.0 - weight)], |_, _| None)
        });
        Some(fused?.estimate())
    }
}

/// The `w` that maximises `det(w A^-1 + (1 - w) B^-1)`, or `sum log(w + (1 - w) r)` over the eigenvalues of `B^-1 A`.
fn best_weight(a: &Matrix12, b: &Matrix12) -> Option<f64> {
    let factor = b.cholesky()?;
    let half = factor.l_dirty().solve_lower_triangular(a)?;
    let whitened = factor.l_dirty().solve_lower_triangular(&half.transpose())?;
    let ratios = whitened.sum().is_finite().then(|| whitened.symmetric_eigenvalues())?;
    let (mut low, mut high) = (LEAST_WEIGHT, 1.0 - LEAST_WEIGHT);
    for _ in 0..16 {
        let w = (low + high) / 2.0;
        let slope = ratios.map(|r| (1.0 - r) / (w + (1.0 - w) * r)).sum();
        (low, high) = (if slope >= 0.0 { w } else { low }, if slope <= 0.0 { w } else { high });
    }
    Some((low + high) / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Vector12;

    /// `4 log(w + (1 - w) / 4) + 8 log(w + 2 (1 - w))` is flat at `w = 4 / 9`.
    #[test]
    fn the_weight_minimises_the_determinant() {
        let a = Matrix12::from_diagonal(&Vector12::from_fn(|row, _| if row < 4 { 0.25 } else { 2.0 }));
        assert!((best_weight(&a, &Matrix12::identity()).unwrap() - 4.0 / 9.0).abs() < 1e-4);
    }
}
