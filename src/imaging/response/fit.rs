//! Generalised linear models of the trials, by iteratively reweighted least squares (Nelder and Wedderburn,
//! "Generalized Linear Models"): logistic for the chance, Gaussian for the bias, and gamma with a log link for variances.

use nalgebra::{DMatrix, DVector, SVector};

use super::basis::{Basis, TERMS, WIDTHS};
use super::model::ResponseModel;
use super::trials::Trial;

const SIZE: usize = TERMS * WIDTHS.len();
/// In trials: how strongly each coefficient is drawn towards that of the next width, and towards zero.
const SMOOTHING: f64 = 0.5;
const RIDGE: f64 = 0.01;
/// A squared error counts as at most this many variances, so that a few misplaced corners do not set them.
const MOST_SQUARES: f64 = 25.0;

/// Starts from a constant. `working` turns a datum and its present prediction into a step and its weight.
fn regress<T>(data: &[(&Basis, T)], start: f64, rounds: usize, working: impl Fn(&T, f64) -> (f64, f64)) -> Vec<f64> {
    let mut coefficients: Vec<_> = (0..SIZE).map(|index| if index % TERMS == 0 { start } else { 0.0 }).collect();
    for _ in 0..rounds {
        let (mut normal, mut right) = (DMatrix::from_diagonal_element(SIZE, SIZE, RIDGE), DVector::zeros(SIZE));
        for index in TERMS..SIZE {
            let before = index - TERMS;
            for (at, sign) in [((index, index), 1.0), ((before, before), 1.0), ((index, before), -1.0), ((before, index), -1.0)] {
                normal[at] += SMOOTHING * sign;
            }
        }
        for (basis, datum) in data {
            let (predicted, first) = (basis.dot(&coefficients), basis.knot * TERMS);
            let (step, weight) = working(datum, predicted);
            let row = SVector::<f64, { 2 * TERMS }>::from_fn(|index, _| {
                basis.terms[index % TERMS] * if index < TERMS { 1.0 - basis.share } else { basis.share }
            });
            normal.view_mut((first, first), (row.len(), row.len())).syger(weight, &row, &row, 1.0);
            right.rows_mut(first, row.len()).axpy(weight * (predicted + step), &row, 1.0);
        }
        // Only the lower triangle is read, and the ridge keeps it positive.
        coefficients = normal.cholesky().map_or(coefficients, |factor| factor.solve(&right).data.into());
    }
    coefficients.iter().map(|coefficient| (coefficient * 1e4).round() / 1e4).collect()
}

pub fn fit(trials: &[Trial]) -> ResponseModel {
    let trials: Vec<_> = trials.iter().filter_map(|trial| Some((Basis::of(&trial.appearance)?, trial))).collect();
    let found: Vec<_> = trials.iter().map(|(basis, trial)| (basis, trial.mean_insets().count() as f64 / 3.0)).collect();
    let log_odds = regress(&found, 0.0, 12, |found, predicted| {
        let chance = 1.0 / (1.0 + (-predicted).exp());
        let variance = (chance * (1.0 - chance)).max(1e-4);
        ((found - chance) / variance, 3.0 * variance)
    });
    let log_variance = |bias: &[f64], kind: usize, part: usize| {
        let squares = trials.iter().filter_map(|(basis, trial)| Some((basis, trial.variances(basis.dot(bias))[kind]?[part])));
        regress(&squares.collect::<Vec<_>>(), 0.0, 20, |square, predicted| {
            ((square / predicted.exp()).min(MOST_SQUARES) - 1.0, 1.0)
        })
    };
    // Each trial weighs by the scatter around the bias, which in turn is found around a first, unweighted fit.
    let fit_bias = |scatter: Option<&[f64]>| {
        let insets = trials.iter().filter_map(|(basis, trial)| {
            let variance = scatter.map_or(0.01, |scatter| basis.dot(scatter).exp());
            Some((basis, (trial.mean_insets().next()?, 0.01 / (variance + 1e-4))))
        });
        regress(&insets.collect::<Vec<_>>(), 0.0, 1, |(inset, weight), predicted| (inset - predicted, *weight))
    };
    let bias = fit_bias(Some(&log_variance(&fit_bias(None), 2, 0)));
    let log_variances = [0, 1, 2].map(|kind| [0, 1].map(|part| log_variance(&bias, kind, part)));
    ResponseModel { log_odds, bias, log_variances }
}
