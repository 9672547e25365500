//! A corner's place to a part of a pixel.
//!
//! Förstner and Gülch, "A Fast Operator for Detection and Precise Location of Distinct Points, Corners and Centres of
//! Circular Features": around a corner `c`, the gradient `g` at each point `p` is across the way to it. So `c` solves
//! `sum(g g') c = sum(g g' p)`.

use nalgebra::Matrix2;

use crate::vision::{Picture, Pixel};

/// In pixels. In a smaller window the first guess is as good, and in a larger one the lens bends the edges.
const RADII: [f64; 2] = [2.5, 14.0];

/// The corner near `guess`, from the pixels within `radius` of it. If they show none, it is the guess.
pub fn refine(picture: &Picture, guess: Pixel, radius: f64) -> Pixel {
    let (radius, mut corner) = (radius.min(RADII[1]), guess);
    let reach = if radius < RADII[0] { return guess } else { radius as i32 };
    for _ in 0..20 {
        let (mut normal, mut right) = (Matrix2::zeros(), Pixel::zeros());
        for offset in (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| Pixel::new(x.into(), y.into()))) {
            let slope =
                |step: Pixel| picture.level(&(corner + offset + step)) - picture.level(&(corner + offset - step));
            let gradient = Pixel::new(slope(Pixel::x()), slope(Pixel::y()));
            let outer = gradient * gradient.transpose() * (1.0 - offset.norm_squared() / radius.powi(2)).max(0.0);
            (normal, right) = (normal + outer, right + outer * offset);
        }
        let step = normal.try_inverse().unwrap_or_default() * right;
        corner += step;
        if step.norm() < 1e-3 {
            break;
        }
    }
    if (corner - guess).norm() < radius / 2.0 { corner } else { guess }
}
