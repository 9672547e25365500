use nalgebra::{Matrix6, Point3, SMatrix, SVector};

use super::fit::Fit;
use super::rig::{Corner, Frame, TWIST, first_of};
use super::state::{Gaussian, Moment};
use super::view::{Forecast, Residual, Sensitivity, View};
use crate::geometry::checks::{assert_jacobian, probe_twists};
use crate::geometry::{Pose, Twist, se3};
use crate::sim::Noise;
use crate::vision::{Distortion, Lens, Pixel};

/// The target, two cameras, and three kinematic errors.
const SIZE: usize = 35;
type State = SVector<f64, SIZE>;
type Square = SMatrix<f64, SIZE, SIZE>;

/// A moving target, cameras that are far from their stated calibration, and a full covariance.
fn state(twist: Twist) -> Gaussian {
    let (noise, mut state) = (Noise::new(0, twist.x.to_bits()), Gaussian::new(&[0.0; SIZE]));
    state.pose = se3::exp(&twist);
    state.mean[TWIST..first_of(2)].copy_from_slice((noise.normals::<26>() * 0.05).as_slice());
    state.mean[TWIST..TWIST + 6].copy_from_slice(twist.as_slice());
    let root = Square::from_iterator(noise.at(1).normal_sequence()) * 1e-3;
    state.covariance.copy_from_slice((root * root.transpose()).as_slice());
    state
}

/// The second camera's, with a distorting lens, as it moves on a robot.
fn frame(state: &Gaussian) -> Frame {
    let noise = Noise::new(1, 0);
    let corner = |index| Corner {
        point: Point3::from(noise.at(index).normals::<3>() * 0.1),
        pixel: Pixel::zeros(),
        deviation: 0.5,
    };
    Frame {
        camera: 1,
        lens: Lens::pinhole(640, 480, 615.0)
            .distorted(Distortion::Radial([-0.2, 0.1, 0.01, -0.02, 0.0, 0.0, 0.0, 0.0])),
        stamp: 1.0,
        pose: state.pose * se3::from_xyz_rpy([0.1, -0.2, 1.5], [2.8, 0.1, 0.7]),
        twist: noise.named("twist").normals(),
        pose_covariance: Matrix6::zeros(),
        screws: (0..3).map(|k| (first_of(2) + k, noise.named("screw").at(k as u64).normals())).collect(),
        corners: (0..8).map(corner).collect(),
    }
}

fn perturbed(state: &Gaussian, error: &State) -> Gaussian {
    let mut moved = state.clone();
    moved.correct(error.as_slice(), 2);
    moved
}

fn dense<const R: usize>(columns: &[(usize, SVector<f64, R>)]) -> SMatrix<f64, R, SIZE> {
    columns.iter().map(|(entry, column)| column * State::ith(*entry, 1.0).transpose()).sum()
}

fn pixel_jacobians(state: &Gaussian, frame: &Frame) -> (Vec<Residual>, Sensitivity) {
    let (view, mut sensitivity) = (View::of(state, frame), Sensitivity::default());
    sensitivity.linearise(state, frame, &view);
    (view.residuals(frame, 1.0).map(Option::unwrap).collect(), sensitivity)
}

#[test]
fn a_pixels_jacobian_by_the_whole_state_matches_finite_differences() {
    for state in probe_twists().map(state) {
        let frame = frame(&state);
        let (residuals, sensitivity) = pixel_jacobians(&state, &frame);
        for (index, residual) in residuals.iter().enumerate() {
            assert_jacobian(&(residual.gradients.transpose() * dense(&sensitivity.columns)), |error| {
                -View::of(&perturbed(&state, error), &frame).residuals(&frame, 1.0).nth(index).flatten().unwrap().value
            });
        }
    }
}

#[test]
fn the_transition_matches_finite_differences_between_any_two_clocks() {
    let clocks = [(Some(0), Some(1)), (Some(1), Some(1)), (Some(1), None)];
    for (state, (from, to)) in probe_twists().flat_map(|twist| clocks.map(|pair| (state(twist), pair))) {
        let (from, to) = (Moment { stamp: 1.0, camera: from }, Moment { stamp: 1.25, camera: to });
        let (pose, terms) = state.flow(from, to);
        let top = SMatrix::<f64, 6, SIZE>::identity() + dense(&terms);
        assert_jacobian(&top, |error| se3::log(&(perturbed(&state, error).flow(from, to).0 * pose.inverse())));

        // With no process noise, all that is added to F P F' is the product of the twist's and the interval's errors.
        let (mut transition, mut next) = (Square::identity(), state.clone());
        transition.fixed_rows_mut::<6>(0).copy_from(&top);
        next.predict(from, to, [0.0; 2]);
        let mut added =
            next.block::<SIZE, SIZE>(0, 0) - transition * state.block::<SIZE, SIZE>(0, 0) * transition.transpose();
        let (adjoint, variance) = (se3::adjoint(&pose), state.interval(from, to).variance);
        let mut pose_block = added.fixed_view_mut::<6, 6>(0, 0);
        pose_block -= adjoint * state.block::<6, 6>(TWIST, TWIST) * adjoint.transpose() * variance;
        assert!(added.amax() < 1e-17, "{}", added.amax());
    }
}

