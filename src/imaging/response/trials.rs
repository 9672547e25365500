//! Pictures of single tags on white cubes, and what the detector finds in them.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use nalgebra::{Point3, Vector3};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use super::model::Response;
use super::network::{LEAST_ASPECT, MOST_BLUR, MOST_MARGIN, MOST_SMEAR, WIDTHS};
use crate::geometry::{Mesh, Pose, se3, so3};
use crate::imaging::{Appearance, Camera, Card, Imager, Motion, Shot, Solid, Surface};
use crate::vision::Lens;
use crate::vision::detect::{TAG_CELLS, TAG_IDS};

const FOCAL: f64 = 900.0;

/// How a tag is shown. Its id, its place, its roll, its cube's size and the way that it moves are drawn.
#[derive(Clone, Default)]
pub struct Conditions {
    /// Its side in pixels, if it faced the camera.
    pub size: f64,
    /// The angle between its normal and the line of sight.
    pub tilt: f64,
    /// How far it moves during the exposure, in pixels.
    pub smear: f64,
    pub imager: Imager,
}

impl Conditions {
    /// Over the whole of the regression's domain, and most often near a usual camera.
    pub fn drawn(random: &mut Xoshiro256PlusPlus) -> Self {
        let mut spread = |share: f64, usual: f64, low: f64, high: f64| {
            let drawn = low * (high / low).powf(random.random());
            if random.random_bool(share) { drawn } else { usual }
        };
        let (usual, [narrowest, widest]) = (Imager::default(), WIDTHS);
        let width = spread(1.0, 0.0, narrowest, 1.1 * widest).min(spread(0.4, f64::MAX, 1.25 * narrowest, 40.0));
        // The longer side stays within twice the widest.
        let flattest = LEAST_ASPECT.max(width / widest / 2.0);
        let aspect = spread(0.3, 1.0, flattest, 1.0).min(spread(1.0, 0.0, flattest.max(0.45), 1.0));
        let imager = Imager {
            blur_px: spread(0.25, usual.blur_px, 0.15, MOST_BLUR.min(width / 6.0)),
            image_noise: spread(0.2, usual.image_noise, 0.1, 30.0),
            illuminance: spread(0.3, usual.illuminance, 4.0, 3000.0),
            brightness: spread(0.15, usual.brightness, 0.3, 4.0),
            gamma: spread(0.1, usual.gamma, 1.0, 3.0),
            ..usual
        };
        let smear = spread(0.75, 0.0, 0.3, 1.2 * MOST_SMEAR * width);
        Self { size: width / aspect, tilt: aspect.acos(), smear, imager }
    }
}

/// One tag in three frames: as drawn, the same with other noise, and moved by a part of a pixel.
pub struct Trial {
    pub appearance: Appearance,
    /// In each frame in which it was found.
    pub insets: [Option<[f64; 8]>; 3],
}

impl Trial {
    /// The means of those of each frame in which it was found.
    pub fn mean_insets(&self) -> impl Iterator<Item = f64> {
        self.insets.iter().flatten().map(|insets| insets.iter().sum::<f64>() / 8.0)
    }

    /// Estimates of the variances of [`Response::from_totals`], each from this trial alone.
    pub fn variances(&self, bias: f64) -> [Option<[f64; 2]>; 3] {
        let split = |errors: [f64; 8], share: f64| {
            let mean = errors.iter().sum::<f64>() / 8.0;
            [mean * mean * share, errors.iter().map(|error| (error - mean).powi(2)).sum::<f64>() / 7.0 * share]
        };
        let [first, ..] = self.insets;
        let apart =
            |other: usize| first.zip(self.insets[other]).map(|(a, b)| split(std::array::from_fn(|i| a[i] - b[i]), 0.5));
        [apart(1), apart(2), first.map(|insets| split(insets.map(|inset| inset - bias), 1.0))]
    }
}

