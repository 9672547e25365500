//! A frame's corners depend on the state through only nine numbers, the view: the target's pose in the camera, the
//! focal length and the principal point. So a frame is fitted in nine dimensions, however many corners and cameras
//! there are.

use nalgebra::{Matrix6, SMatrix, SVector, Vector2, Vector3};

use super::rig::{CENTRE, CLOCK, Corner, FOCAL, Frame, TWIST, first_of};
use super::state::Gaussian;
use crate::geometry::covariance::{isotropic, propagate, symmetric};
use crate::geometry::dense::{Cholesky, product, product_tr, weighted_sum};
use crate::geometry::tall::Tall;
use crate::geometry::{Pose, Twist, se3};
use crate::vision::{Lens, Pixel};

pub type Vector9 = SVector<f64, 9>;
pub type Matrix9 = SMatrix<f64, 9, 9>;

/// A variance that is nothing beside any noise, so that an exact calibration still has a Cholesky factor.
const JITTER: f64 = 1e-15;

/// What a camera's image of the target depends on. An error of the pose is on its right.
#[derive(Clone, Copy)]
pub struct View {
    pub camera_from_target: Pose,
    pub focal: f64,
    pub centre: Pixel,
}

/// The camera's stated pose when the frame was really taken: `stated(stamp) exp(-twist clock)`.
pub fn stated_pose(state: &Gaussian, frame: &Frame) -> Pose {
    frame.pose * se3::exp(&(frame.twist * -state.mean[first_of(frame.camera) + CLOCK]))
}

/// Its pose as calibrated: the stated one, then each kinematic error from the base outwards, then the mounting's.
pub fn camera_pose(state: &Gaussian, frame: &Frame) -> Pose {
    let errors = frame.screws.iter().rev().map(|(entry, screw)| se3::exp(&(screw * state.mean[*entry])));
    errors.fold(stated_pose(state, frame), |pose, error| pose * error) * se3::exp(&state.part(first_of(frame.camera)))
}

impl View {
    pub fn of(state: &Gaussian, frame: &Frame) -> Self {
        let first = first_of(frame.camera);
        Self {
            camera_from_target: camera_pose(state, frame).inv_mul(&state.pose),
            focal: state.mean[first + FOCAL],
            centre: state.part(first + CENTRE),
        }
    }

    pub fn plus(&self, error: &Vector9) -> Self {
        Self {
            camera_from_target: se3::plus(&self.camera_from_target, &error.fixed_rows::<6>(0).into()),
            focal: self.focal + error[FOCAL],
            centre: self.centre + error.fixed_rows::<2>(CENTRE),
        }
    }

    pub fn minus(&self, other: &Self) -> Vector9 {
        let pose = se3::minus(&self.camera_from_target, &other.camera_from_target);
        nalgebra::stack![pose; nalgebra::vector![self.focal - other.focal]; self.centre - other.centre]
    }

    pub fn lens(&self, frame: &Frame) -> Lens {
        frame.lens.adjusted(self.focal, &self.centre)
    }

    pub fn distance(&self) -> f64 {
        self.camera_from_target.translation.vector.norm()
    }

    /// Each corner's residual and its derivative by the view. `noise` multiplies the stated deviations.
    pub fn residuals(&self, frame: &Frame, noise: f64) -> impl Iterator<Item = Option<Residual>> {
        let (lens, pose, scale) = (self.lens(frame), self.camera_from_target, 1.0 + self.focal);
        frame.corners.iter().map(move |Corner { point, pixel, deviation }| {
            let (expected, weight) = (lens.project(&(pose * point))?, (deviation * noise).recip());
            let (by_pose, by_focal) = (lens.pose_jacobian(&pose, point), (expected - lens.centre) / scale);
            let jacobian: SMatrix<f64, 2, 9> = nalgebra::stack![by_pose, by_focal, nalgebra::Matrix2::identity()];
            Some(Residual { value: (pixel - expected) * weight, gradients: jacobian.transpose() * weight })
        })
    }
}

/// One corner, in units of its noise.
#[derive(Clone, Copy)]
pub struct Residual {
    /// Measured less expected.
    pub value: Vector2<f64>,
    /// The transposed derivative of the expected pixel by the view.
    pub gradients: SMatrix<f64, 9, 2>,
}

/// The derivative of the view by the state, and the noise that the encoders add to it.
#[derive(Clone, Default)]
pub struct Sensitivity {
    /// The columns that are not zero, each with its entry of the state.
    pub columns: Vec<(usize, Vector9)>,
    noise: Matrix9,
}

