//! What a detector does to the position of a point.

use std::array::from_fn;
use std::f64::consts::FRAC_PI_2;

use rand::RngExt;
use rand_distr::StudentT;

use crate::scenario::Flaw;
use crate::sim::Noise;
use crate::vision::Pixel;
use crate::{choices, parameters};

/// No detector states less than this, so that covariances stay invertible without noise.
const LEAST_STATED_PX: f64 = 1e-3;

choices! {
    /// The distribution of the pixel noise.
    pub enum NoiseShape { Gaussian = "gaussian", HeavyTailed = "heavy_tailed", Bounded = "bounded" }
}

parameters! {
    /// The keys of a detector's errors.
    pub struct PixelErrors {
        /// The standard deviation of each coordinate: about 0.2 for AprilTag and 1 for ArUco. For bounded noise, its
        /// bound.
        noise_px: f64 = 0.2 => unit("px").range(0.0, 100.0).live().stated_by("stated_noise_px");
        /// The noise that methods are told of in its place.
        stated_noise_px: Option<f64> = None => unit("px").range(0.0, 100.0).live();
        /// `gaussian`; `heavy_tailed`, which is Student's t; or `bounded`, with any direction and a uniform length.
        noise_shape: NoiseShape = NoiseShape::Gaussian => live();
        /// The degrees of freedom of heavy-tailed noise: the fewer, the heavier.
        tail_degrees: f64 = 4.0 => range(2.1, 100.0).live();
        /// Whether all of an object's points get the same noise in a frame, so that it shakes and keeps its shape.
        shared_noise: bool = false => live().flaw(Flaw::Hidden);
        /// More Gaussian noise: its standard deviation is the distance that the point moves across the image in this
        /// time.
        blur_time: f64 = 0.0 => unit("s").range(0.0, 1.0).live().source_of_error();
        /// The step to which coordinates are rounded; 0 for none.
        quantisation_px: f64 = 0.0 => unit("px").range(0.0, 100.0).live().source_of_error();
        /// The standard deviation of each point's slowly drifting bias. The detector does not state it.
        drift_px: f64 = 0.0 => unit("px").range(0.0, 100.0).live().flaw(Flaw::Hidden);
        /// The time in which that bias changes.
        drift_time: f64 = 5.0 => unit("s").range(1e-3, 1e6);
        /// The share of points that are grossly wrong. The detector does not state it.
        outlier_rate: f64 = 0.0 => range(0.0, 1.0).live().source_of_error();
        /// An outlier falls anywhere within this distance of the point.
        outlier_px: f64 = 30.0 => unit("px").range(0.0, 1e4).live();
    }
}

/// The unit vectors that are these shares of a turn from the x axis. Whole quarters come off exactly, and Taylor's
/// series gives the rest to the last bit, in a third of the time that a general sine takes.
#[inline(always)]
fn unit_vectors<const N: usize>(turns: [f64; N]) -> [Pixel; N] {
    /// `1 / n!`, for n from 0.
    const TERMS: [f64; 17] = {
        let (mut terms, mut n) = ([1.0; 17], 1);
        while n < terms.len() {
            terms[n] = terms[n - 1] / n as f64;
            n += 1;
        }
        terms
    };
    const QUARTERS: [[f64; 2]; 4] = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]];
    let quarters = turns.map(|turns| (4.0 * turns + 0.5) as i32);
    let angles: [f64; N] = from_fn(|i| FRAC_PI_2 * (4.0 * turns[i] - f64::from(quarters[i])));
    let (mut cosines, mut sines) = ([TERMS[16]; N], [0.0; N]);
    for [even, odd] in TERMS.as_chunks().0.iter().rev() {
        for (i, angle) in angles.iter().enumerate() {
            (cosines[i], sines[i]) = (even - cosines[i] * (angle * angle), odd - sines[i] * (angle * angle));
        }
    }
    from_fn(|i| {
        let ([x, y], cos, sin) = (QUARTERS[quarters[i] as usize % 4], cosines[i], sines[i] * angles[i]);
        Pixel::new(x * cos - y * sin, y * cos + x * sin)
    })
}