fn cube(side: f64) -> Mesh {
    let corner = |bits: u32| Point3::from(Vector3::from_fn(|axis, _| side * (f64::from(bits >> axis & 1) - 0.5)));
    let faces = [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
    Mesh {
        vertices: (0..8).map(corner).collect(),
        triangles: faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect(),
    }
}

/// The tag's side is the unit of length.
fn trial(camera: Arc<Camera>, conditions: &Conditions, random: &mut Xoshiro256PlusPlus) -> Option<Trial> {
    let Conditions { size, tilt, smear, ref imager } = *conditions;
    // Many real tags stand about upright, and are tilted about one of their sides.
    let mut turn = || match random.random_bool(0.4) {
        true => f64::from(random.random_range(0..4)) * FRAC_PI_2 + random.random_range(-0.2..0.2),
        false => random.random_range(0.0..TAU),
    };
    let (roll, spin, heading, lamp) = (turn(), turn(), turn(), so3::from_rpy([turn(), turn(), turn()]));
    let rotation =
        so3::from_rpy([0.0, 0.0, roll]) * so3::from_rpy([PI + tilt, 0.0, 0.0]) * so3::from_rpy([0.0, 0.0, spin]);
    let twist =
        se3::twist(Vector3::zeros(), Vector3::new(heading.cos(), heading.sin(), 0.0) * smear / size / imager.exposure);
    // A third of the cubes are just large enough for the paper.
    let clearance = MOST_MARGIN.powf(random.random_range(-0.5..1.0_f64).max(0.0)) / TAG_CELLS as f64;
    let side = 1.0 + 2.0 * clearance;
    let (surface, id) = (
        Arc::new(Surface::new(cube(side).into(), Pose::translation(0.0, 0.0, -side / 2.0), 0.7, true)),
        random.random_range(0..TAG_IDS),
    );
    let mut place = || Vector3::new(random.random_range(-1.0..1.0), random.random_range(-1.0..1.0), FOCAL) / size;
    let (here, there, mut first) = (place(), place(), None);
    let insets = [here, here, there].map(|place| {
        let card =
            Card { id, size: 1.0, clearance, motion: Motion { pose: Pose::from_parts(place.into(), rotation), twist } };
        let shot = Shot {
            camera: camera.clone(),
            imager: imager.clone(),
            towards_lamp: lamp * Vector3::z(),
            solids: vec![Solid { surface: surface.clone(), motion: card.motion, housing: 0.0 }],
            cards: vec![card],
            seed: random.random(),
        };
        let appearance = Appearance::of(&card, &camera.lens, imager, &shot.towards_lamp)?;
        first.get_or_insert(appearance);
        appearance.insets(&shot.detect()[0]?).as_flattened().try_into().ok()
    });
    Some(Trial { appearance: first?, insets })
}

/// So many trials, on all cores. They do not depend on how many there are.
pub fn run_trials(
    count: u64,
    seed: u64,
    conditions: impl Fn(&mut Xoshiro256PlusPlus) -> Conditions + Sync,
) -> Vec<Trial> {
    let usual = Arc::new(Camera::new(&Lens::pinhole(1280, 960, FOCAL), Imager::default().gamma));
    let one = |index: u64| {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed.rotate_left(32) ^ index);
        let conditions = conditions(random);
        let gamma = conditions.imager.gamma;
        trial(
            if gamma == usual.gamma { usual.clone() } else { Camera::new(&usual.lens, gamma).into() },
            &conditions,
            random,
        )
    };
    let share = count.div_ceil(std::thread::available_parallelism().map_or(1, |cores| cores.get() as u64)).max(1);
    std::thread::scope(|scope| {
        let start =
            |first: u64| scope.spawn(move || (first..count.min(first + share)).filter_map(one).collect::<Vec<_>>());
        let threads: Vec<_> = (0..count).step_by(share as usize).map(start).collect();
        threads
            .into_iter()
            .flat_map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    })
}

/// The response that trials of like conditions show.
pub fn measured(trials: &[Trial]) -> Response {
    let mean = |values: &mut dyn Iterator<Item = f64>| {
        let (count, sum) = values.fold((0.0_f64, 0.0), |(count, sum), value| (count + 1.0, sum + value));
        sum / count.max(1.0)
    };
    let chance = mean(&mut trials.iter().map(|trial| trial.mean_insets().count() as f64 / 3.0));
    let bias = mean(&mut trials.iter().flat_map(Trial::mean_insets));
    let variance = |kind: usize, part: usize| {
        mean(&mut trials.iter().filter_map(|trial| Some(trial.variances(bias)[kind]?[part])))
    };
    Response::from_totals(chance, bias, [0, 1, 2].map(|kind| [0, 1].map(|part| variance(kind, part))))
}
