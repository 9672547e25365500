//! The robust fit of both transforms and the clock offset to the scatter of the target.
//!
//! It starts from Shah's closed form for the rotations, on the better part of the poses. Gauss-Newton then weighs the
//! residuals as draws from a Student distribution whose covariance it learns, since a tag's depth and tilt are far
//! noisier than its bearing.

use nalgebra::{Matrix3, Matrix6, SMatrix, SVector, Vector3};

use super::{FEWEST_POSES, angle, distance, nearest_rotation, rms};
use crate::formats::poses::Track;
use crate::geometry::rank::{median, quantile, quantile_or_zero};
use crate::geometry::{Pose, Twist, se3, so3};

/// Perturbations of `hand_from_camera`, `base_from_target` and the offset.
pub type Step = SVector<f64, 13>;
type Normal = SMatrix<f64, 13, 13>;

/// A residual of more than this many medians is an outlier: six standard deviations of Gaussian noise.
const OUTLIER: f64 = 4.0;
/// In metres and radians: below this, residuals are rounding.
const EXACT: f64 = 1e-7;
const STUDENT_FREEDOM: f64 = 5.0;
/// How many poses' worth of belief there is that the noise is the same along every axis.
const ISOTROPY: f64 = 30.0;
const MOST_ITERATIONS: usize = 30;
/// The stretches of the log that the jackknife leaves out in turn.
const BLOCKS: usize = 8;

#[derive(Clone, Copy)]
pub struct Solution {
    pub hand_from_camera: Pose,
    pub base_from_target: Pose,
    /// The hand's clock minus the camera's.
    pub time_offset: f64,
}

/// A camera pose, with the hand's pose at the same moment.
#[derive(Clone, Copy)]
pub struct Pair {
    /// By the hand's clock.
    pub time: f64,
    pub hand: Pose,
    pub camera: Pose,
}

pub fn pairs(hand: &Track, camera: &[(f64, Pose)], offset: f64) -> Vec<Pair> {
    let pair =
        |&(time, camera): &(f64, Pose)| Some(Pair { time: time + offset, hand: hand.at(time + offset)?, camera });
    camera.iter().filter_map(pair).collect()
}

impl Solution {
    fn mismatch(&self, pair: &Pair) -> Pose {
        self.base_from_target.inv_mul(&(pair.hand * self.hand_from_camera * pair.camera.inverse()))
    }

    /// The rotation and the position of the target as this pair places it, in the frame of the fitted target.
    pub fn residual(&self, pair: &Pair) -> Twist {
        let mismatch = self.mismatch(pair);
        se3::twist(so3::log(&mismatch.rotation), mismatch.translation.vector)
    }

    /// The residual's derivative by a [`Step`], while the hand moves with `twist`.
    pub(super) fn jacobian(&self, pair: &Pair, twist: &Twist) -> SMatrix<f64, 6, 13> {
        let mismatch = self.mismatch(pair);
        let (turn, rotation) = (so3::left_jacobian_inverse(&-so3::log(&mismatch.rotation)), matrix(&mismatch));
        let outer: Matrix6<f64> = nalgebra::stack![turn, 0; 0, rotation];
        let by_offset = se3::transform(&(pair.camera * self.hand_from_camera.inverse()), twist);
        outer * nalgebra::stack![se3::adjoint(&pair.camera), -se3::adjoint(&mismatch.inverse()), by_offset]
    }

    pub(super) fn plus(&self, step: &Step) -> Self {
        Self {
            hand_from_camera: se3::plus(&self.hand_from_camera, &step.fixed_rows::<6>(0).into()),
            base_from_target: se3::plus(&self.base_from_target, &step.fixed_rows::<6>(6).into()),
            time_offset: self.time_offset + step[12],
        }
    }

    /// The variances of a [`Step`] with this covariance, along the axes of each pose's parent.
    pub(super) fn variances(&self, covariance: &Normal) -> Step {
        let [x, y] = [self.hand_from_camera, self.base_from_target].map(|pose| matrix(&pose));
        let mut axes = Normal::identity();
        for (block, rotation) in [x, x, y, y].iter().enumerate() {
            axes.fixed_view_mut::<3, 3>(3 * block, 3 * block).copy_from(rotation);
        }
        (axes * covariance * axes.transpose()).diagonal()
    }

    /// Shah (2013): the rotations are the leading singular vectors of the sum of `R_camera (x) R_hand`. The positions
    /// are then linear.
    fn closed_form(pairs: &[Pair], time_offset: f64) -> Option<Self> {
        let sum: SMatrix<f64, 9, 9> =
            pairs.iter().map(|pair| matrix(&pair.camera).kronecker(&matrix(&pair.hand))).sum();
        let eigen = (sum.transpose() * sum).try_symmetric_eigen(f64::EPSILON, 1000)?;
        let leading = Matrix3::from_iterator(eigen.eigenvectors.column(eigen.eigenvalues.imax()).iter().copied());
        let x = nearest_rotation(&(leading * leading.determinant().signum()))?;
        let targets =
            pairs.iter().map(|pair| matrix(&pair.hand) * x.to_rotation_matrix() * matrix(&pair.camera).transpose());
        let y = nearest_rotation(&targets.sum())?;
        let (mut normal, mut right) = (Matrix6::<f64>::identity() * 1e-9, Twist::zeros());
        for Pair { hand, camera, .. } in pairs {
            let rows: SMatrix<f64, 3, 6> = nalgebra::stack![matrix(hand), -Matrix3::<f64>::identity()];
            normal += rows.transpose() * rows;
            right += rows.transpose() * (y * camera.translation.vector - hand.translation.vector);
        }
        let positions = normal.cholesky()?.solve(&right);
        Some(Self {
            hand_from_camera: Pose::from_parts(positions.xyz().into(), x),
            base_from_target: Pose::from_parts(se3::linear(&positions).into(), y),
            time_offset,
        })
    }
}

