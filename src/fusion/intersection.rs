//! Covariance intersection, which is consistent whatever the correlation.
//!
//! Julier and Uhlmann, "A Non-divergent Estimation Algorithm in the Presence of Unknown Correlations".

use super::combine::{Combiner, Member};
use crate::geometry::Matrix12;
use crate::geometry::dense::Cholesky;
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
        let (first, mut fused) = (members.next()?, None);
        for next in members {
            let so_far = Member { estimate: fused.as_ref().unwrap_or(first.estimate), ..first };
            let weight = best_weight(&so_far.covariance(), &next.covariance()).unwrap_or(0.5);
            signals.scalar("weight", "", weight);
            let pair = [Member { weight, ..so_far }, Member { weight: 1.0 - weight, ..next }];
            fused = self.0.combine(pair.into_iter(), |_, _| None);
        }
        fused.or_else(|| self.0.combine(std::iter::once(first), |_, _| None))
    }
}

/// The `w` that maximises `det(w A^-1 + (1 - w) B^-1)`, or `det(w I + (1 - w) T)` for any `T` similar to `B^-1 A`.
///
/// With a tridiagonal `T`, the determinant and its slope follow from those of the leading blocks.
fn best_weight(a: &Matrix12, b: &Matrix12) -> Option<f64> {
    let factor = Cholesky::new(b)?;
    let whitened = factor.whiten(&factor.whiten(a).transpose());
    let (diagonal, beside) =
        whitened.trace().is_finite().then(|| whitened.symmetric_tridiagonalize())?.unpack_tridiagonal();
    let slope = |w: f64| {
        let (mut before, mut last) = ([0.0; 2], [1.0, 0.0]);
        for (entry, beside) in diagonal.iter().zip([0.0].iter().chain(&beside)) {
            let (own, coupling) = (w + (1.0 - w) * entry, (1.0 - w) * beside * beside);
            let value = own * last[0] - coupling * (1.0 - w) * before[0];
            let slope = (1.0 - entry) * last[0] + own * last[1] + coupling * (2.0 * before[0] - (1.0 - w) * before[1]);
            (before, last) = (last, [value, slope]);
        }
        last[1]
    };
    let (mut low, mut high) = (LEAST_WEIGHT, 1.0 - LEAST_WEIGHT);
    for _ in 0..16 {
        let w = (low + high) / 2.0;
        let slope = slope(w);
        (low, high) = (if slope >= 0.0 { w } else { low }, if slope <= 0.0 { w } else { high });
    }
    Some((low + high) / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Vector12;
    use crate::sim::Noise;

    /// `4 log(w + (1 - w) / 4) + 8 log(w + 2 (1 - w))` is flat at `w = 4 / 9`.
    #[test]
    fn the_weight_minimises_the_determinant() {
        let a = Matrix12::from_diagonal(&Vector12::from_fn(|row, _| if row < 4 { 0.25 } else { 2.0 }));
        for seed in 0..20 {
            // A change of basis leaves it where it is.
            let basis = Matrix12::from_iterator(Noise::new(seed, 0).normal_sequence());
            let weight = best_weight(&(basis * a * basis.transpose()), &(basis * basis.transpose()));
            assert!((weight.unwrap() - 4.0 / 9.0).abs() < 1e-4);
        }
    }
}
