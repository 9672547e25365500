//! Recovers a superquadric and its pose from a point cloud with outliers, seen from any number of sides.
//!
//! The mixture model and the switches between similar shapes follow the idea of Liu, Wu, Ruan and Chirikjian, "Robust
//! and Accurate Superquadric Recovery: a Probabilistic Approach".

mod fit;
mod guesses;
mod model;
mod spread;
#[cfg(test)]
mod tests;

use fit::{Fit, Problem};
use guesses::{Surface, enclosing};
use model::Model;
use nalgebra::{Point3, Vector3};
use rand::{SeedableRng, rngs::Xoshiro256PlusPlus, seq::SliceRandom};
use spread::Spread;

use super::rank::{median, quantile_or_zero};
use super::{Pose, Superquadric};

/// One more than there are unknowns.
const FEWEST_POINTS: usize = 12;
/// More than this many add time and little accuracy.
const MOST_POINTS: usize = 20_000;

/// The shape that best explains a cloud, in the cloud's unit of length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Recovered {
    pub shape: Superquadric,
    pub cloud_from_shape: Pose,
    /// The median distance from the surface, over all points.
    pub residual: f64,
    /// How many points are within three standard deviations of the surface.
    pub inliers: usize,
}

/// Fits a superquadric to the finite points, or says why they fix none. The same points give the same result.
pub fn recover(points: &[Point3<f64>]) -> Result<Recovered, String> {
    let Normalised { mut points, centre, radius } = normalised(points)?;
    // Shuffled, so that every prefix is a fair sample of a cloud that comes in rows.
    points.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(0));
    let sample = |count: usize| &points[..count.min(points.len())];
    require_depth(&Spread::of(sample(MOST_POINTS)), 0.0).or_else(|flat| {
        // A few very distant points make any cloud look like a line.
        let near: Vec<_> = points.iter().copied().filter(|point| point.coords.norm() < 100.0).collect();
        require_depth(&Spread::of(&near), 0.0).map_err(|_| flat)
    })?;

    let searched = (points.len() / 8).clamp(240, 1000);
    let surface = Surface::among(sample(2 * searched));
    let bounds = enclosing(&surface.points, Spread::of(&surface.points).axes, [1.0; 2]).shape.semi_axes;
    let volume = bounds.map(|half| 2.0 * half + 1.0).product();
    let coarse = Problem { points: sample(searched), volume, least_noise: 1e-3, settled_area: None };
    let fine = Problem { points: sample(MOST_POINTS), volume, least_noise: 1e-4, settled_area: None };
    let tight = search(&surface, &coarse, &fine).ok_or("no shape fits the cloud")?;
    let Fit { model, noise, .. } = polished(tight, fine);

    let distance = |point: &Point3<f64>| model.distance(point).0.abs();
    let inliers: Vec<_> = points.iter().copied().filter(|point| distance(point) <= 3.0 * noise).collect();
    require_depth(&Spread::trimmed(&inliers), noise)?;
    let Model { mut shape, mut cloud_from_shape } = model;
    shape.semi_axes *= radius;
    cloud_from_shape.translation.vector = centre.coords + cloud_from_shape.translation.vector * radius;
    let residual = radius * median(points.iter().map(distance));
    Ok(Recovered { shape, cloud_from_shape, residual, inliers: inliers.len() })
}

/// The finite points, about their median and in units of their radius.
struct Normalised {
    points: Vec<Point3<f64>>,
    centre: Point3<f64>,
    radius: f64,
}

fn normalised(points: &[Point3<f64>]) -> Result<Normalised, String> {
    let finite = || points.iter().filter(|point| point.iter().all(|x| x.is_finite()));
    match finite().count() {
        0 => return Err("the cloud is empty: it has no points".into()),
        count @ ..FEWEST_POINTS => {
            return Err(format!("the cloud has too few points: {count}, and a shape needs at least {FEWEST_POINTS}"));
        }
        _ => {}
    }
    let centre = Point3::from(Vector3::from_fn(|axis, _| median(finite().map(|point| point[axis]))));
    let radius = quantile_or_zero(finite().map(|point| (point - centre).amax()), 0.7);
    if radius > 1e100 {
        return Err("the cloud's points are more than 1e100 apart, so they are not a scan".into());
    }
    if !radius.is_normal() {
        return Err("most of the cloud's points are at one place, so they fix no shape".into());
    }
    // The clamp keeps the squares of absurd outliers finite.
    let scaled = finite().map(|point| ((point - centre) / radius).map(|x| x.clamp(-1e6, 1e6)).into());
    Ok(Normalised { points: scaled.collect(), centre, radius })
}

/// Races the guesses on a sample, then the alternatives to the winner, and refines the best two on all points.
fn search(surface: &Surface, coarse: &Problem, fine: &Problem) -> Option<Fit> {
    let race = |models: Vec<Model>| {
        let heats = best(models.into_iter().map(|model| coarse.start(model, 20)).collect(), 4);
        heats.into_iter().map(|fit| coarse.improve(fit.model, fit.noise, 30)).collect::<Vec<_>>()
    };
    let mut fits = best(race(surface.guesses()), 2);
    for _ in 0..3 {
        let leader = *fits.first()?;
        fits.extend(race(surface.alternatives(&leader.model)));
        fits = best(fits, 2);
        if score(fits.first()?) > score(&leader) - 0.05 {
            break;
        }
    }
    best(fits.iter().map(|fit| fine.improve(fit.model, fit.noise, 40)).collect(), 1).pop()
}

/// Undoes the slight shrinking that the area causes. If the shape then runs away, the area was all that held it.
fn polished(tight: Fit, problem: Problem) -> Fit {
    let settled_area = Some(tight.model.area(tight.noise));
    let loose = Problem { settled_area, ..problem }.improve(tight.model, tight.noise, 30);
    let growth = loose.model.shape.semi_axes.component_div(&tight.model.shape.semi_axes).max();
    if growth < 1.2 { loose } else { tight }
}

fn best(mut fits: Vec<Fit>, count: usize) -> Vec<Fit> {
    fits.retain(|fit| fit.cost.is_finite());
    fits.sort_by(|a, b| score(a).total_cmp(&score(b)));
    fits.truncate(count);
    fits
}

/// The cost, with a handicap that names a square section as a square, not as a diamond.
fn score(fit: &Fit) -> f64 {
    fit.cost + 0.1 * (fit.model.shape.exponents[1] - 1.0).max(0.0)
}

/// Refuses points that are on a line or a plane, to within rounding or their `noise`.
fn require_depth(spread: &Spread, noise: f64) -> Result<(), String> {
    let [thin, middle, long] = spread.deviations.into();
    let is_lost = |small: f64, large: f64, share: f64| small <= (2.5 * noise).clamp(1e-4 * large, share * large);
    if is_lost(middle, long, 0.02) {
        Err("the cloud's points are collinear: they lie on one line, which fixes no solid shape".into())
    } else if is_lost(thin, middle, 0.1) {
        Err("the cloud is flat: its points lie in one plane, so scan the object from where two sides show".into())
    } else {
        Ok(())
    }
}
