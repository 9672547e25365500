//! Straight edges: points of them in a picture, the line through those, and what that line says of a pose.

use nalgebra::{Matrix2, Point3, RowVector6, Vector2, Vector3};

use super::{Lens, Picture, Pixel};
use crate::geometry::Pose;

/// A line needs this many points, so that a wrong one can be told.
const FEWEST: usize = 4;
/// A point this many deviations from the line is of something else.
const OUTLIER: f64 = 3.5;
/// How far an edge is looked for to either side, in pixels.
pub const SEARCH: usize = 4;

/// Where the light changes fastest along `normal`, near `guess`. `None` if that is by less than `contrast` grey levels
/// in a pixel. The picture's `gamma` is undone, because it moves every blurred edge towards its dark side.
pub fn find_edgel(picture: &Picture, gamma: f64, guess: Pixel, normal: Pixel, contrast: f64) -> Option<Pixel> {
    let along = Pixel::new(-normal.y, normal.x);
    let light = |across: f64| {
        let places = [-1.0, 0.0, 1.0].map(|step| guess + normal * across + along * step);
        places.iter().map(|at| picture.mapped_level(at, |level| level.powf(gamma))).sum::<f64>() / 3.0
    };
    let lights: [f64; 2 * SEARCH + 2] = std::array::from_fn(|at| light(at as f64 - SEARCH as f64 - 0.5));
    let slopes: [f64; 2 * SEARCH + 1] = std::array::from_fn(|at| lights[at + 1] - lights[at]);
    let peak = (0..slopes.len()).max_by(|a, b| slopes[*a].abs().total_cmp(&slopes[*b].abs()))?;
    let [before, after] = [peak, peak + 1].map(|at| lights[at].powf(gamma.recip()));
    if peak == 0 || peak == 2 * SEARCH || (after - before).abs() < contrast {
        return None;
    }
    // The centroid of the slope, which unlike a parabola's top does not cling to whole pixels.
    let near = peak.saturating_sub(2)..(peak + 3).min(slopes.len());
    let sum: Vector2<f64> = near.map(|at| Vector2::new(at as f64, 1.0) * (slopes[at] / slopes[peak]).max(0.0)).sum();
    Some(guess + normal * (sum.x / sum.y - SEARCH as f64))
}

/// The line through some edge points.
pub struct Line {
    /// One standard deviation of the points to either side of their mean. Only there are the two errors independent.
    pub pixels: [Pixel; 2],
    /// The standard deviation of the points across it, in pixels.
    pub scatter: f64,
    /// The share of a point's deviation that each of `pixels` has.
    pub gain: f64,
}

/// Fits a line where the lens has not bent it, leaving out the `edgels` that are far off for their `deviation`.
pub fn fit_line(lens: &Lens, edgels: &mut Vec<Pixel>, deviation: f64) -> Option<Line> {
    edgels.iter_mut().for_each(|edgel| *edgel = lens.normalise(edgel));
    let offered = edgels.len();
    while edgels.len() >= FEWEST.max(offered / 2) {
        let count = edgels.len() as f64;
        let mean = edgels.iter().sum::<Pixel>() / count;
        let spread = edgels.iter().map(|at| (at - mean) * (at - mean).transpose()).sum::<Matrix2<f64>>() / count;
        let (sin, cos) = (f64::atan2(2.0 * spread.m12, spread.m11 - spread.m22) / 2.0).sin_cos();
        let (along, normal) = (Pixel::new(cos, sin), Pixel::new(-sin, cos));
        let magnification = (lens.jacobian(&mean.push(1.0).into()) * normal.push(0.0)).norm();
        let misses = edgels.iter().map(|at| normal.dot(&(at - mean)).abs() * magnification);
        let (worst, miss) = misses.clone().enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
        if miss <= OUTLIER * deviation {
            let reach = along * along.dot(&(spread * along)).sqrt();
            let [first, second] = [mean - reach, mean + reach].map(|at| lens.project(&at.push(1.0).into()));
            let scatter = (misses.map(|miss| miss * miss).sum::<f64>() / (count - 2.0)).sqrt();
            return Some(Line { pixels: [first?, second?], scatter, gain: (2.0 / count).sqrt() });
        }
        edgels.swap_remove(worst);
    }
    None
}

