//! One forecast set against one frame's corners, of which some may be outliers.

use std::borrow::Borrow;

use nalgebra::{Matrix2, Matrix6};

use super::view::{Forecast, Matrix9, Residual, Vector9};
use crate::geometry::Twist;
use crate::geometry::covariance::mahalanobis_squared;
use crate::geometry::dense::{Cholesky, product, product_tr};

/// A frame whose squared innovation is within this of its expected value holds no outlier worth looking for.
const SLACK: f64 = 8.0;
/// With more corners than this, outliers of about the same size are taken out together.
const FEW: usize = 16;

/// What some corners say of the view, in information form.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    /// `J' J`, `J' r` and `r' r`.
    matrix: Matrix9,
    vector: Vector9,
    squares: f64,
    pub count: usize,
}

impl<R: Borrow<Residual>> FromIterator<R> for Evidence {
    fn from_iter<I: IntoIterator<Item = R>>(residuals: I) -> Self {
        let mut sum = Self::default();
        for residual in residuals {
            let Residual { value, gradients } = residual.borrow();
            sum.matrix += product_tr(gradients, gradients);
            sum.vector += gradients * value;
            (sum.squares, sum.count) = (sum.squares + value.norm_squared(), sum.count + 1);
        }
        sum
    }
}

impl Evidence {
    /// The squared Mahalanobis length of a change of pose, to first order.
    pub fn distance_squared(&self, change: &Twist) -> f64 {
        change.dot(&(self.matrix.fixed_view::<6, 6>(0, 0) * change))
    }

    /// The squares that no pose can explain, with their degrees of freedom. They depend on no model of the motion.
    pub fn misfit(&self) -> (f64, f64) {
        let normal: Matrix6<f64> = self.matrix.fixed_view::<6, 6>(0, 0).into();
        match mahalanobis_squared(&self.vector.fixed_rows::<6>(0).into(), &normal).filter(|_| self.count > 3) {
            Some(explained) => ((self.squares - explained).max(0.0), 2.0 * self.count as f64 - 6.0),
            None => (0.0, 0.0),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Fit {
    /// Of the corners that it accepts.
    pub evidence: Evidence,
    /// The posterior mean and covariance of the forecast's standard normal error.
    pub mean: Vector9,
    pub covariance: Matrix9,
    /// From the view at which the frame is linearised to the posterior one.
    pub shift: Vector9,
    /// The normalised innovation squared.
    pub nis: f64,
    /// Twice the negative log-likelihood of the frame, apart from a constant. An outlier costs the gate.
    pub cost: f64,
}

impl Fit {
    fn plain(forecast: &Forecast, evidence: Evidence) -> Option<Self> {
        let Forecast { offset, root, .. } = forecast;
        let vector = evidence.vector - evidence.matrix * offset;
        let squares = evidence.squares - offset.dot(&(evidence.vector + vector));
        let factor =
            Cholesky::new(&(Matrix9::identity() + product(&root.transpose(), &product(&evidence.matrix, root))))?;
        let (gradient, covariance) = (root.tr_mul(&vector), factor.inverse());
        let mean = factor.solve(&gradient);
        let nis = (squares - gradient.dot(&mean)).max(0.0);
        let cost = Some(nis + factor.ln_determinant()).filter(|cost| cost.is_finite())?;
        Some(Self { evidence, mean, covariance, shift: offset + root * mean, nis, cost })
    }

    /// Takes out, worst first, each corner that is beyond the gate of what the forecast and the other corners foresee.
    ///
    /// `all` is the sum of `residuals`, and `kept` is room to work in. `None` once the cost is sure to pass `limit`.
    pub fn robust(
        forecast: &Forecast,
        (residuals, all): (&[Option<Residual>], &Evidence),
        gate: f64,
        limit: f64,
        kept: &mut Vec<(Residual, f64)>,
    ) -> Option<Self> {
        let penalty = |count: usize| (residuals.len() - count) as f64 * gate;
        let mut fit = Self::plain(forecast, *all)?;
        kept.clear();
        while gate > 0.0 && fit.nis > 2.0 * fit.evidence.count as f64 + SLACK {
            if kept.is_empty() {
                kept.extend(residuals.iter().flatten().map(|residual| (*residual, 0.0)));
            }
            let covariance = forecast.unwhitened(&fit.covariance);
            for (Residual { value, gradients }, distance) in kept.iter_mut() {
                // A residual after the fit has the covariance I - J P J', and by that it is as far as if it were left
                // out.
                let spread = Matrix2::identity() - gradients.tr_mul(&product(&covariance, gradients));
                *distance = mahalanobis_squared(&(*value - gradients.tr_mul(&fit.shift)), &spread).unwrap_or(0.0);
            }
            let worst = kept.iter().map(|(_, distance)| *distance).fold(0.0, f64::max);
            if worst <= gate {
                break;
            }
            let least = if kept.len() > FEW { gate.max(worst / 2.0) } else { worst };
            kept.retain(|(_, distance)| *distance < least);
            if penalty(kept.len()) > limit {
                return None;
            }
            fit = Self::plain(forecast, kept.iter().map(|(residual, _)| residual).collect())?;
        }
        Some(Self { cost: fit.cost + penalty(fit.evidence.count), ..fit })
    }

    /// The part of the normalised innovation squared that a different pose would explain: chi-square, with 6 degrees.
    pub fn surprise(&self) -> f64 {
        (self.nis - self.evidence.misfit().0).max(0.0)
    }
}
