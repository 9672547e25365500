//! How a tag looks to a detector, in the few numbers that its errors depend on.

use nalgebra::Vector3;

use super::Imager;
use super::imager::{INK, PAPER};
use super::scene::Card;
use crate::vision::detect::TAG_CELLS;
use crate::vision::{Lens, Pixel};

#[derive(Clone, Copy, Debug)]
pub struct Appearance {
    /// Where the shutter catches them.
    pub corners: [Pixel; 4],
    /// The unit normal of the side from each corner to the next, pointing into the tag.
    pub inwards: [Pixel; 4],
    /// The distance between the closer two of its opposite sides, in pixels.
    pub width: f64,
    /// That over the distance between the other two: about the cosine of its tilt.
    pub aspect: f64,
    /// The standard deviation of the blur from the lens and its focus, in pixels.
    pub blur: f64,
    /// The larger share of its width or of its length that it moves by during the exposure.
    pub smear: f64,
    /// The standard deviation of a pixel halfway from black to white, as a share of the step between them.
    pub noise: f64,
    /// The same for a black pixel.
    pub dark_noise: f64,
    /// The width of the white around it, in its cells.
    pub margin: f64,
    /// The light on its paper. Above 1 it saturates.
    pub white: f64,
    /// That of the camera.
    pub gamma: f64,
}

impl Appearance {
    /// `None` if it is turned away, or the lens misses a corner.
    pub fn of(card: &Card, lens: &Lens, imager: &Imager, towards_lamp: &Vector3<f64>) -> Option<Self> {
        let moving = (card.facing() > 0.0).then(|| card.corners(lens, imager))??;
        let (corners, flow) =
            (moving.map(|(pixel, _)| pixel), moving.iter().map(|(_, flow)| flow).sum::<Pixel>() / 4.0);
        let inwards: [Pixel; 4] = std::array::from_fn(|side| {
            let along = (corners[(side + 1) % 4] - corners[side]).try_normalize(0.0).unwrap_or_default();
            Pixel::new(-along.y, along.x)
        });
        let middle = |side: usize| (corners[side] + corners[(side + 1) % 4]) / 2.0;
        let [first, second] = [0, 1].map(|side| {
            let across = (inwards[side] - inwards[side + 2]) / 2.0;
            (across.dot(&(middle(side + 2) - middle(side))).max(1e-9), across.dot(&flow).abs() * imager.exposure)
        });
        let (width, shade, [shot, read]) =
            (first.0.min(second.0), imager.shade(&card.normal(), towards_lamp), imager.noise());
        let (white, black) = (PAPER * shade, INK * shade);
        let grey = (white.min(1.0) + black) / 2.0;
        let noise = |light: f64| {
            // Rounding to whole levels is noise too.
            let level = imager.gamma * light.powf(1.0 - imager.gamma.recip()) / 255.0;
            (shot * light + read + level * level / 12.0).sqrt() / (white.min(1.0) - black).max(1e-12)
        };
        Some(Self {
            corners,
            inwards,
            width,
            aspect: width / first.0.max(second.0),
            blur: imager.blur_px.hypot(imager.confusion(lens, card.motion.pose.translation.z) / 4.0),
            smear: (first.1 / first.0).max(second.1 / second.0),
            noise: noise(grey),
            dark_noise: noise(black),
            margin: (card.clearance / card.size * TAG_CELLS as f64).max(1.0),
            white,
            gamma: imager.gamma,
        })
    }

    /// How far each corner is inside the side that ends at it, and inside the side that starts there.
    pub fn insets(&self, corners: &[Pixel; 4]) -> [[f64; 2]; 4] {
        std::array::from_fn(|at| {
            [(at + 3) % 4, at].map(|side| self.inwards[side].dot(&(corners[at] - self.corners[at])))
        })
    }

    /// The corners that have those [insets](Self::insets).
    pub fn inset_by(&self, insets: &[[f64; 2]; 4]) -> [Pixel; 4] {
        std::array::from_fn(|at| {
            let (before, after, [first, second]) = (self.inwards[(at + 3) % 4], self.inwards[at], insets[at]);
            let along = |normal: Pixel| Pixel::new(normal.y, -normal.x);
            self.corners[at] + (along(after) * first - along(before) * second) / before.perp(&after).max(0.05)
        })
    }
}
