use nalgebra::Vector3;

use super::align::{Alignment, Freedom};
use super::fit::{Pair, Step};
use super::roughness::Roughness;
use super::*;
use crate::geometry::checks::{assert_jacobian, probe_twists};
use crate::geometry::se3;
use crate::sim::Noise;

fn truth() -> Solution {
    Solution {
        hand_from_camera: se3::from_xyz_rpy([0.05, -0.1, 0.08], [0.4, -1.2, 2.0]),
        base_from_target: se3::from_xyz_rpy([0.7, 0.2, -0.1], [3.0, 0.1, -0.8]),
        time_offset: 0.437,
    }
}

/// 20 s of a hand that swings about each axis by `swing`, and of its camera with 2 mm and 2 mrad of noise.
fn logs(swing: [f64; 3], seed: u64, outlier_share: f64) -> (Track, Track) {
    let hand = |t: f64| {
        let angles = [(1.1 * t).sin(), (0.73 * t + 1.0).sin(), (1.7 * t + 0.02 * t * t).sin()];
        let position = [0.2 * (0.9 * t).sin(), 0.2 * (0.5 * t).cos(), 0.5 + 0.1 * (1.3 * t).sin()];
        se3::from_xyz_rpy(position, std::array::from_fn(|axis| swing[axis] * angles[axis]))
    };
    let camera = |t: f64| {
        let (noise, truth) = (Noise::new(seed, 0).at((t * 1e3) as u64), truth());
        let size = if noise.named("outlier").uniform() < outlier_share { 0.5 } else { 0.002 };
        let seen = truth.base_from_target.inv_mul(&(hand(t + truth.time_offset) * truth.hand_from_camera));
        se3::plus(&seen, &(noise.normals::<6>() * size))
    };
    (sampled(50, hand), sampled(15, camera))
}

fn sampled(rate: u32, pose: impl Fn(f64) -> Pose) -> Track {
    let times: Vec<_> = (0..20 * rate).map(|row| f64::from(row) / f64::from(rate)).collect();
    Track::new(times.clone(), times.into_iter().map(pose).collect())
}

#[test]
fn the_jacobian_matches_finite_differences() {
    for twist in probe_twists() {
        let (solution, camera) = (truth(), se3::from_xyz_rpy([0.1, 0.2, 0.9], [0.3, 0.2, 0.1]));
        let hand = solution.base_from_target * se3::exp(&twist) * camera * solution.hand_from_camera.inverse();
        let pair = Pair { time: 0.0, hand, camera };
        assert_jacobian(&solution.jacobian(&pair, &twist), |step: &Step| {
            solution.plus(step).residual(&Pair { hand: se3::plus(&hand, &(twist * step[12])), ..pair })
        });
    }
}

#[test]
fn the_transform_and_the_offset_are_found_among_a_third_of_outliers() {
    let (hand, camera) = logs([0.4; 3], 1, 0.33);
    let found = hand_eye(&hand, &camera, Search::default()).unwrap();
    assert!(distance(&found.solution.hand_from_camera, &truth().hand_from_camera) < 0.002);
    assert!(angle(&found.solution.hand_from_camera, &truth().hand_from_camera) < 0.002);
    assert!((found.solution.time_offset - truth().time_offset).abs() < 0.002);
    assert!((75..125).contains(&found.outliers) && found.inverted_residual.is_none());
}

#[test]
fn the_stated_deviations_match_the_errors() {
    let squares = (0..12).map(|seed| {
        let (hand, camera) = logs([0.4; 3], seed, 0.0);
        let found = hand_eye(&hand, &camera, Search { centre: 0.4, reach: 0.1 }).unwrap();
        assert_eq!(found.warnings, [""; 0]);
        let (a, b) = (found.solution.hand_from_camera, truth().hand_from_camera);
        let error = se3::twist(so3::log(&(a.rotation / b.rotation)), a.translation.vector - b.translation.vector);
        error.component_div(&found.hand_from_camera_std).norm_squared() / 6.0
    });
    let mean = squares.sum::<f64>() / 12.0;
    assert!((0.4..1.6).contains(&mean), "{mean}");
}

#[test]
fn motion_that_cannot_determine_the_answer_is_refused() {
    let refusal = |(hand, camera): &(Track, Track)| hand_eye(hand, camera, Search::default()).err().unwrap();
    assert!(refusal(&logs([0.0; 3], 0, 0.0)).contains("almost no rotation"));
    assert!(refusal(&logs([0.0, 0.0, 0.8], 0, 0.0)).contains("one axis only"));
    let (hand, camera) = logs([0.4; 3], 0, 0.0);
    let short = Track::new(camera.times[..4].to_vec(), camera.poses[..4].to_vec());
    assert!(refusal(&(hand.clone(), short)).contains("too few"));
    let late = Track::new(camera.times.iter().map(|time| time + 100.0).collect(), camera.poses);
    assert!(refusal(&(hand, late)).contains("--time-offset=-100.000"));
}

#[test]
fn clocks_further_apart_than_usual_are_still_matched() {
    let (hand, camera) = logs([0.4; 3], 0, 0.0);
    let late = Track::new(camera.times.iter().map(|time| time + 12.0).collect(), camera.poses);
    let found = hand_eye(&hand, &late, Search::default()).unwrap();
    assert!((found.solution.time_offset + 12.0 - truth().time_offset).abs() < 0.002);
}

#[test]
fn a_target_of_the_wrong_size_is_noticed() {
    let (hand, mut camera) = logs([0.4; 3], 0, 0.0);
    camera.poses.iter_mut().for_each(|pose| pose.translation.vector *= 1.205);
    let warnings = hand_eye(&hand, &camera, Search::default()).unwrap().warnings;
    assert!(warnings.iter().any(|warning| warning.contains("lengths are 1.20")), "{warnings:?}");
}

#[test]
fn inverted_poses_are_noticed() {
    let (hand, camera) = logs([0.4; 3], 0, 0.0);
    assert!(hand_eye(&hand, &inverted(&camera), Search::default()).unwrap().inverted_residual.unwrap() < 0.01);
}

#[test]
fn alignment_takes_only_the_freedom_that_it_needs() {
    let (reference, camera) = logs([0.4; 3], 0, 0.0);
    let moved = |world: Pose, scale| {
        let change = Alignment { world, scale, ..Alignment::none() };
        Track::new(reference.times.clone(), reference.poses.iter().map(|pose| change.apply(pose)).collect())
    };
    let simplest = |log: &Track| Alignment::simplest(&reference, log);
    assert_eq!(simplest(&reference).freedom, Freedom::None);
    assert_eq!(simplest(&moved(truth().base_from_target, 1.0)).freedom, Freedom::Rigid);
    assert!((simplest(&moved(truth().base_from_target, 0.25)).scale - 4.0).abs() < 1e-9);
    assert_eq!(simplest(&camera).freedom, Freedom::Body);
}

#[test]
fn roughness_finds_the_noise_on_a_steady_motion() {
    let noisy = |t: f64| {
        let error = Noise::new(0, 0).at((t * 1e3) as u64).normals::<6>();
        let sizes = se3::twist(Vector3::repeat(0.01), Vector3::repeat(0.003));
        se3::plus(&Pose::translation(t, 0.0, 0.0), &error.component_mul(&sizes))
    };
    let [rotation, position] = Roughness::of(&sampled(50, noisy)).noise;
    assert!((rotation / 0.01 - 1.0).abs() < 0.1 && (position / 0.003 - 1.0).abs() < 0.1);
}
