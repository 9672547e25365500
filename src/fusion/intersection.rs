//! Covariance intersection, which is consistent whatever the correlation.
//!
//! Julier and Uhlmann, "A Non-divergent Estimation Algorithm in the Presence of Unknown Correlations".

use super::combine::{Combiner, Member};
use crate::geometry::Matrix12;
use crate::geometry::dense::{Cholesky, Tridiagonal, widened};
use crate::sim::{Estimate, FusionRule, Inputs, Method, Signals};
use crate::starts_from_default;

/// No estimate is dropped altogether, so that the scaled covariances stay finite.
const LEAST_WEIGHT: f64 = 1e-3;
/// Each round of the search for the weight cuts its interval into this many parts.
const PARTS: usize = 16;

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
            let weight = best_weight(&mut so_far.covariance(), &next.covariance()).unwrap_or(0.5);
            signals.scalar("weight", "", weight);
            let pair = [Member { weight, ..so_far }, Member { weight: 1.0 - weight, ..next }];
            fused = self.0.combine(pair.into_iter(), None);
        }
        fused.or_else(|| self.0.combine(std::iter::once(first), None))
    }
}

/// The `w` that maximises `det(w A^-1 + (1 - w) B^-1)`, or `det(w I + (1 - w) T)` for any `T` similar to `B^-1 A`.
/// It uses `A` up.
fn best_weight(a: &mut Matrix12, b: &Matrix12) -> Option<f64> {
    let mut room = Cholesky::default();
    let factor = room.factorise(b)?;
    factor.whiten(a);
    a.transpose_mut();
    factor.whiten(a);
    let similar = a.trace().is_finite().then(|| Tridiagonal::of(a))?;
    let (mut low, mut high) = (LEAST_WEIGHT, 1.0 - LEAST_WEIGHT);
    for _ in 0..4 {
        let step = (high - low) / PARTS as f64;
        let slopes = slopes(&similar, std::array::from_fn(|part| low + step * part as f64));
        let count = |sign: f64| slopes[1..].iter().filter(|slope| *slope * sign > 0.0).count() as f64;
        (low, high) = (low + step * count(1.0), high - step * count(-1.0));
    }
    Some((low + high) / 2.0)
}

/// The slope of `det(w I + (1 - w) T)` at each `w`, from the determinants of the leading blocks and their slopes.
fn slopes(matrix: &Tridiagonal<12>, weights: [f64; PARTS]) -> [f64; PARTS] {
    widened(
        #[inline(always)]
        || {
            let [mut earlier_values, mut earlier_slopes, mut slopes] = [[0.0; PARTS]; 3];
            let mut values = [1.0; PARTS];
            for (entry, beside_squared) in matrix.diagonal.iter().zip(&matrix.beside_squared) {
                for (i, w) in weights.iter().enumerate() {
                    let (own, coupling) = (w + (1.0 - w) * entry, (1.0 - w) * beside_squared);
                    let value = own * values[i] - coupling * (1.0 - w) * earlier_values[i];
                    let slope = (1.0 - entry) * values[i]
                        + own * slopes[i]
                        + coupling * (2.0 * earlier_values[i] - (1.0 - w) * earlier_slopes[i]);
                    (earlier_values[i], earlier_slopes[i], values[i], slopes[i]) = (values[i], slopes[i], value, slope);
                }
            }
            slopes
        },
    )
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
            let weight = best_weight(&mut (basis * a * basis.transpose()), &(basis * basis.transpose()));
            assert!((weight.unwrap() - 4.0 / 9.0).abs() < 1e-4);
        }
    }
}
