//! Our own Jacobian estimator: a quadratic model of each image, fitted to positions and not to their differences.
//!
//! The noise of positions is white, and their baseline is long. A small object's centre moves far more than its shape
//! changes, so the centre and each point's offset from it are separate series, each with a prior of its own size.

use super::image::{Image, Joints, Slope};
use super::jogs::{Quality, Survey};
use super::settings::Settings;
use super::taylor::{Move, Taylor};
use crate::vision::Pixel;

#[derive(Clone, Default)]
struct Point {
    offset: Option<Taylor>,
    sightings: usize,
    is_known: bool,
}

#[derive(Clone)]
pub struct Quadratic {
    centre: Option<Taylor>,
    points: Vec<Point>,
    /// The readings that the series are expanded about.
    about: Joints,
    quality: Quality,
    joints: usize,
}

impl Quadratic {
    pub fn new(points: usize) -> Self {
        let points = vec![Point::default(); points];
        Self { centre: None, points, about: Joints::zeros(), quality: Quality::UNKNOWN, joints: 0 }
    }

    pub fn start(&mut self, survey: &Survey, quality: Quality, settings: &Settings) {
        (self.centre, self.quality, self.joints) = (None, quality, survey.joints());
        for (index, point) in self.points.iter_mut().enumerate() {
            *point = Point { is_known: survey.is_complete(index), ..Point::default() };
        }
        survey.images.iter().for_each(|image| self.update(image, settings));
    }

    pub fn update(&mut self, image: &Image, settings: &Settings) {
        if !image.shows_anything() {
            return;
        }
        let step = Move::new(&(image.joints - std::mem::replace(&mut self.about, image.joints)));
        let offsets = self.points.iter_mut().filter_map(|point| point.offset.as_mut());
        self.centre.iter_mut().chain(offsets).for_each(|series| series.predict(&step, settings.drift));
        self.correct(image, settings.curvature);
        self.add_new_points(image, settings.curvature);

        // A point that missed the jogs has to be seen as often as they would have shown it.
        for (point, pixel) in self.points.iter_mut().zip(&image.pixels) {
            point.sightings += usize::from(pixel.is_some());
            point.is_known |= point.sightings >= 2 * self.joints;
        }
    }

    /// Every point that is seen measures the centre, through its offset. What is left over measures the offsets.
    fn correct(&mut self, image: &Image, curvature: f64) {
        let Quality { variance, slope } = self.quality;
        let Some(centre) = &mut self.centre else {
            let (mean, count) = mean(image.pixels.iter().flatten().copied());
            self.centre = Some(Taylor::new(mean, variance / count, slope, curvature));
            return;
        };
        let seen = self.points.iter().zip(&image.pixels);
        let (measured, count) =
            mean(seen.filter_map(|(point, pixel)| Some((*pixel)? - point.offset.as_ref()?.pixel())));
        if count > 0.0 {
            centre.correct(measured, variance / count);
        }
        for (point, pixel) in self.points.iter_mut().zip(&image.pixels).filter(|_| count > 1.0) {
            if let (Some(offset), Some(pixel)) = (&mut point.offset, pixel) {
                offset.correct(pixel - measured, variance * (1.0 - 1.0 / count));
            }
        }
    }

    fn add_new_points(&mut self, image: &Image, curvature: f64) {
        let Some(centre) = self.centre.as_ref().map(Taylor::pixel) else { return };
        for (point, pixel) in self.points.iter_mut().zip(&image.pixels).filter(|(point, _)| point.offset.is_none()) {
            // A turn of one radian moves an offset by about the object's size, which is at least a pixel.
            let (squares, _) = mean(image.pixels.iter().flatten().map(|pixel| (pixel - centre).map(|d| d * d)));
            let scale = squares.mean().sqrt().max(1.0).to_radians();
            point.offset = pixel.map(|pixel| Taylor::new(pixel - centre, self.quality.variance, scale, curvature));
        }
    }

    fn series(&self, point: usize) -> impl Iterator<Item = &Taylor> {
        self.centre.iter().chain(&self.points[point].offset)
    }

    pub fn pixel(&self, point: usize) -> Pixel {
        self.series(point).map(Taylor::pixel).sum()
    }

    pub fn slope(&self, point: usize) -> Option<Slope> {
        self.points[point].is_known.then(|| self.series(point).map(Taylor::slope).sum())
    }
}

/// The mean, and how many it is of.
fn mean(pixels: impl Iterator<Item = Pixel>) -> (Pixel, f64) {
    let (sum, count) = pixels.fold((Pixel::zeros(), 0.0), |(sum, count), pixel| (sum + pixel, count + 1.0));
    (sum / count, count)
}

#[cfg(test)]
mod tests {
    use nalgebra::Matrix6;

    use super::*;
    use crate::geometry::checks::assert_jacobian;
    use crate::sim::Noise;

    /// A point of an object whose image is exactly quadratic in the joints.
    fn camera(point: usize, joints: &Joints) -> Pixel {
        let part = |seed: usize, size: f64| {
            let noise = Noise::new(seed as u64, 0);
            let bend = joints.dot(&(Matrix6::from_iterator(noise.named("bend").normal_sequence()) * joints)) * 0.004;
            (Slope::from_iterator(noise.normal_sequence()) * joints + Pixel::new(bend, -bend)) * size
        };
        part(9, 10.0) + part(point, 0.5) + Noise::new(point as u64, 1).normals::<2>() * 30.0
    }

    #[test]
    fn it_learns_the_jacobian_of_a_quadratic_camera_that_missed_the_jogs() {
        let (settings, mut model) = (Settings { drift: 0.0, ..Settings::default() }, Quadratic::new(4));
        model.start(&Survey::new(6, 4), Quality { variance: 1e-9, slope: 10.0 }, &settings);
        assert!(model.slope(0).is_none());
        let mut image = Image::new(4);
        for step in 0..80 {
            image.joints = Noise::new(5, step).normals::<6>() * 4.0;
            // Once the shape is known, the points are hidden in turn.
            let is_seen = |point| step < 60 || step as usize % 4 != point;
            image.pixels = (0..4).map(|point| is_seen(point).then(|| camera(point, &image.joints))).collect();
            model.update(&image, &settings);
        }
        for point in 0..4 {
            assert!((model.pixel(point) - camera(point, &image.joints)).norm() < 1e-5);
            assert_jacobian(&model.slope(point).unwrap(), |d| camera(point, &(image.joints + d)));
        }
    }
}
