//! The contacts of a cylinder that stands on a socket or in its bore, from the true circles of both.
//!
//! Triangles would give hundreds of contacts, and a bore with corners. Here the cylinder's rims are tried against the
//! socket's signed distance, and the bore's mouths against the cylinder's side.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::Vector3;

use crate::geometry::Socket;

/// The radius of the mouth's edge. A sharp one would catch a peg that has sunk in by the solver's tolerance.
const EDGE: f64 = 5e-5;
/// The cosine of the greatest tilt, 20 degrees, at which a few points on each circle stand for all of it.
const UPRIGHT: f64 = 0.94;
const QUARTERS: [f64; 4] = [0.0, FRAC_PI_2, PI, -FRAC_PI_2];
/// For each end: seven points of its rim, and four of the mouth there. Then five on the bore's floor.
pub const MOST_TOUCHES: usize = 2 * (7 + 4) + 5;

/// A cylinder, in the socket's frame.
pub struct Peg {
    centre: Vector3<f64>,
    /// It points upwards.
    axis: Vector3<f64>,
    radius: f64,
    half_length: f64,
}

#[derive(Clone, Copy)]
pub struct Touch {
    pub on_peg: Vector3<f64>,
    /// From the socket to the peg.
    pub normal: Vector3<f64>,
    pub gap: f64,
}

/// The horizontal direction of a point from the bore's axis.
fn outwards(point: &Vector3<f64>) -> Vector3<f64> {
    point.xy().try_normalize(1e-12).map_or(Vector3::x(), |direction| direction.push(0.0))
}

/// A point of the peg against all of the socket but the bore's floor.
fn against_ring(socket: &Socket, on_peg: Vector3<f64>) -> Touch {
    let (inwards, away) = (-outwards(&on_peg), Vector3::z() * on_peg.z.signum());
    // These are from the solid less its rounding.
    let (to_wall, to_face) = (socket.radius + EDGE - on_peg.xy().norm(), on_peg.z.abs() - socket.size.z / 2.0 + EDGE);
    let (distance, normal) = if to_wall > 0.0 && to_face > 0.0 {
        let offset = inwards * to_wall + away * to_face;
        (offset.norm(), offset.normalize())
    } else if to_wall > to_face {
        (to_wall, inwards)
    } else {
        (to_face, away)
    };
    Touch { on_peg, normal, gap: distance - EDGE }
}

/// Where a function with one minimum between two ends has it.
fn golden_section_search(function: impl Fn(f64) -> f64, mut from: f64, mut to: f64) -> f64 {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let mut best = to + GOLDEN * (from - to);
    let mut value = function(best);
    for _ in 0..20 {
        let tried = from + GOLDEN * (to - from);
        match function(tried) {
            lower if lower < value => (from, best, value) = (best, tried, lower),
            _ => (from, to) = (tried, from),
        }
    }
    best
}

impl Peg {
    /// `None` if it leans too far, or may meet the socket's outer edges or the underside of its floor.
    pub fn over(
        socket: &Socket,
        centre: Vector3<f64>,
        axis: Vector3<f64>,
        [radius, half_length]: [f64; 2],
    ) -> Option<Self> {
        let axis = axis * axis.z.signum();
        let level_with_top = ((socket.size.z / 2.0 + radius - centre.z) / axis.z).clamp(-half_length, half_length);
        let is_inside = |along: f64| ((centre + axis * along).abs() - socket.size / 2.0).xy().max() < -radius;
        let is_over = is_inside(-half_length) && is_inside(level_with_top);
        (axis.z > UPRIGHT && is_over && socket.floor < Some(centre.z)).then_some(Self {
            centre,
            axis,
            radius,
            half_length,
        })
    }

    /// Each place in the list stands for the same feature from step to step.
    pub fn touches(&self, socket: &Socket) -> [Option<Touch>; MOST_TOUCHES] {
        let on_floor = self
            .rim_points(-1.0)
            .map(|on_peg| socket.floor.map(|floor| Touch { on_peg, normal: Vector3::z(), gap: on_peg.z - floor }));
        let ends = [-1.0, 1.0].into_iter().flat_map(|end| {
            let rim = self.rim_points(end).map(|point| Some(against_ring(socket, point)));
            rim.into_iter().chain(self.crossings(socket, end)).chain(self.against_mouth(socket, end))
        });
        let mut all = ends.chain(on_floor);
        std::array::from_fn(|_| all.next().flatten())
    }