/// How far `pixel` is across the image of the line through an object's `ends`, and how far a twist of the object moves
/// that image the same way.
pub fn across_edge(
    lens: &Lens,
    camera_from_object: &Pose,
    [first, second]: [Point3<f64>; 2],
    pixel: &Pixel,
) -> Option<(f64, RowVector6<f64>)> {
    let (start, span) = (camera_from_object * first, camera_from_object * (second - first));
    // The point of the line that is nearest to the pixel's ray.
    let ray = lens.normalise(pixel).push(1.0);
    let sideways = ray.cross(&span);
    let share = Some(start.coords.cross(&ray).dot(&sideways) / sideways.norm_squared()).filter(|s| s.is_finite())?;
    let nearest = start + span * share;
    let along = (lens.jacobian(&nearest) * span).try_normalize(0.0)?;
    let normal = Pixel::new(-along.y, along.x);
    let jacobian = lens.pose_jacobian(camera_from_object, &(first + (second - first) * share));
    Some((normal.dot(&(pixel - lens.project(&nearest)?)), normal.transpose() * jacobian))
}

/// Where the lines through two pairs of pixels cross, if they do so at 10 degrees or more.
pub fn crossing(lens: &Lens, lines: [[Pixel; 2]; 2]) -> Option<Pixel> {
    let [first, second] = lines.map(|pixels| {
        let [a, b] = pixels.map(|pixel| lens.normalise(&pixel).push(1.0));
        a.cross(&b) / (a - b).norm()
    });
    let point: Vector3<f64> = Some(first.cross(&second)).filter(|point| point.z.abs() > 10_f64.to_radians().sin())?;
    lens.project(&(point / point.z).into())
}

#[cfg(test)]
mod tests {
    use nalgebra::Vector1;

    use super::*;
    use crate::geometry::checks::assert_jacobian;
    use crate::geometry::se3;
    use crate::sim::Noise;

    fn lens() -> Lens {
        Lens::pinhole(640, 480, 600.0)
    }

    #[test]
    fn the_distance_across_an_edge_changes_as_finite_differences_say() {
        let (pose, ends) =
            (se3::from_xyz_rpy([0.1, -0.05, 0.8], [0.5, -0.3, 1.0]), [[0.1, 0.0, 0.02], [-0.1, 0.05, 0.0]]);
        let ends = ends.map(Point3::from);
        let pixel = lens().project(&(pose * ends[0].lerp(&ends[1], 0.3))).unwrap();
        let (miss, jacobian) = across_edge(&lens(), &pose, ends, &pixel).unwrap();
        assert!(miss.abs() < 1e-9);
        assert_jacobian(&jacobian, |d| {
            Vector1::new(-across_edge(&lens(), &se3::plus(&pose, d), ends, &pixel).unwrap().0)
        });
    }

    #[test]
    fn a_lines_two_points_have_independent_errors_of_the_stated_size_despite_a_stray_point() {
        let errors = (0..4000).map(|draw| {
            let edgel = |at: u64| Pixel::new(100.0 + 10.0 * at as f64, 200.0 + 0.5 * Noise::new(draw, at).normal());
            let mut edgels: Vec<_> = (0..18).map(edgel).chain([Pixel::new(150.0, 212.0)]).collect();
            let line = fit_line(&lens(), &mut edgels, 0.5).unwrap();
            Pixel::from(line.pixels.map(|pixel| pixel.y - 200.0)) / (0.5 * line.gain)
        });
        let covariance = errors.map(|error| error * error.transpose()).sum::<Matrix2<f64>>() / 4000.0;
        assert!((covariance - Matrix2::identity()).amax() < 0.07, "{covariance}");
    }

    #[test]
    fn a_step_is_found_to_a_fiftieth_of_a_pixel_and_a_faint_one_is_not() {
        for place in [9.0, 9.2, 9.5, 9.9] {
            let covered = |column: usize| f64::clamp(column as f64 + 0.5 - place, 0.0, 1.0);
            let levels = (0..400).map(|at| (2500.0 + 20000.0 * covered(at % 20)).sqrt().round() as u8);
            let picture = Picture::new(20, 20, levels.collect()).unwrap();
            let found = |contrast| find_edgel(&picture, 2.0, Pixel::new(10.3, 10.0), Pixel::x(), contrast);
            assert!((found(5.0).unwrap().x - place).abs() < 0.02 && found(101.0).is_none());
        }
    }
}
