//! Robust least squares on the reprojection error, for any unknowns that the views depend on.

use nalgebra::{DMatrix, DVector, SMatrix, SVector};

use crate::geometry::Pose;
use crate::geometry::rank::median;
use crate::vision::{Correspondence, Distortion, Lens, Pixel};

/// A view's pixels depend on [`LOCAL`] numbers: its pose, the lens's `fx fy cx cy k1 k2 p1 p2`, and the target's scale.
/// These say where each starts.
pub const POSE: usize = 0;
pub const LENS: usize = 6;
pub const LENS_SIZE: usize = 8;
pub const SCALE: usize = LENS + LENS_SIZE;
pub const LOCAL: usize = SCALE + 1;

/// A corner weighs less beyond this many times the median error, which is 3.5 standard deviations of Gaussian noise.
const HUBER: f64 = 3.0;
/// In pixels: errors below this are rounding.
const EXACT: f64 = 1e-4;
/// In pixels: the error of a corner that cannot be projected.
const UNSEEN: f64 = 1e5;

pub type LensStep = SVector<f64, LENS_SIZE>;

pub trait Unknowns: Clone {
    fn count(&self) -> usize;
    fn lens(&self) -> &Lens;
    fn camera_from_target(&self, view: usize) -> Pose;
    /// The target's true size over its stated one.
    fn scale(&self) -> f64 {
        1.0
    }
    /// The derivative by the unknowns of the [`LOCAL`] numbers of a view. Its pose is perturbed on the right.
    fn derivative(&self, view: usize) -> DMatrix<f64>;
    fn plus(&self, step: &DVector<f64>) -> Self;
}

pub fn lens_plus(lens: &Lens, step: &LensStep) -> Lens {
    let mut coefficients = if let Distortion::Radial(known) = *lens.distortion() { known } else { [0.0; 8] };
    coefficients.iter_mut().zip(&step.as_slice()[4..]).for_each(|(coefficient, step)| *coefficient += step);
    let mut next = lens.clone().distorted(Distortion::Radial(coefficients));
    (next.focal, next.centre) = (lens.focal + step.xy(), lens.centre + step.fixed_rows::<2>(2));
    next
}

/// The derivative of a pixel by a [`LensStep`], for the ray `(x, y, 1)`.
fn lens_jacobian(lens: &Lens, pixel: &Pixel, ray: &Pixel) -> SMatrix<f64, 2, LENS_SIZE> {
    let (flat, r2, [x, y]) = ((pixel - lens.centre).component_div(&lens.focal), ray.norm_squared(), (*ray).into());
    let by_distortion = nalgebra::matrix![
        x * r2, x * r2 * r2, 2.0 * x * y, r2 + 2.0 * x * x;
        y * r2, y * r2 * r2, r2 + 2.0 * y * y, 2.0 * x * y
    ];
    let diagonal = nalgebra::Matrix2::from_diagonal;
    nalgebra::stack![diagonal(&flat), nalgebra::Matrix2::identity(), diagonal(&lens.focal) * by_distortion]
}

/// How far each corner of a view is from where the unknowns put it.
pub fn errors(unknowns: &impl Unknowns, view: usize, seen: &[Correspondence]) -> impl Iterator<Item = f64> {
    let (pose, lens, scale) = (unknowns.camera_from_target(view), unknowns.lens(), unknowns.scale());
    seen.iter()
        .map(move |(point, pixel)| lens.project(&(pose * (point * scale))).map_or(UNSEEN, |at| (pixel - at).norm()))
}

/// The views that are fitted, each with its number.
pub struct Bundle<'a>(pub Vec<(usize, &'a [Correspondence])>);

/// One view's share of the normal equations.
type Equations = (DMatrix<f64>, DVector<f64>);

