//! Made-up rigs, whose corners are projected and given noise.

use std::f64::consts::PI;

use nalgebra::{Point3, Vector3};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::StandardNormal;

use super::*;
use crate::geometry::{Pose, se3};
use crate::vision::detect::{Found, Target};
use crate::vision::{Distortion, Lens, Pixel};

const NOISE_PX: f64 = 0.2;

fn mount() -> Pose {
    se3::from_xyz_rpy([0.05, -0.1, 0.08], [0.4, -1.2, 2.0])
}

fn lens() -> Lens {
    let mut lens =
        Lens::pinhole(1280, 960, 1100.0).distorted(Distortion::Radial([-0.2, 0.08, 0.001, -0.002, 0.0, 0.0, 0.0, 0.0]));
    lens.centre += Pixel::new(12.0, -7.0);
    lens
}

/// Each photo's hand and corners. The board is numbered from any end, and seen any way up.
fn photos(target: &Target, count: usize, seed: u64) -> Vec<(Pose, Found)> {
    let (random, points) = (&mut Xoshiro256PlusPlus::seed_from_u64(seed), target.points());
    let centre = points.iter().map(|point| point.coords).sum::<Vector3<f64>>() / points.len() as f64;
    let stand = se3::from_xyz_rpy([0.7, 0.2, -0.1], [3.0, 0.1, -0.8]);
    let photo = |_| {
        let mut within = |most: f64| random.random_range(-most..most);
        let place =
            se3::from_xyz_rpy([within(0.12), within(0.06), 0.55 + within(0.1)], [within(0.5), within(0.5), within(PI)]);
        let camera_from_target = place * Pose::from(-centre);
        let turn = &target.symmetries()[random.random_range(0..target.symmetries().len())];
        let mut seen = |point: Point3<f64>| {
            lens().project(&(camera_from_target * point)).unwrap()
                + Pixel::from_fn(|_, _| random.sample(StandardNormal)) * NOISE_PX
        };
        let points = (0..points.len()).map(|id| (id, seen(points[turn[id]]))).collect();
        (stand * camera_from_target.inverse() * mount().inverse(), Found { points, tags: Vec::new() })
    };
    (0..count).map(photo).collect()
}

fn solve(
    photos: Vec<(Pose, Found)>,
    target: &Target,
    model: Option<&Lens>,
    eye_to_hand: bool,
) -> Result<PhotoCalibration, String> {
    let station = |(index, (hand, found))| Station::seeing(format!("{index}.png"), hand, [1280, 960], found);
    calibrate(&Vec::from_iter(photos.into_iter().enumerate().map(station)), target, model, eye_to_hand)
}

fn error(found: &PhotoCalibration) -> f64 {
    (found.calibration.solution.hand_from_camera.translation.vector - mount().translation.vector).norm()
}

fn board() -> Target {
    "chessboard:8x6:0.03".parse().unwrap()
}

#[test]
fn a_boards_turns_are_settled_and_the_lens_is_found() {
    for (seed, text) in (0..).zip(["chessboard:8x6:0.03", "chessboard:7x7:0.03", "charuco:5x7:0.04:0.02:6x6_250"]) {
        let target = text.parse().unwrap();
        let found = solve(photos(&target, 16, seed), &target, None, false).unwrap();
        assert!(found.calibration.warnings.is_empty(), "{:?}", found.calibration.warnings);
        assert!(error(&found) < 2e-3 && (found.lens.focal.x / 1100.0 - 1.0).abs() < 0.004, "{text}: {}", error(&found));
        assert!(
            (found.corner_noise / NOISE_PX - 1.0).abs() < 0.1 && found.reprojection_rms < 1.2 * NOISE_PX * 2f64.sqrt()
        );
    }
}

#[test]
fn the_stated_deviations_are_those_of_the_errors() {
    for model in [Some(lens()), None] {
        let nees = |seed| {
            let found = solve(photos(&board(), 12, seed), &board(), model.as_ref(), false).unwrap().calibration;
            let error = found.solution.hand_from_camera.translation.vector - mount().translation.vector;
            error.component_div(&se3::linear(&found.hand_from_camera_std)).norm_squared() / 3.0
        };
        // The larger of two estimates errs on the safe side.
        let mean = (0..12).map(nees).sum::<f64>() / 12.0;
        assert!((0.3..1.5).contains(&mean), "{mean}");
    }
}

#[test]
fn a_wrong_pose_is_left_out_by_name_and_a_stray_corner_does_no_harm() {
    let mut photos = photos(&board(), 16, 1);
    photos[3].0 *= Pose::translation(0.02, 0.0, 0.0);
    photos[9].0 = photos[8].0;
    photos[5].1.points[7].1.x += 5.0;
    let found = solve(photos, &board(), Some(&lens()), false).unwrap();
    let named: Vec<_> = found
        .calibration
        .warnings
        .iter()
        .filter_map(|text| text.strip_prefix("left out ")?.split(':').next())
        .collect();
    assert!(named == ["3.png", "9.png"] && error(&found) < 3e-4, "{:?} {}", found.calibration.warnings, error(&found));
}

#[test]
fn what_was_stated_wrongly_is_named() {
    let changed = |change: fn(Pose) -> Pose| {
        Vec::from_iter(photos(&board(), 16, 2).into_iter().map(|(hand, found)| (change(hand), found)))
    };
    let refusal = |photos| solve(photos, &board(), None, false).err().unwrap();
    assert!(refusal(changed(|hand| hand.inverse())).contains("add --eye-to-hand"));
    assert!(error(&solve(changed(|hand| hand.inverse()), &board(), None, true).unwrap()) < 2e-3);
    assert!(
        refusal(changed(|hand| Pose::from_parts((hand.translation.vector * 1e3).into(), hand.rotation)))
            .contains("--length-unit")
    );
    assert!(refusal(changed(|hand| hand.translation.into())).contains("almost no rotation"));
    let w_first = |hand: Pose| {
        let [x, y, z, w] = hand.rotation.coords.into();
        Pose::from_parts(hand.translation, nalgebra::Unit::new_normalize(nalgebra::Quaternion::new(x, y, z, w)))
    };
    assert!(refusal(changed(w_first)).contains("quaternion order"));
    let (mut hands, found): (Vec<_>, Vec<_>) = changed(|hand| hand).into_iter().unzip();
    hands.rotate_left(1);
    let shuffled = refusal(hands.into_iter().zip(found).collect());
    assert!(shuffled.contains("same order"), "{shuffled}");

    let warnings = |target: &str, model| {
        solve(changed(|hand| hand), &target.parse().unwrap(), Some(&model), false)
            .unwrap()
            .calibration
            .warnings
            .concat()
    };
    assert!(warnings("chessboard:8x6:0.029", lens()).contains("fits better as 30.0 mm than as the stated 29.0 mm"));
    assert!(warnings("chessboard:8x6:0.03", lens().adjusted(0.05, &Pixel::zeros())).contains("is it this camera's?"));
}
