//! One Gaussian belief about the target and the calibration, and how it moves through time.
//!
//! Two things cannot be observed while the cameras stand still: a shift of the whole rig, and a delay common to all
//! clocks. A filter whose Jacobians for them change with its estimate believes that it learns both. So:
//!
//! - Errors of poses are on the left, in the world's frame: `true = exp(error) * estimate`. A shift of the rig is then
//!   the same vector whatever the estimate (Barrau and Bonnabel's invariant error).
//! - The target's state is its pose and twist at the moment of the latest frame, whenever that really was. From frame to
//!   frame only differences between clocks enter, and a clock's own error only on the way out, to true time.

use nalgebra::{Matrix6, SMatrix, SVector};

use super::rig::{CAMERA_SIZE, CLOCK, TARGET_SIZE, TWIST, first_of};
use crate::geometry::covariance::{isotropic, propagate};
use crate::geometry::dense::{weighted_sum, widened};
use crate::geometry::{Pose, Twist, se3};

/// A reading of one clock.
#[derive(Clone, Copy)]
pub struct Moment {
    pub stamp: f64,
    /// The camera whose clock it is; `None` for true time.
    pub camera: Option<usize>,
}

impl Moment {
    fn clock_entry(&self) -> Option<usize> {
        self.camera.map(|camera| first_of(camera) + CLOCK)
    }
}

/// The time from one moment to another.
#[derive(Clone, Copy)]
pub struct Interval {
    pub mean: f64,
    pub variance: f64,
}

impl Interval {
    /// Its root mean square, for which the target was free to accelerate.
    pub fn span(&self) -> f64 {
        (self.mean * self.mean + self.variance).sqrt()
    }
}

pub struct Gaussian {
    pub pose: Pose,
    /// The first six entries stay zero, since `pose` holds them. A mounting is held as its logarithm.
    pub mean: Vec<f64>,
    /// Column by column.
    pub covariance: Vec<f64>,
}

/// By hand, because the derived `clone_from` would allocate in every step.
impl Clone for Gaussian {
    fn clone(&self) -> Self {
        Self { pose: self.pose, mean: self.mean.clone(), covariance: self.covariance.clone() }
    }

    fn clone_from(&mut self, source: &Self) {
        self.pose = source.pose;
        self.mean.clone_from(&source.mean);
        self.covariance.clone_from(&source.covariance);
    }
}

/// `exp(error) * pose`.
fn moved(pose: &Pose, error: &Twist) -> Pose {
    let mut moved = se3::exp(error) * pose;
    moved.rotation.renormalize_fast();
    moved
}

impl Gaussian {
    pub fn new(variances: &[f64]) -> Self {
        let size = variances.len();
        let mut covariance = vec![0.0; size * size];
        covariance.iter_mut().step_by(size + 1).zip(variances).for_each(|(entry, variance)| *entry = *variance);
        Self { pose: Pose::identity(), mean: vec![0.0; size], covariance }
    }

    pub fn size(&self) -> usize {
        self.mean.len()
    }

    /// Consecutive entries of the mean.
    pub fn part<const N: usize>(&self, first: usize) -> SVector<f64, N> {
        SVector::from_column_slice(&self.mean[first..first + N])
    }

    /// A block of the covariance.
    pub fn block<const R: usize, const C: usize>(&self, row: usize, column: usize) -> SMatrix<f64, R, C> {
        SMatrix::from_fn(|i, j| self.covariance[(column + j) * self.size() + row + i])
    }

    /// Adds to a block of the covariance, and to its mirror image if it is off the diagonal.
    pub fn add_block<const R: usize, const C: usize>(&mut self, row: usize, column: usize, block: &SMatrix<f64, R, C>) {
        let size = self.size();
        let mut add = |row: usize, column: usize, entries: &[f64]| {
            let own = &mut self.covariance[column * size + row..][..entries.len()];
            own.iter_mut().zip(entries).for_each(|(own, entry)| *own += entry);
        };
        (0..C).for_each(|j| add(row, column + j, &block.data.0[j]));
        if row != column {
            let mirrored = block.transpose();
            (0..R).for_each(|i| add(column, row + i, &mirrored.data.0[i]));
        }
    }

