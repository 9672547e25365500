//! Pictures against closed forms.

use std::f64::consts::PI;
use std::sync::Arc;

use nalgebra::{Point3, Vector3};

use super::response::{self, Conditions, ResponseModel};
use super::*;
use crate::geometry::{Mesh, Pose, Twist, se3};
use crate::vision::detect::Pass;
use crate::vision::{Distortion, Lens, Picture, Pixel, Region, Tag};

fn pinhole() -> Lens {
    Lens::pinhole(640, 480, 600.0)
}

fn card(id: usize, size: f64, xyz: [f64; 3], [roll, pitch, yaw]: [f64; 3], twist: Twist) -> Card {
    Card { id, size, clearance: 0.0, motion: Motion { pose: se3::from_xyz_rpy(xyz, [PI + roll, pitch, yaw]), twist } }
}

fn shot(lens: &Lens, imager: Imager, cards: Vec<Card>) -> Shot {
    let camera = Camera::new(lens, imager.gamma).into();
    Shot { camera, imager, towards_lamp: -Vector3::z(), solids: Vec::new(), cards, seed: 7 }
}

/// A square plate that faces the camera.
fn plate(side: f64, xyz: [f64; 3], twist: Twist) -> Solid {
    let mesh = Mesh { vertices: Tag::square(side).into(), triangles: vec![[0, 1, 2], [0, 2, 3]] };
    let surface = Surface::new(mesh.into(), Pose::identity(), 0.9, false);
    Solid { surface: Arc::new(surface), motion: Motion { pose: Vector3::from(xyz).into(), twist }, housing: 0.0 }
}

fn linear() -> Imager {
    Imager { gamma: 1.0, image_noise: 0.0, ..Imager::default() }
}

fn sideways(speed: f64) -> Twist {
    se3::twist(Vector3::zeros(), Vector3::x() * speed)
}

/// The mean and the variance of the place of the step in a row, within 18 pixels of a column.
fn edge(picture: &Picture, row: usize, column: f64) -> (f64, f64) {
    let (first, line) = (column as usize - 18, &picture.pixels()[row * picture.width()..]);
    let steps = || (first..first + 36).map(|at| (at as f64 + 0.5, f64::from(line[at + 1]) - f64::from(line[at])));
    let moment = |of: &dyn Fn(f64) -> f64| {
        steps().map(|(at, step)| of(at) * step).sum::<f64>() / steps().map(|(_, step)| step).sum::<f64>()
    };
    let mean = moment(&|at| at);
    (mean, moment(&|at| (at - mean).powi(2)))
}

/// A pixel and a difference of pixels each add 1/12, a smear of length w adds w^2 / 12, and a disc of diameter c adds
/// c^2 / 16.
#[test]
fn an_edge_is_where_it_projects_with_the_variance_of_its_blurs() {
    let sharp = Imager { blur_px: 0.0, exposure: 0.01, ..linear() };
    let defocused = Imager { focus_distance: Some(0.5), aperture: 0.01, ..sharp.clone() };
    for (imager, speed, variance) in [
        (sharp.clone(), 0.0, 0.0),
        (Imager { blur_px: 0.4, ..sharp.clone() }, 0.0, 0.16),
        (Imager { blur_px: 1.5, ..sharp.clone() }, 0.0, 2.25),
        (sharp.clone(), 0.2, 1.2_f64.powi(2) / 12.0),
        (sharp.clone(), 2.0, 12.0),
        (defocused.clone(), 0.0, 36.0 / 16.0),
        (Imager { aperture: 0.002, ..defocused.clone() }, 0.0, 1.44 / 16.0),
        (defocused, 1.0, 36.0 / 16.0 + 3.0),
    ] {
        let mut mean_variance = 0.0;
        for shift in [0.0, 0.25, 0.5, 0.75] {
            let tag = card(0, 0.6, [shift / 600.0, 0.0, 1.0], [0.0; 3], sideways(speed));
            let (place, spread) = edge(&shot(&pinhole(), imager.clone(), vec![tag]).picture(), 240, 139.5);
            assert!((place - 139.5 - shift).abs() < 0.03, "{place} for {shift}, {speed} and {imager:?}");
            mean_variance += spread / 4.0;
        }
        let expected = variance + 1.0 / 6.0;
        assert!((mean_variance - expected).abs() < 0.04 + 0.1 * expected, "{mean_variance} for {expected}");
    }
}

#[test]
fn a_rolling_shutter_leans_tags_and_solids_alike() {
    let imager = Imager { readout_time: 0.03, exposure: 0.001, ..linear() };
    let tag = shot(&pinhole(), imager.clone(), vec![card(0, 0.6, [0.0, 0.0, 1.0], [0.0; 3], sideways(1.0))]);
    let solid =
        Shot { solids: vec![plate(0.6, [0.0, 0.0, 1.0], sideways(1.0))], ..shot(&pinhole(), imager, Vec::new()) };
    for (picture, tolerance) in [(tag.picture(), 0.03), (solid.picture(), 0.15)] {
        for row in [100, 240, 380] {
            let expected = 139.5 + 600.0 * 0.03 * (row as f64 - 239.5) / 480.0;
            assert!((edge(&picture, row, expected).0 - expected).abs() < tolerance, "{row}");
        }
    }
}

