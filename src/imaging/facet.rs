//! Triangles, made ready to be tested against rays.
//!
//! A ray `d` from the eye passes inside the triangle `a b c` if `d . (a x b)`, `d . (b x c)` and `d . (c x a)` are all
//! positive (Olano and Greer, "Triangle Scan Conversion using 2D Homogeneous Coordinates"). That needs no clipping, and
//! holds for any lens. Each of those normals is kept to first order in time, and exactly in the eye's place on the
//! pupil.

use nalgebra::{Vector2, Vector3};
use wide::{f32x4, f32x8};

use super::camera::{Bounds, Patch, Rays, TILE};
use super::scene::Motion;
use crate::geometry::se3;

type V3 = Vector3<f32>;

/// One of the samples of the scene that a pixel is the mean of.
#[derive(Clone, Copy)]
pub struct Sample {
    /// After the middle of its row's exposure.
    pub time: f32,
    /// Where on the pupil the eye is.
    pub eye: Vector2<f32>,
    /// What is added to the pixel's ray.
    pub shift: Vector2<f32>,
}

/// The most that any sample of a region differs from the frame's time and the pupil's centre.
#[derive(Clone, Copy)]
pub struct Reach {
    pub time: f32,
    pub pupil: f32,
    /// One over the distance in focus.
    pub focus: f32,
}

impl Reach {
    /// A box around where a ball gets to during the frame, as its lowest and its highest corner.
    #[inline]
    pub fn swept(&self, motion: &Motion, centre: &Vector3<f64>, radius: f64) -> [V3; 2] {
        let turning = if radius > 0.0 { radius * se3::angular(&motion.twist).norm() } else { 0.0 };
        let half = (motion.velocity(centre).abs().add_scalar(turning) * f64::from(self.time)).add_scalar(radius);
        [(centre - half).cast(), (centre + half).cast()]
    }

    /// Around the rays that can meet a box. `None` if it is behind the camera.
    #[inline]
    pub fn bounds(&self, [low, high]: &[V3; 2]) -> Option<Bounds> {
        // Beside the camera, it reaches out of the picture.
        let (near, far) = (low.z.max(1e-9).recip(), high.z.recip());
        let least = |at: f32| (at - self.pupil) * if at > self.pupil { far } else { near } - self.pupil * self.focus;
        let (low, high) = (Vector2::new(least(low.x), least(low.y)), Vector2::new(-least(-high.x), -least(-high.y)));
        (far > 0.0 && far.is_finite()).then_some(Bounds { low, high })
    }
}

/// The plane through the eye and a line.
#[derive(Clone, Copy)]
pub struct Edge {
    pub normal: V3,
    pub rate: V3,
    /// The normal gains `eye x along`.
    pub along: V3,
}

impl Edge {
    pub fn new(motion: &Motion, a: &Vector3<f64>, b: &Vector3<f64>) -> Self {
        let rate = motion.velocity(a).cross(b) + a.cross(&motion.velocity(b));
        Self { normal: a.cross(b).cast(), rate: rate.cast(), along: (a - b).cast() }
    }

    /// Its value for each pixel of a tile, in one sample.
    #[inline]
    pub fn values(&self, rays: &Rays, row_times: &[f32; TILE], sample: &Sample) -> Patch {
        let ([x, y, z], [eye_x, eye_y], along) =
            ((self.normal + self.rate * sample.time).into(), sample.eye.into(), self.along);
        let (x, y, z): (f32, f32, f32) =
            (x + eye_y * along.z, y - eye_x * along.z, z + eye_x * along.y - eye_y * along.x);
        let (z, mut values) = (z + x * sample.shift.x + y * sample.shift.y, Patch::default());
        for (value, (ray_x, ray_y)) in values.iter_mut().zip(rays.x.iter().zip(&rays.y)) {
            *value = *ray_x * x + *ray_y * y + z;
        }
        if row_times[0] != row_times[1] {
            for (row, value) in values.iter_mut().enumerate() {
                *value += (rays.x[row] * self.rate.x + rays.y[row] * self.rate.y + self.rate.z) * row_times[row];
            }
        }
        values
    }