    /// The true time of a moment, as far as its clock is known.
    pub fn time_of(&self, moment: Moment) -> f64 {
        moment.stamp - moment.clock_entry().map_or(0.0, |entry| self.mean[entry])
    }

    pub fn interval(&self, from: Moment, to: Moment) -> Interval {
        let covariance = |a: Moment, b: Moment| {
            a.clock_entry().zip(b.clock_entry()).map_or(0.0, |(a, b)| self.covariance[a * self.size() + b])
        };
        let variance = covariance(from, from) + covariance(to, to) - 2.0 * covariance(from, to);
        Interval { mean: self.time_of(to) - self.time_of(from), variance: variance.max(0.0) }
    }

    /// Moves the mean by an error of the whole state. The first `cameras` blocks after the target's begin with a
    /// mounting.
    pub fn correct(&mut self, error: &[f64], cameras: usize) {
        self.pose = moved(&self.pose, &Twist::from_column_slice(&error[..6]));
        let is_mounting =
            |entry: usize| (TARGET_SIZE..first_of(cameras)).contains(&entry) && (entry - TARGET_SIZE) % CAMERA_SIZE < 6;
        (TWIST..self.size()).filter(|entry| !is_mounting(*entry)).for_each(|entry| self.mean[entry] += error[entry]);
        for first in (0..cameras).map(first_of) {
            let mount = moved(&se3::exp(&self.part(first)), &Twist::from_column_slice(&error[first..first + 6]));
            self.mean[first..first + 6].copy_from_slice(se3::log(&mount).as_slice());
        }
    }

    /// Carries the target from one moment to another at constant twist `v`, with white accelerations of these angular
    /// and linear densities:
    ///
    /// ```text
    /// T <- T exp(v dt)        dt = (stamp_to - clock_to) - (stamp_from - clock_from)
    /// ```
    pub fn predict(&mut self, from: Moment, to: Moment, densities: [f64; 2]) {
        let (interval, size) = (self.interval(from, to), self.size());
        let (dt, span) = (interval.mean, interval.span());
        if span == 0.0 {
            return;
        }
        let terms;
        (self.pose, terms) = self.flow(from, to);
        // Only the pose's rows of the transition differ from the identity's.
        widened(
            #[inline(always)]
            || {
                for column in self.covariance.chunks_exact_mut(size) {
                    let added = weighted_sum(&terms, |row| column[row]);
                    column[..6].iter_mut().zip(added.as_slice()).for_each(|(entry, added)| *entry += added);
                }
            },
        );
        for row in 0..6 {
            let added = weighted_sum(&terms, |column| self.covariance[column * size + row]);
            (0..=row).for_each(|column| self.covariance[column * size + row] += added[column]);
            (0..row).for_each(|column| self.covariance[row * size + column] = self.covariance[column * size + row]);
        }
        let (pose, rest) = self.covariance.split_at_mut(6 * size);
        for (other, column) in (6..size).zip(rest.chunks_exact(size)) {
            (0..6).for_each(|row| pose[row * size + other] = column[row]);
        }

        // A target that may be a metre and a radian off is lost already, and more would cost the covariance its digits.
        let q = isotropic(densities.map(|density| density.min(3.0 / span.powi(3))));
        let world_from_body = se3::adjoint(&self.pose);
        // The last term is the variance of the product of two errors, the twist's and the interval's.
        let drift = q * (span.powi(3) / 3.0) + self.block::<6, 6>(TWIST, TWIST) * interval.variance;
        self.add_block(0, 0, &propagate(&world_from_body, &drift));
        self.add_block(0, TWIST, &(world_from_body * q * (dt * span / 2.0)));
        self.add_block(TWIST, TWIST, &(q * span));
    }

