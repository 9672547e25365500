//! The target's points in one camera: where they are, where the hidden ones were, and how noisy they are.

use super::picture::GATE;
use crate::vision::Pixel;

/// A hidden point is remembered if it had been in one place for this many frames.
const AT_REST: f64 = 3.0;
/// It is forgotten once this share of the points in view have moved.
const STALE: f64 = 0.5;
/// The factor by which each sample moves the measured variance towards their median.
const NUDGE: f64 = 1.15;

/// Where a point has been for some frames.
#[derive(Clone, Copy)]
struct Place {
    mean: Pixel,
    frames: f64,
    /// Whether its last pixel was elsewhere, which once may be an outlier.
    has_strayed: bool,
    /// The share of the points in view that have moved since it was seen.
    staleness: f64,
}

#[derive(Clone, Default)]
struct Point {
    /// In the last three frames, newest first.
    pixels: [Option<Pixel>; 3],
    place: Option<Place>,
}

#[derive(Clone)]
pub struct Target {
    points: Vec<Point>,
    /// Of one pixel coordinate: as the detector states it, or more if the target's shape shakes by more.
    pub variance: f64,
    measured: f64,
    /// How many points have been found to have moved in the latest frame.
    pub moved: usize,
}

impl Target {
    pub fn new(points: usize) -> Self {
        Self { points: vec![Point::default(); points], variance: 1.0, measured: 0.0, moved: 0 }
    }

    /// Takes a frame's points, and the variance that is stated for them.
    pub fn receive(&mut self, seen: impl Iterator<Item = (usize, Pixel)>, stated: Option<f64>) {
        self.points.iter_mut().for_each(|point| point.pixels = [None, point.pixels[0], point.pixels[1]]);
        for (index, pixel) in seen {
            self.points.get_mut(index).into_iter().for_each(|point| point.pixels[0] = Some(pixel));
        }
        stated.into_iter().for_each(|stated| self.measure_noise(stated));
        self.moved = 0;
        for Point { pixels: [pixel, ..], place } in &mut self.points {
            let Some(pixel) = *pixel else { continue };
            match place {
                Some(Place { mean, frames, .. }) if (pixel - *mean).norm_squared() < GATE * self.variance => {
                    let (mean, frames) = (mean.lerp(&pixel, 1.0 / (*frames + 1.0)), *frames + 1.0);
                    *place = Some(Place { mean, frames, has_strayed: false, staleness: 0.0 });
                }
                Some(place) if place.frames > 1.0 && !place.has_strayed => place.has_strayed = true,
                _ => {
                    self.moved += usize::from(place.is_some());
                    *place = Some(Place { mean: pixel, frames: 1.0, has_strayed: false, staleness: 0.0 });
                }
            }
        }
    }

    /// Smooth motion leaves nothing in the second difference, over frames, of the way from one point to the next.
    fn measure_noise(&mut self, stated: f64) {
        let bends = self.points.iter().filter_map(|Point { pixels: [a, b, c], .. }| Some((*a)? - (*b)? * 2.0 + (*c)?));
        for (first, second) in bends.clone().zip(bends.skip(1)) {
            // That has twelve times the variance, and the median of a chi-square with two degrees is ln 4.
            let is_more = (first - second).norm_squared() > 12.0 * 4_f64.ln() * self.measured;
            self.measured = (self.measured * if is_more { NUDGE } else { NUDGE.recip() }).max(stated / 2.0);
        }
        self.variance = stated.max(self.measured);
    }

    /// How many of its points the latest frame showed.
    pub fn seen(&self) -> usize {
        self.points.iter().filter(|point| point.pixels[0].is_some()).count()
    }

    /// Tells it that this share of the points in view of any camera have moved.
    pub fn age(&mut self, moved: f64) {
        for point in self.points.iter_mut().filter(|point| point.pixels[0].is_none()) {
            point.place.iter_mut().for_each(|place| place.staleness += moved);
            point.place.take_if(|place| place.staleness >= STALE || place.frames < AT_REST);
        }
    }

    /// Where a point is seen, or else where it was if the target has not moved since.
    pub fn pixel(&self, point: usize) -> Option<Pixel> {
        let Point { pixels: [pixel, ..], place } = &self.points[point];
        pixel.or(place.map(|place| place.mean))
    }
}