#[test]
fn the_background_has_its_level_and_noise_that_grows_in_the_dark() {
    let moments = |imager| {
        let picture = shot(&pinhole(), imager, Vec::new()).picture();
        let levels =
            nalgebra::DVector::from_iterator(640 * 480, picture.pixels().iter().map(|level| f64::from(*level)));
        (levels.mean(), levels.variance())
    };
    // A brightness of 1.09 makes it mid-grey, whose noise is stated for a gain of one.
    let usual = Imager { brightness: 1.09, illuminance: 545.0, ..Imager::default() };
    let (level, variance) = moments(usual.clone());
    assert!((level - 127.5).abs() < 0.2 && (variance - 4.0 - 1.0 / 12.0).abs() < 0.05, "{level} {variance}");
    // With a quarter of the light, shot noise has 4 times its variance and read noise 16 times.
    let (level, variance) = moments(Imager { exposure: usual.exposure / 4.0, ..usual });
    assert!(
        (level - 127.5).abs() < 0.3 && (variance / 4.0 / (0.9 * 4.0 + 0.1 * 16.0) - 1.0).abs() < 0.02,
        "{variance}"
    );
    assert_eq!(moments(linear()), (51.0, 0.0));
}

fn crowded(lens: &Lens, imager: Imager) -> Shot {
    let twist = se3::twist(Vector3::new(0.1, -0.2, 0.3), Vector3::new(0.1, 0.0, -0.1));
    let tag = |id: usize| {
        let (x, y) = ((id % 4) as f64 * 0.22 - 0.33, (id / 4) as f64 * 0.24 - 0.24);
        card(40 * id, 0.07 + 0.005 * id as f64, [x, y, 0.9], [0.3, 0.05 * id as f64 - 0.3, id as f64], twist)
    };
    Shot { solids: vec![plate(0.5, [0.1, 0.0, 1.2], twist)], ..shot(lens, imager, (0..12).map(tag).collect()) }
}

#[test]
fn the_detector_finds_the_corners_where_any_lens_projects_them() {
    let radial = Distortion::Radial([-0.3, 0.1, 0.002, -0.001, 0.0, 0.0, 0.0, 0.0]);
    for distortion in [Distortion::None, radial, Distortion::Equidistant([0.02, 0.0, 0.0, 0.0])] {
        let lens = pinhole().distorted(distortion);
        let shot = crowded(&lens, Imager::default());
        for (card, found) in shot.cards.iter().zip(shot.detect()) {
            let exact =
                Tag::square(card.size).map(|corner: Point3<f64>| lens.project(&(card.motion.pose * corner)).unwrap());
            let worst = found.unwrap().iter().zip(exact).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
            assert!(worst < 0.4, "{worst} px for tag {} and {distortion:?}", card.id);
        }
    }
}

#[test]
fn a_part_has_the_pixels_and_the_tags_of_the_whole_picture() {
    let hard = Imager { readout_time: 0.02, focus_distance: Some(0.6), illuminance: 100.0, ..Imager::default() };
    for imager in [Imager::default(), hard] {
        let shot = crowded(&pinhole(), imager);
        let (whole, region) = (shot.picture(), Region { columns: 96..301, rows: 200..480 });
        let rows = region.rows.clone().flat_map(|row| &whole.pixels()[row * 640..][region.columns.clone()]);
        assert!(rows.eq(shot.part(&region).pixels()));
        let mut tags = Vec::new();
        Pass::LIVE.into_iter().for_each(|pass| pass.add_tags(&whole, &mut tags));
        for (card, found) in shot.cards.iter().zip(shot.detect()) {
            let in_whole = tags.iter().find(|tag| tag.id == card.id).unwrap().corners;
            let apart =
                found.unwrap().iter().zip(in_whole).map(|(a, b): (&Pixel, _)| (a - b).norm()).fold(0.0, f64::max);
            assert!(apart < 0.01, "{apart} px for tag {}", card.id);
        }
    }
}

#[test]
fn what_is_nearer_hides_a_tag_unless_it_is_the_cameras_own_housing() {
    let is_found = |solid| {
        let tag = card(3, 0.1, [0.0, 0.0, 1.0], [0.2, 0.0, 0.0], Twist::zeros());
        Shot { solids: vec![solid], ..shot(&pinhole(), Imager::default(), vec![tag]) }.detect()[0].is_some()
    };
    let at = |x, depth| plate(0.1, [x, 0.0, depth], Twist::zeros());
    let cases = [
        at(0.0, 1.1),
        at(0.0, -0.5),
        at(0.1, 0.5),
        at(0.05, 0.5),
        at(0.0, 0.01),
        Solid { housing: 0.02, ..at(0.0, 0.01) },
    ];
    assert_eq!(cases.map(is_found), [true, true, true, false, false, true]);
}

#[test]
fn the_bundled_model_predicts_tags_that_it_has_not_seen() {
    let usual = Conditions { size: 45.0, tilt: 0.5, ..Conditions::default() };
    let dark = Imager { illuminance: 40.0, ..Imager::default() };
    for conditions in [
        Conditions { size: 16.0, ..usual.clone() },
        Conditions { smear: 6.0, ..usual.clone() },
        Conditions { imager: dark, ..usual.clone() },
        usual,
    ] {
        let trials = response::run_trials(100, 99, |_| conditions.clone());
        let (seen, foretold) = (
            response::measured(&trials),
            ResponseModel::bundled().predict(trials.iter().map(|trial| trial.appearance)),
        );
        assert!((seen.chance - foretold.chance).abs() < 0.12, "{seen:?} {foretold:?}");
        assert!((seen.bias - foretold.bias).abs() < 0.25 * seen.rms(), "{seen:?} {foretold:?}");
        assert!((seen.rms() / foretold.rms()).ln().abs() < 0.3, "{seen:?} {foretold:?}");
    }
}