    /// The pose at `to`, and the derivative of its error by the twist's entries and the two clocks'.
    pub fn flow(&self, from: Moment, to: Moment) -> (Pose, [(usize, Twist); 8]) {
        let (twist, dt) = (self.part::<6>(TWIST), self.time_of(to) - self.time_of(from));
        let pose = se3::plus(&self.pose, &(twist * dt));
        let by_twist = se3::adjoint(&pose) * se3::right_jacobian(&(twist * dt)) * dt;
        let by_clock = |moment: Moment, sign: f64| {
            let entry = moment.clock_entry().filter(|_| from.camera != to.camera);
            entry.map_or((TWIST, Twist::zeros()), |entry| (entry, se3::transform(&pose, &twist) * sign))
        };
        let terms = std::array::from_fn(|term| match term {
            0..6 => (TWIST + term, by_twist.column(term).into()),
            6 => by_clock(from, 1.0),
            _ => by_clock(to, -1.0),
        });
        (pose, terms)
    }

    /// Forgets where the target is, apart from its being somewhere around `pose`, within about `reach`.
    pub fn release(&mut self, pose: &Pose, reach: f64) {
        let size = self.size();
        self.covariance[..6 * size].fill(0.0);
        self.covariance.chunks_exact_mut(size).for_each(|column| column[..6].fill(0.0));
        self.pose = *pose;
        self.add_block(0, 0, &propagate(&se3::adjoint(pose), &isotropic([1.0, reach * reach])));
    }

    /// `P <- (1 - share) P + share P_other + spread d d'`, where `d`, which is left in `gap`, leads to the other's
    /// mean.
    fn pool(&mut self, other: &Self, share: f64, spread: f64, gap: &mut Vec<f64>) {
        gap.clear();
        gap.extend(&se3::log(&(other.pose * self.pose.inverse())));
        gap.extend(other.mean.iter().zip(&self.mean).skip(TWIST).map(|(other, own)| other - own));
        let columns = self.covariance.chunks_exact_mut(gap.len()).zip(other.covariance.chunks_exact(gap.len()));
        widened(
            #[inline(always)]
            || {
                for ((own, other), across) in columns.zip(&*gap) {
                    let pool = |own: &mut f64, other: f64, down: f64| {
                        *own = *own * (1.0 - share) + other * share + down * across * spread;
                    };
                    let ((own, own_rest), (other, other_rest), (down, down_rest)) =
                        (own.as_chunks_mut::<8>(), other.as_chunks::<8>(), gap.as_chunks::<8>());
                    for ((own, other), down) in own.iter_mut().zip(other).zip(down) {
                        let (other, down) = (*other, *down);
                        (0..8).for_each(|row| pool(&mut own[row], other[row], down[row]));
                    }
                    (0..own_rest.len()).for_each(|row| pool(&mut own_rest[row], other_rest[row], down_rest[row]));
                }
            },
        );
    }

    /// Becomes the Gaussian with the moments of a mixture in which `other` has this share. `gap` is room to work in.
    pub fn merge(&mut self, other: &Self, share: f64, gap: &mut Vec<f64>) {
        if share >= 1.0 {
            self.clone_from(other);
        } else if share > 0.0 {
            self.pool(other, share, share * (1.0 - share), gap);
            self.pose = moved(&self.pose, &(Twist::from_column_slice(&gap[..6]) * share));
            self.mean.iter_mut().zip(&*gap).skip(TWIST).for_each(|(mean, gap)| *mean += gap * share);
        }
    }

    /// The same, but it keeps its mean, for when the middle of the two is no answer.
    pub fn cover(&mut self, other: &Self, share: f64, gap: &mut Vec<f64>) {
        self.pool(other, share, share, gap);
        self.cover_far_side(&Twist::from_column_slice(&gap[..6]), &other.block(0, 0), share);
    }

    /// Adds a share of the covariance of a pose that is `offset` away. Seen from here its errors are turned by half of
    /// the way, `log(exp(error) exp(offset)) = offset + Jl(offset)^-1 error`, which matters for a needle along the line
    /// of sight.
    pub fn cover_far_side(&mut self, offset: &Twist, covariance: &Matrix6<f64>, share: f64) {
        let turn = se3::right_jacobian(&-offset).try_inverse().unwrap_or_default();
        self.add_block(0, 0, &(propagate(&turn, covariance) * share));
    }
}
