//! Triangles, made ready to be tested against rays.
//!
//! A ray `d` from the eye passes inside the triangle `a b c` if `d . (a x b)`, `d . (b x c)` and `d . (c x a)` are all
//! positive (Olano and Greer, "Triangle Scan Conversion using 2D Homogeneous Coordinates"). That needs no clipping, and
//! holds for any lens. Each of those normals is kept to first order in time, and exactly in the eye's place on the pupil.

use nalgebra::{Vector2, Vector3};

use super::camera::Bounds;
use super::scene::Motion;
use crate::geometry::se3;

type V3 = Vector3<f32>;

/// One of the looks at the scene that a pixel is the mean of.
#[derive(Clone, Copy, PartialEq)]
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

    /// Its value as a linear function of a pixel's ray `(x, y, 1)`: at the frame's time plus the sample's, and the change
    /// for each second more.
    #[inline(always)]
    pub fn seen(&self, sample: &Sample) -> [[f32; 3]; 2] {
        let normal = self.normal + self.rate * sample.time + sample.eye.push(0.0).cross(&self.along);
        [normal, self.rate].map(|n| [n.x, n.y, n.z + n.x * sample.shift.x + n.y * sample.shift.y])
    }

    /// What moving the eye along x and along y does to its value at a ray, with the plane in focus held still.
    pub fn by_eye(&self, ray: &V3, focus: f32) -> Vector2<f32> {
        self.along.cross(ray).xy() - self.normal.xy() * focus
    }
}

/// The plane `normal . p = distance`, whose normal points away from the eye.
#[derive(Clone, Copy)]
pub struct Plane {
    /// The normal, which does not depend on the eye.
    pub facing: Edge,
    pub distance: f32,
    pub distance_rate: f32,
}

impl Plane {
    pub fn new(motion: &Motion, normal: &Vector3<f64>, distance: f64) -> Self {
        let rate = se3::angular(&motion.twist).cross(normal);
        Self {
            facing: Edge { normal: normal.cast(), rate: rate.cast(), along: V3::zeros() },
            distance: distance as f32,
            distance_rate: normal.dot(&se3::linear(&motion.twist)) as f32,
        }
    }

    /// The distance from a sample's eye. A ray's nearness, one over its depth, is the value of `facing` over this.
    #[inline(always)]
    pub fn distance_at(&self, sample: &Sample, row_time: f32) -> f32 {
        self.distance + self.distance_rate * (sample.time + row_time) - self.facing.normal.xy().dot(&sample.eye)
    }
}

pub struct Facet {
    pub edges: [Edge; 3],
    pub plane: Plane,
    pub light: f32,
    /// Any of it with a greater nearness is not drawn.
    pub nearest: f32,
    pub bounds: Bounds,
}

/// Around the rays that can meet a ball during the frame. `None` if it stays behind the camera.
pub fn bounds(motion: &Motion, centre: &Vector3<f64>, radius: f64, reach: &Reach) -> Option<Bounds> {
    let time = f64::from(reach.time);
    let radius = radius * (1.0 + se3::angular(&motion.twist).norm() * time) + motion.velocity(centre).norm() * time;
    let (near, far) = (centre.z - radius, centre.z + radius);
    if near < 1e-4 {
        return (far > 0.0).then_some(Bounds::ALL);
    }
    let ray = centre.xy() / centre.z;
    let defocus = reach.pupil * (near.recip() as f32).max(reach.focus);
    Some(Bounds::around(ray.cast(), (radius * (1.0 + ray.amax()) / near) as f32 + defocus))
}

impl Facet {
    /// `None` if the eye is in its plane. `light` is given its outward normal.
    pub fn new(
        motion: &Motion,
        [a, b, c]: [Vector3<f64>; 3],
        bounds: Bounds,
        light: impl FnOnce(&Vector3<f64>) -> f64,
    ) -> Option<Self> {
        let (b, c) = if a.dot(&b.cross(&c)) > 0.0 { (b, c) } else { (c, b) };
        let normal = (b - a).cross(&(c - a)).try_normalize(0.0)?;
        let distance = Some(normal.dot(&a)).filter(|distance| *distance > 1e-9)?;
        Some(Self {
            edges: [(a, b), (b, c), (c, a)].map(|(from, to)| Edge::new(motion, &from, &to)),
            plane: Plane::new(motion, &normal, distance),
            light: light(&-normal) as f32,
            nearest: f32::MAX,
            bounds,
        })
    }
}