impl Bundle<'_> {
    pub fn errors<'s>(&'s self, unknowns: &'s impl Unknowns) -> impl Iterator<Item = f64> + 's {
        self.0.iter().flat_map(|(view, seen)| errors(unknowns, *view, seen))
    }

    fn threshold(&self, unknowns: &impl Unknowns) -> f64 {
        HUBER * median(self.errors(unknowns)) + EXACT
    }

    /// Huber's loss: `e^2` up to the threshold `k`, and `k (2 e - k)` beyond it.
    fn cost(&self, unknowns: &impl Unknowns, threshold: f64) -> f64 {
        self.errors(unknowns).map(|error| error.min(threshold) * (2.0 * error - error.min(threshold))).sum()
    }

    pub fn equations<'s>(&'s self, unknowns: &'s impl Unknowns) -> impl Iterator<Item = Equations> + 's {
        let (lens, scale, threshold) = (unknowns.lens(), unknowns.scale(), self.threshold(unknowns));
        self.0.iter().map(move |(view, seen)| {
            let pose = unknowns.camera_from_target(*view);
            let (mut normal, mut gradient) = (SMatrix::<f64, LOCAL, LOCAL>::zeros(), SVector::<f64, LOCAL>::zeros());
            for (point, pixel) in *seen {
                let placed = pose * (point * scale);
                let Some(expected) = lens.project(&placed) else { continue };
                let jacobian: SMatrix<f64, 2, LOCAL> = nalgebra::stack![
                    lens.pose_jacobian(&pose, &(point * scale)),
                    lens_jacobian(lens, &expected, &(placed.coords.xy() / placed.z)),
                    lens.jacobian(&placed) * (pose * point.coords)
                ];
                let weighted = jacobian.transpose() * (threshold / (pixel - expected).norm()).min(1.0);
                normal += weighted * jacobian;
                gradient += weighted * (pixel - expected);
            }
            let derivative = unknowns.derivative(*view);
            let (normal, gradient) = (
                DMatrix::from_column_slice(LOCAL, LOCAL, normal.as_slice()),
                DVector::from_row_slice(gradient.as_slice()),
            );
            (derivative.tr_mul(&(normal * &derivative)), derivative.tr_mul(&gradient))
        })
    }

    fn total(&self, unknowns: &impl Unknowns) -> Equations {
        let nothing = (DMatrix::zeros(unknowns.count(), unknowns.count()), DVector::zeros(unknowns.count()));
        self.equations(unknowns).fold(nothing, |sum, own| (sum.0 + own.0, sum.1 + own.1))
    }

    /// Descends to the nearest minimum by Levenberg-Marquardt.
    pub fn fit<U: Unknowns>(&self, mut unknowns: U) -> U {
        let mut damping = 1e-4;
        for _ in 0..100 {
            let (threshold, (normal, gradient)) = (self.threshold(&unknowns), self.total(&unknowns));
            let cost = self.cost(&unknowns, threshold);
            let better = (0..12).find_map(|_| {
                let damped = &normal + DMatrix::from_diagonal(&(normal.diagonal() * damping));
                damping *= 10.0;
                let next = unknowns.plus(&damped.cholesky()?.solve(&gradient));
                Some((cost - self.cost(&next, threshold), next)).filter(|(gain, _)| *gain > 0.0)
            });
            let Some((gain, next)) = better else { break };
            (unknowns, damping) = (next, damping / 100.0);
            if gain < 1e-8 * cost {
                break;
            }
        }
        unknowns
    }

    /// Two covariances of the unknowns: the textbook one, and the jackknife's over the views, which sees the errors
    /// that a view's corners share. `None` if the views do not determine them.
    pub fn covariances(&self, unknowns: &impl Unknowns) -> Option<[DMatrix<f64>; 2]> {
        let (normal, gradient) = self.total(unknowns);
        let freedom = (2 * self.errors(unknowns).count()).checked_sub(unknowns.count()).filter(|spare| *spare > 0)?;
        let textbook =
            normal.clone().cholesky()?.inverse() * (self.cost(unknowns, self.threshold(unknowns)) / freedom as f64);
        // The ridge holds still whatever only the missing view depends on.
        let ridge = DMatrix::from_diagonal(&(normal.diagonal() * 1e-12));
        let without = |(own, pull): Equations| Some((&normal - own + &ridge).cholesky()?.solve(&(&gradient - pull)));
        let mut shifts = DMatrix::from_columns(&self.equations(unknowns).map(without).collect::<Option<Vec<_>>>()?);
        let (centre, views) = (shifts.column_mean(), self.0.len() as f64);
        shifts.column_iter_mut().for_each(|mut shift| shift -= &centre);
        Some([textbook, &shifts * shifts.transpose() * ((views - 1.0) / views)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::checks::assert_jacobian;

    #[test]
    fn the_lens_jacobian_matches_finite_differences() {
        let step = nalgebra::vector![10.0, -5.0, 3.0, 2.0, -0.2, 0.1, 0.01, -0.02];
        let (lens, point) = (lens_plus(&Lens::pinhole(640, 480, 615.0), &step), nalgebra::point![0.4, -0.25, 1.0]);
        let analytic = lens_jacobian(&lens, &lens.project(&point).unwrap(), &point.coords.xy());
        assert_jacobian(&analytic, |step| lens_plus(&lens, step).project(&point).unwrap());
    }
}