impl PixelErrors {
    /// The standard deviation that the detector states for a point moving at `speed` pixels a second.
    pub fn stated(&self, speed: f64) -> f64 {
        let noise = self.stated_noise_px.unwrap_or(self.noise_px);
        let variance = noise.powi(2) / if self.noise_shape == NoiseShape::Bounded { 6.0 } else { 1.0 };
        (variance + (self.blur_time * speed).powi(2) + self.quantisation_px.powi(2) / 12.0).sqrt().max(LEAST_STATED_PX)
    }

    /// `noise` belongs to this point in this frame, and `lasting` to this point in every frame.
    #[inline(always)]
    pub fn corrupt(&self, exact: Pixel, speed: f64, time: f64, noise: Noise, lasting: Noise) -> Pixel {
        self.beyond_jitter(exact + self.jitter([noise])[0], speed, time, noise, lasting)
    }

    /// The rest of [`PixelErrors::corrupt`], for a pixel that has its jitter.
    #[inline(always)]
    pub fn beyond_jitter(&self, pixel: Pixel, speed: f64, time: f64, noise: Noise, lasting: Noise) -> Pixel {
        let is_plain = self.blur_time + self.drift_px + self.outlier_rate + self.quantisation_px == 0.0;
        if is_plain { pixel } else { self.add_further_errors(pixel, speed, time, noise, lasting) }
    }

    fn add_further_errors(&self, mut pixel: Pixel, speed: f64, time: f64, noise: Noise, lasting: Noise) -> Pixel {
        if self.blur_time > 0.0 {
            pixel += noise.named("blur").normals::<2>() * (self.blur_time * speed);
        }
        if self.drift_px > 0.0 {
            pixel += lasting.wandering(time / self.drift_time) * self.drift_px;
        }
        if self.outlier_rate > 0.0 {
            let [chance, direction, area]: [f64; 3] = noise.named("outlier").generator().random();
            pixel +=
                unit_vectors([direction])[0] * (self.outlier_px * area.sqrt() * f64::from(chance < self.outlier_rate));
        }
        if self.quantisation_px > 0.0 {
            pixel = pixel.map(|coordinate| (coordinate / self.quantisation_px).round() * self.quantisation_px);
        }
        pixel
    }