/// A shift of the whole rig, whatever the estimate.
#[test]
fn no_frame_says_anything_of_a_shift_of_the_camera_and_the_target_together() {
    for state in probe_twists().map(state) {
        let frame = Frame { twist: Twist::zeros(), ..frame(&state) };
        let mut shifts = SMatrix::<f64, SIZE, 6>::identity();
        shifts.fixed_rows_mut::<6>(first_of(1)).copy_from(&se3::adjoint(&frame.pose.inverse()));
        assert!((dense(&pixel_jacobians(&state, &frame).1.columns) * shifts).amax() < 1e-13);
    }
}

/// A state at rest, and a frame that is within about a pixel of what it foresees.
fn near_frame() -> (Gaussian, Frame) {
    let mut state = state(Twist::zeros());
    let mut frame = Frame { twist: Twist::zeros(), ..frame(&state) };
    state.pose = Pose::translation(0.01, 0.0, 0.0);
    let (view, noise) = (View::of(&state, &frame), Noise::new(2, 0));
    let lens = view.lens(&frame);
    for (index, corner) in frame.corners.iter_mut().enumerate() {
        corner.pixel =
            lens.project(&(view.camera_from_target * corner.point)).unwrap() + noise.at(index as u64).normals() * 0.5;
    }
    (state, frame)
}

fn fitted(state: &Gaussian, frame: &Frame, gate: f64) -> (Fit, Forecast) {
    let ((residuals, sensitivity), mut forecast) = (pixel_jacobians(state, frame), Forecast::default());
    forecast.make(state, frame, &View::of(state, frame), &sensitivity).unwrap();
    let (all, each): (_, Vec<_>) = (residuals.iter().collect(), residuals.iter().copied().map(Some).collect());
    (Fit::robust(&forecast, (&each, &all), gate, f64::INFINITY, &mut Vec::new()).unwrap(), forecast)
}

#[test]
fn the_update_in_nine_dimensions_is_the_textbook_kalman_update() {
    let (mut state, frame) = near_frame();
    let (residuals, sensitivity) = pixel_jacobians(&state, &frame);
    let by_view = SMatrix::<f64, 16, 9>::from_fn(|row, column| residuals[row / 2].gradients[(column, row % 2)]);
    let innovation = SVector::<f64, 16>::from_fn(|row, _| residuals[row / 2].value[row % 2]);
    let (h, p) = (by_view * dense(&sensitivity.columns), state.block::<SIZE, SIZE>(0, 0));
    let s = (h * p * h.transpose() + SMatrix::<f64, 16, 16>::identity()).cholesky().unwrap();
    let gain = p * h.transpose() * s.inverse();

    let ((fit, mut forecast), mut error) = (fitted(&state, &frame, 0.0), Vec::new());
    forecast.update(&mut state, &fit.mean, &fit.covariance, &mut error);
    assert!((State::from_vec(error) - gain * innovation).amax() < 1e-10);
    assert!((state.block::<SIZE, SIZE>(0, 0) - (p - gain * h * p)).amax() < 1e-12);
    assert!((fit.cost - innovation.dot(&s.solve(&innovation)) - s.ln_determinant()).abs() < 1e-6);
}

#[test]
fn outliers_are_fitted_as_if_they_had_not_been_seen_and_cost_the_gate() {
    let (state, mut frame) = near_frame();
    frame.corners[6].pixel.x += 25.0;
    frame.corners[7].pixel.y -= 6.0;
    let robust = fitted(&state, &frame, 30.0).0;
    frame.corners.truncate(6);
    let clean = fitted(&state, &frame, 0.0).0;
    assert!((robust.shift - clean.shift).amax() < 1e-12 && (robust.cost - clean.cost - 60.0).abs() < 1e-9);
}

/// A quarter at 4 and the rest at 0, with variances of 5 and 1: the mean is 1, and the variance 2 + 3.
#[test]
fn merging_keeps_the_moments_of_the_mixture() {
    let (mut one, mut other) = (Gaussian::new(&[1.0; 12]), Gaussian::new(&[5.0; 12]));
    (other.pose, other.mean[11]) = (Pose::translation(4.0, 0.0, 0.0), 4.0);
    one.merge(&other, 0.25, &mut Vec::new());
    assert_eq!([one.pose.translation.x, one.mean[11]], [1.0; 2]);
    assert_eq!([(3, 3), (11, 11), (3, 11), (0, 0)].map(|(i, j)| one.block::<1, 1>(i, j).x), [5.0, 5.0, 3.0, 2.0]);
}
