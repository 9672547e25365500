//! Algorithm 4: Broyden's update as recursive least squares with forgetting.
//!
//! Line 5 prints `h' h` where the outer product belongs. Each point keeps its own D, so that one can be lost alone;
//! while all are seen the Ds are equal, and this is the thesis's update.

use nalgebra::Matrix6;

use super::Joints;
use super::jacobian::{Image, Slope};
use super::jogs::Survey;
use super::settings::Settings;
use crate::vision::Pixel;

/// The D of a joint whose jog was missed, in 1/deg^2: next to no knowledge.
const UNKNOWN: f64 = 1e4;
/// The D under which such a joint counts as learnt: what a jog of a tenth of a degree would leave.
const KNOWN: f64 = 1e2;

#[derive(Clone, Default)]
struct Point {
    slope: Slope,
    d: Matrix6<f64>,
    /// Where the next secant starts.
    anchor: Option<(Joints, Pixel)>,
    is_known: bool,
}

impl Point {
    fn update(&mut self, joints: &Joints, pixel: Pixel, settings: &Settings) {
        let (last_joints, last_pixel) = *self.anchor.get_or_insert((*joints, pixel));
        let h = joints - last_joints;
        // At rest there is only noise to learn from, and forgetting would grow D without bound.
        if h.norm() <= settings.dead_band_deg {
            return;
        }
        let forgetting = if self.d.trace() < settings.max_d { settings.forgetting } else { 1.0 };
        let dh = self.d * h;
        let share = 1.0 / (forgetting + h.dot(&dh));
        self.slope += (pixel - last_pixel - self.slope * h) * share * dh.transpose();
        self.d = (self.d - dh * dh.transpose() * share) / forgetting;
        self.anchor = Some((*joints, pixel));
        self.is_known = self.is_known || self.d.diagonal().max() <= KNOWN;
    }
}

#[derive(Clone)]
pub struct Broyden {
    points: Vec<Point>,
}

impl Broyden {
    pub fn new(points: usize) -> Self {
        Self { points: vec![Point::default(); points] }
    }

    pub fn start(&mut self, survey: &Survey, settings: &Settings) {
        for (index, point) in self.points.iter_mut().enumerate() {
            *point = Point { is_known: survey.is_complete(index), ..Point::default() };
            for joint in 0..survey.joints() {
                let column = survey.column(index, joint);
                point.slope.set_column(joint, &column.unwrap_or_default());
                point.d[(joint, joint)] = if column.is_some() { settings.initial_d } else { UNKNOWN };
            }
        }
    }

    pub fn update(&mut self, image: &Image, settings: &Settings) {
        for (point, pixel) in self.points.iter_mut().zip(&image.pixels) {
            pixel.iter().for_each(|pixel| point.update(&image.joints, *pixel, settings));
        }
    }

    pub fn slope(&self, point: usize) -> Option<Slope> {
        self.points[point].is_known.then_some(self.points[point].slope)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::finite_difference::assert_jacobian;
    use crate::sim::Noise;

    fn fresh(d: f64) -> Point {
        Point { d: Matrix6::identity() * d, ..Point::default() }
    }

    #[test]
    fn the_recursion_equals_exponentially_weighted_least_squares() {
        let (settings, noise, mut point) = (Settings::default(), Noise::new(0, 0), fresh(1.0));
        let (mut joints, mut pixel) = (Joints::zeros(), Pixel::zeros());
        let (mut normal, mut moments) = (Matrix6::identity(), Slope::zeros());
        point.update(&joints, pixel, &settings);
        for step in 0..30 {
            let (h, shift) = (noise.at(step).normals::<6>(), noise.at(step).named("pixel").normals::<2>());
            (joints, pixel) = (joints + h, pixel + shift);
            point.update(&joints, pixel, &settings);
            (normal, moments) = (normal * 0.95 + h * h.transpose(), moments * 0.95 + shift * h.transpose());
        }
        assert!((point.slope - moments * normal.try_inverse().unwrap()).amax() < 1e-10);
    }

    #[test]
    fn a_point_that_missed_the_jogs_learns_the_jacobian_of_an_affine_camera() {
        let slope = Slope::from_iterator(Noise::new(1, 0).normal_sequence());
        let camera = |joints: &Joints| slope * joints + Pixel::new(300.0, 200.0);
        let mut point = fresh(UNKNOWN);
        for step in 0..300 {
            assert!(step > 5 || !point.is_known);
            let joints = Noise::new(2, step).normals::<6>() * 3.0;
            point.update(&joints, camera(&joints), &Settings::default());
        }
        assert!(point.is_known);
        assert_jacobian(&point.slope, camera);
    }

    #[test]
    fn d_stays_bounded_at_rest_and_while_one_joint_moves_alone() {
        let (settings, mut point) = (Settings::default(), fresh(1.0));
        for step in 0..2000 {
            let noise = Noise::new(3, step);
            point.update(&(noise.normals::<6>() * 0.01), noise.named("pixel").normals(), &settings);
        }
        assert_eq!((point.d, point.slope), (Matrix6::identity(), Slope::zeros()));
        (0..2000).for_each(|step| point.update(&(Joints::x() * f64::from(step)), Pixel::zeros(), &settings));
        assert!(point.d.trace() < settings.max_d / settings.forgetting);
    }
}