    /// The error that `noise_px` sets, for several points. The processor works on them side by side.
    #[inline(always)]
    pub fn jitter<const N: usize>(&self, noises: [Noise; N]) -> [Pixel; N] {
        let unit = match self.noise_shape {
            _ if self.noise_px == 0.0 => [Pixel::zeros(); N],
            NoiseShape::Bounded => {
                let (mut directions, mut lengths) = ([0.0; N], [0.0; N]);
                for (i, noise) in noises.iter().enumerate() {
                    let mut generator = noise.generator();
                    (directions[i], lengths[i]) = (generator.random(), generator.random());
                }
                let ways = unit_vectors(directions);
                from_fn(|i| ways[i] * lengths[i])
            }
            NoiseShape::HeavyTailed if let Ok(student) = StudentT::new(self.tail_degrees) => noises.map(|noise| {
                Pixel::from_iterator(noise.generator().sample_iter(student)) * (1.0 - 2.0 / self.tail_degrees).sqrt()
            }),
            _ => noises.map(Noise::normals),
        };
        unit.map(|error| error * self.noise_px)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DRAWS: u64 = 50_000;

    fn errors(settings: &PixelErrors, speed: f64, time: f64) -> Vec<Pixel> {
        let error = |draw| {
            let noise = Noise::new(0, draw);
            let exact = noise.named("place").normals::<2>() * 50.0;
            settings.corrupt(exact, speed, time, noise.at(time.to_bits()), noise.named("lasting")) - exact
        };
        (0..DRAWS).map(error).collect()
    }

    fn mean(errors: &[Pixel], of: impl Fn(&Pixel) -> f64) -> f64 {
        errors.iter().map(of).sum::<f64>() / errors.len() as f64
    }

    #[track_caller]
    fn assert_share(measured: f64, expected: f64) {
        assert!(
            (measured - expected).abs() < 4.0 * (expected * (1.0 - expected) / DRAWS as f64).sqrt() + 1e-12,
            "{measured}"
        );
    }

    fn only() -> PixelErrors {
        PixelErrors { noise_px: 0.0, ..PixelErrors::default() }
    }

    #[test]
    fn a_direction_is_the_cosine_and_sine_of_its_share_of_a_turn() {
        for turns in (0..=4000).map(|step| f64::from(step) / 4000.0) {
            let (sin, cos) = (std::f64::consts::TAU * turns).sin_cos();
            assert!((unit_vectors([turns])[0] - Pixel::new(cos, sin)).amax() < 1e-15, "{turns}");
        }
    }

    #[test]
    fn each_stated_source_has_the_deviation_of_its_closed_form() {
        for (settings, expected) in [
            (PixelErrors { noise_px: 0.5, ..only() }, 0.5),
            (PixelErrors { noise_px: 0.5, noise_shape: NoiseShape::HeavyTailed, tail_degrees: 8.0, ..only() }, 0.5),
            (PixelErrors { noise_px: 2.0, noise_shape: NoiseShape::Bounded, ..only() }, 2.0 / 6f64.sqrt()),
            (PixelErrors { quantisation_px: 1.0, ..only() }, 1.0 / 12f64.sqrt()),
            (PixelErrors { noise_px: 0.3, blur_time: 0.002, ..only() }, 0.5),
        ] {
            let measured = mean(&errors(&settings, 200.0, 0.0), |error| error.norm_squared() / 2.0).sqrt();
            assert!(
                (measured / expected - 1.0).abs() < 0.012 && (settings.stated(200.0) - expected).abs() < 1e-12,
                "{settings:?}"
            );
        }
    }

    #[test]
    fn the_tails_are_those_of_the_normal_of_students_t_and_of_a_bound() {
        let beyond = |noise_shape, limit: f64| {
            mean(&errors(&PixelErrors { noise_px: 1.0, noise_shape, ..only() }, 0.0, 0.0), |error| {
                f64::from(error.x.abs() > limit)
            })
        };
        assert_share(beyond(NoiseShape::Gaussian, 3.0), 0.0027);
        // Tables give 4.604 for 1 % with four degrees of freedom, whose variance is 2.
        assert_share(beyond(NoiseShape::HeavyTailed, 4.604 / 2f64.sqrt()), 0.01);
        assert_share(beyond(NoiseShape::Bounded, 1.0), 0.0);
    }

    #[test]
    fn outliers_come_at_their_rate_and_fill_their_disc() {
        let errors = errors(&PixelErrors { outlier_rate: 0.2, ..only() }, 0.0, 0.0);
        for (radius, share) in [(1e-9, 0.2), (15.0, 0.15), (30.0, 0.0)] {
            assert_share(mean(&errors, |error| f64::from(error.norm() > radius)), share);
        }
    }

    #[test]
    fn the_drift_keeps_its_size_and_is_forgotten_after_its_time() {
        let settings = PixelErrors { drift_px: 2.0, ..only() };
        let start = errors(&settings, 0.0, 0.0);
        for (time, correlation) in [(0.1, 1.0), (2.5, 0.5_f64.sqrt()), (5.0, 0.0)] {
            let later = errors(&settings, 0.0, time);
            let product = start.iter().zip(&later).map(|(a, b)| a.dot(b) / 8.0).sum::<f64>() / DRAWS as f64;
            assert!(
                (product - correlation).abs() < 0.02
                    && (mean(&later, |error| error.norm_squared() / 8.0) - 1.0).abs() < 0.02
            );
        }
    }
}