impl Sensitivity {
    /// Linearises at `view`, with the camera where `state` has it.
    ///
    /// The screws are those of the stated kinematics, not the corrected ones. An arm that stands still then has
    /// constant derivatives, and its link errors stay as unobservable as they are.
    pub fn linearise(&mut self, state: &Gaussian, frame: &Frame, view: &View) {
        let target_from_world = (camera_pose(state, frame) * view.camera_from_target).inverse();
        let by_pose = se3::adjoint(&target_from_world);
        let by_mount = -se3::adjoint(&(target_from_world * stated_pose(state, frame)));
        let (first, padded) = (first_of(frame.camera), |twist: Twist| nalgebra::stack![twist; Vector3::zeros()]);
        self.columns.clear();
        self.columns.extend((0..6).map(|axis| (axis, padded(by_pose.column(axis).into_owned()))));
        self.columns.extend((0..6).map(|axis| (first + axis, padded(by_mount.column(axis).into_owned()))));
        self.columns.extend((FOCAL..CLOCK).map(|entry| (first + entry, Vector9::ith(entry, 1.0))));
        self.columns.push((first + CLOCK, padded(by_mount * -frame.twist)));
        self.columns.extend(frame.screws.iter().map(|(entry, screw)| (*entry, padded(by_mount * screw))));
        self.noise = Matrix9::from_diagonal_element(JITTER);
        let mut pose_noise = self.noise.fixed_view_mut::<6, 6>(0, 0);
        pose_noise += propagate(&by_mount, &frame.pose_covariance) + second_order_noise(state, frame, view, &by_mount);
    }
}

/// What the linearisation leaves out while both are uncertain: the product of the mounting's error and the motion
/// during the clock's error. It fades as either is learnt, so the first frames of a rough rig are not trusted for ever.
fn second_order_noise(state: &Gaussian, frame: &Frame, view: &View, by_mount: &Matrix6<f64>) -> Matrix6<f64> {
    /// It is about the same in this many frames, which must not average it away.
    const LASTS: f64 = 30.0;
    let first = first_of(frame.camera);
    let variance = |entry: usize| state.block::<3, 3>(entry, entry).trace() / 3.0;
    let (turn, shift) = (variance(first), variance(first + 3) + variance(first) * view.distance().powi(2));
    let twists = [by_mount * frame.twist, state.part(TWIST)];
    let [angular, linear] =
        [se3::angular, se3::linear].map(|part| twists.iter().map(|t| part(t).norm_squared()).sum::<f64>());
    let clock = state.block::<1, 1>(first + CLOCK, first + CLOCK).x;
    isotropic([turn * angular, turn * linear + shift * angular]) * (clock * LASTS)
}

/// What one Gaussian foresees of a view, with the view's error written as `root * w` for a standard normal `w`.
#[derive(Clone, Default)]
pub struct Forecast {
    /// From the view at which the frame is linearised to the foreseen one.
    pub offset: Vector9,
    pub root: Matrix9,
    /// Transposed.
    inverse_root: Matrix9,
    /// The covariance of each entry of the state with the view.
    cross: Tall<9>,
}

impl Forecast {
    /// `None` if the covariance has lost its sense.
    pub fn make(&mut self, state: &Gaussian, frame: &Frame, at: &View, sensitivity: &Sensitivity) -> Option<()> {
        self.cross.set_product(&state.covariance, state.size(), &sensitivity.columns);
        let column = |j: usize| weighted_sum(&sensitivity.columns, |k| self.cross.at(k, j));
        let covariance =
            symmetric(&(Matrix9::from_columns(&std::array::from_fn::<_, 9, _>(column)) + sensitivity.noise));
        let factor = Cholesky::new(&covariance)?;
        (self.root, self.inverse_root) = (factor.whitened(&covariance), factor.whitened(&Matrix9::identity()));
        self.offset = View::of(state, frame).minus(at);
        Some(())
    }

    /// Kalman's update, given the posterior mean and covariance of `w`. With `B` the state's covariance with `w`:
    ///
    /// ```text
    /// x <- x + B mean        P <- P - B (I - covariance) B'
    /// ```
    ///
    /// It uses up the forecast, and leaves the error by which to correct the mean in `error`.
    pub fn update(&mut self, state: &mut Gaussian, mean: &Vector9, covariance: &Matrix9, error: &mut Vec<f64>) {
        self.cross.multiply(&self.inverse_root);
        self.cross.subtract_congruent(&(Matrix9::identity() - covariance), &mut state.covariance);
        self.cross.apply(mean, error);
    }

    /// The covariance of the view, if that of `w` is this.
    pub fn unwhitened(&self, covariance: &Matrix9) -> Matrix9 {
        product_tr(&product(&self.root, covariance), &self.root)
    }
}