    /// What moving the eye along x and along y does to its value at a ray, with the plane in focus held still.
    pub fn by_eye(&self, ray: &V3, focus: f32) -> Vector2<f32> {
        self.along.cross(ray).xy() - self.normal.xy() * focus
    }
}

/// The plane `normal . p = distance`, whose normal points away from the eye. A ray's inverse depth is the value of
/// `facing` over the distance.
#[derive(Clone, Copy)]
pub struct Plane {
    /// The normal, which does not depend on the eye.
    pub facing: Edge,
    pub distance: f32,
    pub distance_rate: f32,
}

impl Plane {
    fn new(motion: &Motion, normal: &Vector3<f64>, distance: f64) -> Self {
        let rate = se3::angular(&motion.twist).cross(normal);
        Self {
            facing: Edge { normal: normal.cast(), rate: rate.cast(), along: V3::zeros() },
            distance: distance as f32,
            distance_rate: normal.dot(&se3::linear(&motion.twist)) as f32,
        }
    }

    /// One over the depth at which each pixel's ray meets it, in one sample.
    #[inline]
    pub fn inverse_depth(&self, rays: &Rays, row_times: &[f32; TILE], sample: &Sample) -> InverseDepth {
        let distance = self.distance + self.distance_rate * sample.time - self.facing.normal.xy().dot(&sample.eye);
        let scales = (f32x8::ONE / (f32x8::from_array(*row_times) * self.distance_rate + distance)).to_array();
        let mut values = self.facing.values(rays, row_times, sample);
        values.iter_mut().zip(scales).for_each(|(value, scale)| *value *= f32x8::splat(scale));
        InverseDepth { values, slope: self.facing.normal.xy() * scales[0] }
    }
}

pub struct InverseDepth {
    pub values: Patch,
    /// Their derivative by the ray.
    pub slope: Vector2<f32>,
}

/// Four edges, axis by axis, with one in each SIMD lane.
pub struct FourEdges {
    pub normal: [f32x4; 3],
    pub rate: [f32x4; 3],
    pub along: [f32x4; 3],
}

impl FourEdges {
    #[inline]
    pub fn new([a, b, c, d]: [&Edge; 4]) -> Self {
        let across = |a: &V3, b: &V3, c: &V3, d: &V3| {
            [
                f32x4::from_array([a.x, b.x, c.x, d.x]),
                f32x4::from_array([a.y, b.y, c.y, d.y]),
                f32x4::from_array([a.z, b.z, c.z, d.z]),
            ]
        };
        Self {
            normal: across(&a.normal, &b.normal, &c.normal, &d.normal),
            rate: across(&a.rate, &b.rate, &c.rate, &d.rate),
            along: across(&a.along, &b.along, &c.along, &d.along),
        }
    }
}

pub struct Facet {
    pub edges: [Edge; 3],
    /// Those, and the plane's `facing`.
    pub together: FourEdges,
    pub plane: Plane,
    pub light: f32,
    /// Any of it with a greater inverse depth is not drawn.
    pub nearest: f32,
    pub bounds: Bounds,
}

impl Facet {
    /// `None` if the eye is in its plane. `light` is given its outward normal. It is drawn nearer by the share `lift`.
    pub fn new(
        motion: &Motion,
        [a, b, c]: [Vector3<f64>; 3],
        bounds: Bounds,
        lift: f32,
        light: impl FnOnce(&Vector3<f64>) -> f64,
    ) -> Option<Self> {
        let (b, c) = if a.dot(&b.cross(&c)) > 0.0 { (b, c) } else { (c, b) };
        let normal = (b - a).cross(&(c - a)).try_normalize(0.0)?;
        let mut plane = Plane::new(motion, &normal, Some(normal.dot(&a)).filter(|distance| *distance > 1e-9)?);
        (plane.distance, plane.distance_rate) = (plane.distance * (1.0 - lift), plane.distance_rate * (1.0 - lift));
        let edges = [Edge::new(motion, &a, &b), Edge::new(motion, &b, &c), Edge::new(motion, &c, &a)];
        let together = FourEdges::new([&edges[0], &edges[1], &edges[2], &plane.facing]);
        Some(Self { edges, together, plane, light: light(&-normal) as f32, nearest: f32::MAX, bounds })
    }
}
