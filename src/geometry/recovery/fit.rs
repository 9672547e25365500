//! The likelihood of a cloud, and its local maximisation.
//!
//! A point is either an outlier, or drawn evenly from the surface with Gaussian noise. A larger surface makes every
//! point on it less likely, which is what stops the unseen side from growing.

use std::f64::consts::TAU;

use nalgebra::{Point3, SMatrix};

use super::model::{EXPONENT_LIMITS, Model, Step};
use crate::geometry::rank::median;

/// The prior share of outliers. Estimating it would let a fit keep one face and discard the rest.
const OUTLIER_SHARE: f64 = 0.2;
/// In radii of the cloud. With more, a shapeless blur can outscore a surface.
const MOST_NOISE: f64 = 0.1;
/// In radii of the cloud. The tangent planes of a speck would pass near points that are far from it.
const LEAST_SIZE: f64 = 0.5;
/// One view covers half of the surface, so at full weight the area squashes a rounded shape along the line of sight.
const POLISH_WEIGHT: f64 = 0.1;

/// Points to fit, in units of the cloud's radius.
pub struct Problem<'a> {
    pub points: &'a [Point3<f64>],
    /// The volume over which outliers are spread.
    pub volume: f64,
    /// Keeps the likelihood of exact points finite.
    pub least_noise: f64,
    /// An area near the answer. With one, area counts for [`POLISH_WEIGHT`] of what it otherwise does.
    pub settled_area: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Fit {
    pub model: Model,
    /// The standard deviation of the inliers' distances.
    pub noise: f64,
    /// The mean negative log-likelihood.
    pub cost: f64,
}

impl Problem<'_> {
    /// Improves a guess whose noise is not yet known.
    pub fn start(&self, model: Model, iterations: usize) -> Fit {
        let distances = self.points.iter().map(|point| model.distance(point).0.abs());
        self.improve(model, 1.5 * median(distances), iterations)
    }

    /// Expectation-maximisation, with one Levenberg-Marquardt step in each iteration.
    pub fn improve(&self, model: Model, noise: f64, iterations: usize) -> Fit {
        let measure = |model: &Model| self.points.iter().map(|point| model.distance(point)).collect::<Vec<_>>();
        let mut fit = Fit { model, noise: noise.clamp(self.least_noise, MOST_NOISE), cost: f64::INFINITY };
        let mut distances = measure(&model);
        let area_weight = if self.settled_area.is_some() { POLISH_WEIGHT } else { 1.0 };
        let mut damping = 1e-2;
        for _ in 0..iterations {
            let densities = self.densities(&fit.model, fit.noise);
            let (mut hessian, mut gradient) = (SMatrix::<f64, 11, 11>::zeros(), Step::zeros());
            let (mut inliers, mut squares) = (f64::MIN_POSITIVE, 0.0);
            for (distance, slope) in &distances {
                let (inlier, outlier) = densities(*distance);
                let weight = inlier / (inlier + outlier);
                if weight > 1e-6 {
                    hessian += (slope * weight) * slope.transpose();
                    gradient += slope * (weight * distance);
                    inliers += weight;
                    squares += weight * distance * distance;
                }
            }
            let previous = fit.cost;
            fit.noise = (squares / inliers).sqrt().clamp(self.least_noise, MOST_NOISE);
            fit.cost = self.cost(&fit.model, fit.noise, &distances);
            hessian /= inliers;
            gradient = gradient / inliers + fit.model.area_gradient(fit.noise) * (area_weight * fit.noise.powi(2));
            hold_exponents_at_limits(&fit.model, &mut hessian, &mut gradient);

            for _ in 0..6 {
                let Some(factor) = (hessian + SMatrix::identity() * damping).cholesky() else { break };
                let step = -factor.solve(&gradient);
                let model = fit.model.plus(&step.map(|change| change.clamp(-0.7, 0.7)));
                let tried = measure(&model);
                let cost = self.cost(&model, fit.noise, &tried);
                if cost < fit.cost && model.shape.semi_axes.max() > LEAST_SIZE {
                    (fit.model, fit.cost, distances) = (model, cost, tried);
                    damping = (damping / 4.0).max(1e-10);
                    break;
                }
                damping *= 6.0;
            }
            if previous - fit.cost < 0.02 / self.points.len() as f64 {
                break;
            }
        }
        fit
    }

    /// The densities of an inlier and of an outlier at a distance from the surface.
    fn densities(&self, model: &Model, noise: f64) -> impl Fn(f64) -> (f64, f64) + use<> {
        let area = model.area(noise);
        let area = self.settled_area.map_or(area, |settled| settled * (area / settled).powf(POLISH_WEIGHT));
        let peak = (1.0 - OUTLIER_SHARE) / (area * noise * TAU.sqrt());
        let outlier = OUTLIER_SHARE / self.volume;
        move |distance| (peak * (-0.5 * (distance / noise).powi(2).min(200.0)).exp(), outlier)
    }

    fn cost(&self, model: &Model, noise: f64, distances: &[(f64, Step)]) -> f64 {
        let densities = self.densities(model, noise);
        let each = distances.iter().map(|(distance, _)| densities(*distance));
        -each.map(|(inlier, outlier)| (inlier + outlier).ln()).sum::<f64>() / distances.len() as f64
    }
}

/// Takes out of the step an exponent that presses on its limit, so that the other unknowns do not count on it.
fn hold_exponents_at_limits(model: &Model, hessian: &mut SMatrix<f64, 11, 11>, gradient: &mut Step) {
    let [least, most] = EXPONENT_LIMITS;
    for (index, exponent) in (9..).zip(model.shape.exponents) {
        if (exponent <= least && gradient[index] > 0.0) || (exponent >= most && gradient[index] < 0.0) {
            hessian.fill_row(index, 0.0);
            hessian.fill_column(index, 0.0);
            gradient[index] = 0.0;
        }
    }
}
