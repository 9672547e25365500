//! Algorithm 4: Broyden's update as recursive least squares with forgetting.
//!
//! Line 5 prints `h' h` where the outer product belongs. The points share one D, as in the thesis, until one of them is
//! lost alone. From then on each keeps its own.

use nalgebra::Matrix6;

use super::image::{Image, Joints, Slope};
use super::jogs::Survey;
use super::settings::Settings;
use crate::vision::Pixel;

/// The D of a joint whose jog was missed, in 1/deg^2: next to no knowledge.
const UNKNOWN: f64 = 1e4;
/// The D under which such a joint counts as learnt: what a jog of a tenth of a degree would leave.
const KNOWN: f64 = 1e2;

/// What the joints' moves have taught so far, whatever the pixels did.
#[derive(Clone, Copy, Default)]
struct Memory {
    d: Matrix6<f64>,
    /// Where the next secant starts.
    anchor: Option<Joints>,
    is_known: bool,
}

/// A move to learn from, and the gain on what it failed to predict.
struct Secant {
    h: Joints,
    gain: Joints,
}

impl Memory {
    fn advance(&mut self, joints: &Joints, settings: &Settings) -> Option<Secant> {
        let h = joints - *self.anchor.get_or_insert(*joints);
        // At rest there is only noise to learn from, and forgetting would grow D without bound.
        if h.norm_squared() <= settings.dead_band_deg.powi(2) {
            return None;
        }
        let forgetting = if self.d.trace() < settings.max_d { settings.forgetting } else { 1.0 };
        let dh = self.d * h;
        let share = 1.0 / (forgetting + h.dot(&dh));
        self.d = (self.d - dh * dh.transpose() * share) * forgetting.recip();
        self.anchor = Some(*joints);
        self.is_known = self.is_known || self.d.diagonal().max() <= KNOWN;
        Some(Secant { h, gain: dh * share })
    }
}

#[derive(Clone, Default)]
struct Point {
    slope: Slope,
    anchor: Option<Pixel>,
}

impl Point {
    fn learn(&mut self, pixel: Pixel, secant: &Option<Secant>) {
        let anchor = self.anchor.get_or_insert(pixel);
        if let Some(Secant { h, gain }) = secant {
            self.slope += (pixel - std::mem::replace(anchor, pixel) - self.slope * h) * gain.transpose();
        }
    }
}

#[derive(Clone)]
pub struct Broyden {
    points: Vec<Point>,
    /// One for each point. While they are shared, only the first is kept up.
    memories: Vec<Memory>,
    is_shared: bool,
}

impl Broyden {
    pub fn new(points: usize) -> Self {
        Self { points: vec![Point::default(); points], memories: vec![Memory::default(); points], is_shared: false }
    }

    pub fn start(&mut self, survey: &Survey, settings: &Settings) {
        for (index, (point, memory)) in self.points.iter_mut().zip(&mut self.memories).enumerate() {
            (*point, *memory) = (Point::default(), Memory { is_known: survey.is_complete(index), ..Memory::default() });
            for joint in 0..survey.joints() {
                let column = survey.column(index, joint);
                point.slope.set_column(joint, &column.unwrap_or_default());
                memory.d[(joint, joint)] = if column.is_some() { settings.initial_d } else { UNKNOWN };
            }
        }
        self.is_shared = self.memories.iter().all(|memory| memory.is_known);
    }

    pub fn update(&mut self, image: &Image, settings: &Settings) {
        if self.is_shared && image.pixels.iter().all(Option::is_some) {
            let secant = self.memories[0].advance(&image.joints, settings);
            let seen = self.points.iter_mut().zip(image.pixels.iter().flatten());
            return seen.for_each(|(point, pixel)| point.learn(*pixel, &secant));
        }
        if self.is_shared && image.shows_anything() {
            let shared = self.memories[0];
            self.memories.fill(shared);
            self.is_shared = false;
        }
        for ((point, memory), pixel) in self.points.iter_mut().zip(&mut self.memories).zip(&image.pixels) {
            pixel.iter().for_each(|pixel| point.learn(*pixel, &memory.advance(&image.joints, settings)));
        }
    }