fn matrix(pose: &Pose) -> Matrix3<f64> {
    pose.rotation.to_rotation_matrix().into_inner()
}

/// The sizes of a set of residuals.
#[derive(Clone, Copy, serde::Serialize)]
pub struct Spread {
    pub median: f64,
    pub rms: f64,
    pub p95: f64,
}

impl Spread {
    fn of(sizes: &[f64]) -> Option<Self> {
        let each = || sizes.iter().copied();
        Some(Self { median: quantile(each(), 0.5)?, rms: rms(each()), p95: quantile(each(), 0.95)? })
    }
}

/// A solution set against the poses.
pub struct Fit {
    pub solution: Solution,
    pub pairs: Vec<Pair>,
    pub rotation: Spread,
    pub position: Spread,
    /// Each pair's residual, unless it is an outlier.
    residuals: Vec<Option<Twist>>,
    fits_offset: bool,
}

impl Fit {
    pub fn judge(pairs: Vec<Pair>, solution: Solution, fits_offset: bool) -> Option<Self> {
        let all: Vec<_> = pairs.iter().map(|pair| solution.residual(pair)).collect();
        // A fit to few poses draws some of their residuals to zero, and their median with them.
        let reach = OUTLIER * (1.0 + 10.0 / all.len() as f64);
        let limits = [se3::angular, se3::linear].map(|part| reach * median(all.iter().map(|r| part(r).norm())) + EXACT);
        let is_inlier = |r: &Twist| se3::angular(r).norm() <= limits[0] && se3::linear(r).norm() <= limits[1];
        let residuals: Vec<_> = all.into_iter().map(|residual| Some(residual).filter(is_inlier)).collect();
        let [rotation, position] = [se3::angular, se3::linear]
            .map(|part| Spread::of(&residuals.iter().flatten().map(|r| part(r).norm()).collect::<Vec<_>>()));
        let enough = pairs.len() >= FEWEST_POSES;
        Some(Self { solution, pairs, rotation: rotation?, position: position?, residuals, fits_offset })
            .filter(|_| enough)
    }

    pub fn find(hand: &Track, camera: &[(f64, Pose)], offset: f64, fits_offset: bool) -> Option<Self> {
        let all = pairs(hand, camera, offset);
        let mut solution = Solution::closed_form(&all, offset)?;
        for _ in 0..6 {
            let fit = Self::judge(all.clone(), solution, false)?;
            let size = |r: Twist| {
                r.xyz().norm() / (fit.rotation.median + EXACT) + se3::linear(&r).norm() / (fit.position.median + EXACT)
            };
            let mut ranked: Vec<_> = all.iter().map(|pair| (size(solution.residual(pair)), *pair)).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            let better: Vec<_> = ranked.iter().take(all.len() / 2 + FEWEST_POSES).map(|ranked| ranked.1).collect();
            solution = Solution::closed_form(&better, offset)?;
        }
        Self::refine(hand, camera, solution, fits_offset)
    }

    pub fn refine(hand: &Track, camera: &[(f64, Pose)], start: Solution, fits_offset: bool) -> Option<Self> {
        let judge = |solution: Solution| Self::judge(pairs(hand, camera, solution.time_offset), solution, fits_offset);
        let mut fit = judge(start)?;
        for _ in 0..MOST_ITERATIONS {
            let (normal, gradient) = total(&fit.blocks(hand)?);
            let mut step = -normal.cholesky()?.solve(&gradient);
            // The hand's velocity predicts its pose only so far.
            step /= (step[12].abs() / 0.1).max(1.0);
            let Some(next) = judge(fit.solution.plus(&step)) else { break };
            fit = next;
            // A tenth of a standard deviation.
            if -step.dot(&gradient) < 0.01 {
                break;
            }
        }
        Some(fit)
    }

    pub fn inliers(&self) -> impl Iterator<Item = &Pair> {
        self.pairs.iter().zip(&self.residuals).filter(|(_, residual)| residual.is_some()).map(|(pair, _)| pair)
    }

    /// One number by which to compare fits: the residuals in metres, with a radian counted as a metre.
    pub fn misfit(&self) -> f64 {
        self.rotation.median + self.position.median + EXACT
    }