    /// The rim at one end, -1 or 1, by the angle from its outermost point.
    fn rim(&self, end: f64) -> impl Fn(f64) -> Vector3<f64> {
        let centre = self.centre + self.axis * end * self.half_length;
        let across = self.axis.cross(&outwards(&centre)).normalize() * self.radius;
        let out = across.cross(&self.axis);
        move |angle| centre + out * angle.cos() + across * angle.sin()
    }

    /// Four points around a rim, and the one that leads.
    fn rim_points(&self, end: f64) -> [Vector3<f64>; 5] {
        let [out, left, back, right] = QUARTERS.map(self.rim(end));
        let leading = self.rim(end)((end * (left.z - right.z)).atan2(end * (out.z - back.z)));
        [out, left, back, right, leading]
    }

    /// A rim that overhangs the mouth comes closest to it at, or just past, the two points where it crosses the edge.
    fn crossings(&self, socket: &Socket, end: f64) -> [Option<Touch>; 2] {
        let (rim, offset) = (self.rim(end), (self.centre + self.axis * end * self.half_length).xy().norm());
        let cosine =
            ((socket.radius + EDGE).powi(2) - offset.powi(2) - self.radius.powi(2)) / (2.0 * offset * self.radius);
        [1.0, -1.0].map(|side| {
            let touch = |angle: f64| against_ring(socket, rim(side * angle));
            (cosine.abs() < 1.0).then(|| touch(golden_section_search(|angle| touch(angle).gap, cosine.acos(), PI)))
        })
    }

    fn against_mouth(&self, socket: &Socket, end: f64) -> [Option<Touch>; 4] {
        let height = end * (socket.size.z / 2.0 - EDGE);
        let out = outwards(&(self.centre + self.axis * (height - self.centre.z) / self.axis.z));
        let left = Vector3::z().cross(&out);
        [out, left, -out, -left].map(|direction| {
            let point = direction * (socket.radius + EDGE) + Vector3::z() * height;
            let along = (point - self.centre).dot(&self.axis);
            let radial = point - self.centre - self.axis * along;
            let (to_side, to_end) = (radial.norm() - self.radius, along.abs() - self.half_length);
            let normal = -radial.try_normalize(1e-12).filter(|_| to_end < to_side.min(0.0))?;
            Some(Touch { on_peg: point + normal * to_side, normal, gap: to_side - EDGE })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOCKET: Socket = Socket { size: Vector3::new(0.1, 0.1, 0.04), radius: 0.01025, floor: None };

    fn closest(peg: &Peg) -> f64 {
        peg.touches(&SOCKET).iter().flatten().map(|touch| touch.gap).fold(f64::INFINITY, f64::min)
    }

    #[test]
    fn a_tilted_peg_touches_twice_at_the_angle_that_its_clearance_allows() {
        // With its tip this deep, the bore is as wide as its diameter times the cosine plus that depth times the sine.
        let (tilt, radius): (f64, _) = (0.02, 0.01);
        let depth = (2.0 * SOCKET.radius - 2.0 * radius * tilt.cos()) / tilt.sin();
        let (axis, side) = (Vector3::new(tilt.sin(), 0.0, tilt.cos()), Vector3::new(tilt.cos(), 0.0, -tilt.sin()));
        let tip = Vector3::new(SOCKET.radius, 0.0, 0.02) - side * radius - axis * depth;
        let peg = Peg::over(&SOCKET, tip + axis * 0.03, axis, [radius, 0.03]).unwrap();
        let touching: Vec<_> = peg.touches(&SOCKET).into_iter().flatten().filter(|touch| touch.gap < 2e-6).collect();
        assert!(closest(&peg) > -1e-9 && touching.len() == 2 && touching[0].normal.dot(&touching[1].normal) < -0.999);
    }

    #[test]
    fn the_few_points_find_the_gap_that_the_whole_rim_has() {
        for (offset, lean) in [(0.0004, 0.05), (0.001, 0.02), (0.001, -0.02), (0.004, 0.1), (0.025, 0.2), (0.002, 0.0)]
        {
            let axis = Vector3::new(-lean, 0.3 * lean, 1.0).normalize();
            let peg = Peg::over(&SOCKET, Vector3::new(offset, 0.0, 0.0225) + axis * 0.03, axis, [0.01, 0.03]).unwrap();
            let gaps = (0..20_000).map(|step| against_ring(&SOCKET, peg.rim(-1.0)(f64::from(step) * PI / 1e4)).gap);
            let least = gaps.fold(f64::INFINITY, f64::min);
            assert!((closest(&peg) - least).abs() < 2e-6, "{offset} {lean}: {} {least}", closest(&peg));
        }
    }
}
