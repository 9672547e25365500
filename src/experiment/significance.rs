//! Whether a paired difference is more than chance, when many are looked at.

use statrs::distribution::{Binomial, ContinuousCDF, DiscreteCDF, StudentsT};

use super::statistics::{LEVEL_95, Moments, paired_rates};

/// The family-wise error rate: the chance, for a whole study, of calling any difference between equals significant.
pub const FALSE_ALARM: f64 = 0.05;

/// One metric less another, over the trials in which both have a value.
pub struct Paired {
    pub pairs: u64,
    pub difference: f64,
    pub ci95: Option<[f64; 2]>,
    /// By Student's test, or by McNemar's for a rate.
    pub p_value: Option<f64>,
}

impl Paired {
    /// `a` less `b`, each with NaN for a failed trial. `None` if there is no pair.
    pub fn of(a: &[f64], b: &[f64], is_rate: bool) -> Option<Self> {
        let pairs = || a.iter().zip(b).filter(|(a, b)| a.is_finite() && b.is_finite());
        let moments = Moments::of(pairs().map(|(a, b)| a - b))?;
        let outcomes = || pairs().map(|(a, b)| (*a > 0.5, *b > 0.5));
        let (ci95, p_value) = match is_rate {
            true => (Some(paired_rates(outcomes())), mcnemar(outcomes())),
            false => (moments.interval(LEVEL_95), paired_t(&moments)),
        };
        Some(Self { pairs: moments.count, difference: moments.mean, ci95, p_value })
    }
}

/// Student's two-sided test that the mean of these differences is zero.
fn paired_t(differences: &Moments) -> Option<f64> {
    let t = differences.mean.abs() / differences.standard_error()?;
    let student = StudentsT::new(0.0, 1.0, differences.count as f64 - 1.0).ok()?;
    // Differences that are all the same have no spread, and are either certain or nothing.
    Some(if t.is_finite() { 2.0 * student.sf(t) } else { f64::from(differences.mean == 0.0) })
}

/// McNemar's exact two-sided test that two paired rates are equal.
pub fn mcnemar(pairs: impl Iterator<Item = (bool, bool)>) -> Option<f64> {
    let (wins, losses) = pairs.fold((0, 0), |(w, l), (a, b)| (w + u64::from(a && !b), l + u64::from(b && !a)));
    Some((2.0 * Binomial::new(0.5, wins + losses).ok()?.cdf(wins.min(losses))).min(1.0))
}

/// Each p-value, adjusted for all of them. Holm, "A Simple Sequentially Rejective Multiple Test Procedure".
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<_> = (0..p_values.len()).collect();
    order.sort_by(|a, b| p_values[*a].total_cmp(&p_values[*b]));
    let (mut adjusted, mut highest) = (vec![1.0; order.len()], 0.0_f64);
    for (rank, index) in order.into_iter().enumerate() {
        highest = highest.max(p_values[index] * (p_values.len() - rank) as f64);
        adjusted[index] = highest.min(1.0);
    }
    adjusted
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::Noise;

    #[test]
    fn the_tests_give_the_tabled_values() {
        // Tables give 2.7764 for 5 % with four degrees of freedom, and these five have a standard error of sqrt(1 / 2).
        let differences = [-2.0, -1.0, 0.0, 1.0, 2.0].map(|value| value + 2.7764 * 0.5_f64.sqrt());
        assert!((paired_t(&Moments::of(differences.into_iter()).unwrap()).unwrap() - 0.05).abs() < 1e-5);
        let constant = |value: f64| paired_t(&Moments::of([value; 3].into_iter()).unwrap());
        assert_eq!([constant(0.0), constant(0.1)], [Some(1.0), Some(0.0)]);
        // Seven wins and one loss: 2 (1 + 8) / 2^8.
        let pairs = (0..20).map(|trial| (trial != 0, trial == 0 || trial > 7));
        assert!((mcnemar(pairs).unwrap() - 18.0 / 256.0).abs() < 1e-12);
        assert_eq!(mcnemar([(true, true); 5].into_iter()), Some(1.0));
    }

    #[test]
    fn holm_multiplies_by_the_number_that_remain_and_keeps_the_order() {
        assert_eq!(holm(&[0.25, 0.0625, 0.5, 0.078125]), [0.5, 0.25, 0.5, 0.25]);
    }

    #[test]
    fn of_studies_with_twenty_comparisons_between_equals_one_in_twenty_marks_any() {
        let marks_any = |study: &u64| {
            let differences = |comparison| (0..8).map(move |trial| Noise::new(*study, comparison).at(trial).normal());
            let p_values: Vec<_> = (0..20).filter_map(|nth| paired_t(&Moments::of(differences(nth))?)).collect();
            holm(&p_values).iter().any(|p| *p < FALSE_ALARM)
        };
        assert!((70..130).contains(&(0..2000).filter(marks_any).count()));
    }
}