    /// The rotation and the position residual, each as a share of how far the poses are from one another.
    pub fn unexplained(&self) -> (f64, f64) {
        let far_apart = || self.pairs.iter().zip(self.pairs.iter().cycle().skip(self.pairs.len() * 3 / 8));
        let motion = |size: fn(&Pose, &Pose) -> f64| {
            let sizes = far_apart().map(|(a, b)| size(&a.hand, &b.hand).max(size(&a.camera, &b.camera)));
            quantile_or_zero(sizes, 0.75) + EXACT
        };
        (self.rotation.median / motion(angle), self.position.median / motion(distance))
    }

    /// The factor by which the camera's lengths exceed the hand's, if allowing for one clearly reduces the residuals.
    pub fn camera_scale(&self) -> Option<f64> {
        let (mut normal, mut right, mut squares) = (SMatrix::<f64, 7, 7>::zeros(), SVector::<f64, 7>::zeros(), 0.0);
        for Pair { hand, camera, .. } in self.inliers() {
            let reach = hand.rotation * self.solution.hand_from_camera.rotation * camera.inverse().translation.vector;
            let rows: SMatrix<f64, 3, 7> = nalgebra::stack![matrix(hand), -Matrix3::<f64>::identity(), reach];
            let target = hand * self.solution.hand_from_camera * camera.inverse();
            let miss = self.solution.base_from_target.translation.vector - target.translation.vector;
            normal += rows.transpose() * rows;
            right += rows.transpose() * miss;
            squares += miss.norm_squared();
        }
        let step = normal.cholesky()?.solve(&right);
        (step.dot(&right) > 0.3 * squares).then(|| 1.0 / (1.0 + step[6]))
    }

    /// The inverse of the residuals' scatter matrix, by expectation-maximisation.
    fn information(&self) -> Option<Matrix6<f64>> {
        let count = self.residuals.iter().flatten().count() as f64;
        let [rotation, position] =
            [self.rotation, self.position].map(|size| Vector3::repeat((size.rms + EXACT).powi(2) / 3.0));
        let isotropic = Matrix6::from_diagonal(&se3::twist(rotation, position));
        let mut information = isotropic.cholesky()?.inverse();
        for _ in 0..3 {
            let scatter: Matrix6<f64> =
                self.residuals.iter().flatten().map(|r| r * r.transpose() * weight(r, &information)).sum();
            information = ((scatter + isotropic * ISOTROPY) / (count + ISOTROPY)).cholesky()?.inverse();
        }
        Some(information)
    }

    /// The normal equations of each stretch of the log.
    fn blocks(&self, hand: &Track) -> Option<Vec<(Normal, Step)>> {
        let (information, count) = (self.information()?, self.inliers().count());
        // This keeps an offset that is held, or that the motion hides, from making the equations singular.
        let mut blocks = vec![(Normal::identity() * 1e-3, Step::zeros()); BLOCKS.min(count)];
        for (index, (pair, residual)) in self.inliers().zip(self.residuals.iter().flatten()).enumerate() {
            let twist = if self.fits_offset { hand.twist(pair.time) } else { Twist::zeros() };
            let jacobian = self.solution.jacobian(pair, &twist);
            let weighted = jacobian.transpose() * (information * weight(residual, &information));
            let (normal, gradient) = &mut blocks[index * BLOCKS.min(count) / count];
            *normal += weighted * jacobian;
            *gradient += weighted * residual;
        }
        Some(blocks)
    }

    /// The standard deviations of both poses, along their parents' axes, and of the offset.
    ///
    /// Real errors persist from frame to frame, so the textbook covariance is far too small. Each variance is the
    /// larger of that and the block jackknife's, which sees how much the answer depends on each stretch of the log.
    pub fn deviations(&self, hand: &Track) -> Option<(Twist, Twist, Option<f64>)> {
        let blocks = self.blocks(hand)?;
        let (normal, gradient) = total(&blocks);
        let without = |(own, pull): &(Normal, Step)| Some((normal - own).cholesky()?.solve(&(gradient - pull)));
        let shifts: Vec<Step> = blocks.iter().map(without).collect::<Option<_>>()?;
        let (count, centre) = (shifts.len() as f64, shifts.iter().sum::<Step>() / shifts.len() as f64);
        let scatter: Normal = shifts.iter().map(|shift| (shift - centre) * (shift - centre).transpose()).sum();
        let variances = |covariance: Normal| self.solution.variances(&covariance);
        let std =
            variances(scatter * (count - 1.0) / count).sup(&variances(normal.cholesky()?.inverse())).map(f64::sqrt);
        Some((std.fixed_rows::<6>(0).into(), std.fixed_rows::<6>(6).into(), self.fits_offset.then_some(std[12])))
    }
}

/// The weight of a residual under a Student distribution in six dimensions: `(nu + 6) / (nu + r' W r)`.
fn weight(residual: &Twist, information: &Matrix6<f64>) -> f64 {
    (STUDENT_FREEDOM + 6.0) / (STUDENT_FREEDOM + residual.dot(&(information * residual)))
}

fn total(blocks: &[(Normal, Step)]) -> (Normal, Step) {
    (blocks.iter().map(|block| block.0).sum(), blocks.iter().map(|block| block.1).sum())
}