    #[inline]
    pub fn slope(&self, point: usize) -> Option<Slope> {
        self.memories[point].is_known.then_some(self.points[point].slope)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::checks::{assert_jacobian, assert_stays_positive};
    use crate::sim::Noise;

    fn fresh(points: usize, d: f64) -> Broyden {
        let memory = Memory { d: Matrix6::identity() * d, ..Memory::default() };
        Broyden { memories: vec![memory; points], ..Broyden::new(points) }
    }

    impl Broyden {
        fn see(&mut self, joints: &Joints, pixel: Pixel, settings: &Settings) {
            self.update(&Image { joints: *joints, pixels: vec![Some(pixel)] }, settings);
        }
    }

    #[test]
    fn points_that_share_their_d_learn_as_they_would_alone_when_some_are_lost() {
        let (mut alone, mut shared) = (fresh(3, 1.0), Broyden { is_shared: true, ..fresh(3, 1.0) });
        for step in 0..40 {
            let is_seen = |point| step != 10 && (point == 1 || step != 20);
            let pixels = (0..3).map(|point| is_seen(point).then(|| Noise::new(step, point).normals())).collect();
            let image = Image { joints: Noise::new(step, 9).normals(), pixels };
            [&mut alone, &mut shared].into_iter().for_each(|broyden| broyden.update(&image, &Settings::default()));
            assert_eq!(shared.is_shared, step < 20);
            assert!(alone.points.iter().zip(&shared.points).all(|(a, b)| a.slope == b.slope));
        }
    }

    #[test]
    fn the_recursion_equals_exponentially_weighted_least_squares() {
        let (settings, noise, mut broyden) = (Settings::default(), Noise::new(0, 0), fresh(1, 1.0));
        let (mut joints, mut pixel) = (Joints::zeros(), Pixel::zeros());
        let (mut normal, mut moments) = (Matrix6::identity(), Slope::zeros());
        broyden.see(&joints, pixel, &settings);
        for step in 0..30 {
            let (h, shift) = (noise.at(step).normals::<6>(), noise.at(step).named("pixel").normals::<2>());
            (joints, pixel) = (joints + h, pixel + shift);
            broyden.see(&joints, pixel, &settings);
            (normal, moments) = (normal * 0.95 + h * h.transpose(), moments * 0.95 + shift * h.transpose());
        }
        assert!((broyden.points[0].slope - moments * normal.try_inverse().unwrap()).amax() < 1e-10);
    }

    #[test]
    fn a_point_that_missed_the_jogs_learns_the_jacobian_of_an_affine_camera() {
        let slope = Slope::from_iterator(Noise::new(1, 0).normal_sequence());
        let camera = |joints: &Joints| slope * joints + Pixel::new(300.0, 200.0);
        let mut broyden = fresh(1, UNKNOWN);
        for step in 0..300 {
            assert!(step > 5 || !broyden.memories[0].is_known);
            let joints = Noise::new(2, step).normals::<6>() * 3.0;
            broyden.see(&joints, camera(&joints), &Settings::default());
        }
        assert!(broyden.memories[0].is_known);
        assert_jacobian(&broyden.points[0].slope, camera);
    }

    #[test]
    fn d_stays_bounded_at_rest_and_while_one_joint_moves_alone() {
        let (settings, mut broyden) = (Settings::default(), fresh(1, 1.0));
        for step in 0..2000 {
            let noise = Noise::new(3, step);
            broyden.see(&(noise.normals::<6>() * 0.01), noise.named("pixel").normals(), &settings);
        }
        assert_eq!((broyden.memories[0].d, broyden.points[0].slope), (Matrix6::identity(), Slope::zeros()));
        (0..2000).for_each(|step| broyden.see(&(Joints::x() * f64::from(step)), Pixel::zeros(), &settings));
        assert!(broyden.memories[0].d.trace() < settings.max_d / settings.forgetting);
    }

    /// For long stretches only two joints move, which winds D up in the other four.
    #[test]
    fn d_stays_positive_for_a_million_steps() {
        let settings = Settings::default();
        let step = |memory: &mut Memory, count: u64, noise: Noise| {
            let moving = if count % 20_000 < 1000 { 6 } else { 2 };
            memory.advance(
                &noise.normals::<6>().map_with_location(|row, _, z| 8.0 * z * f64::from(row < moving)),
                &settings,
            );
        };
        assert_stays_positive(&mut fresh(1, 1.0).memories[0], step, |memory| memory.d);
    }
}
