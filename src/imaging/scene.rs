//! What stands before a camera, in the camera's frame.

use std::sync::Arc;

use nalgebra::{Point3, Vector3};

use super::Imager;
use crate::geometry::{Mesh, Pose, Twist, se3};
use crate::vision::{Lens, Pixel, Tag};

/// A matt shape of one shade.
pub struct Surface {
    pub mesh: Arc<Mesh>,
    pub link_from_mesh: Pose,
    /// The share of the light that it reflects.
    pub albedo: f64,
    /// Whether it is convex, so that only one side of it can be seen.
    pub is_convex: bool,
    /// A sphere around it.
    pub(super) centre: Point3<f64>,
    pub(super) radius: f64,
}

impl Surface {
    pub fn new(mesh: Arc<Mesh>, link_from_mesh: Pose, albedo: f64, is_convex: bool) -> Self {
        let corners = || mesh.vertices.iter().copied();
        let [low, high] =
            [Point3::inf, Point3::sup].map(|end| corners().reduce(|a, b| end(&a, &b)).unwrap_or_default());
        Self {
            centre: nalgebra::center(&low, &high),
            radius: (high - low).norm() / 2.0,
            mesh,
            link_from_mesh,
            albedo,
            is_convex,
        }
    }
}

/// A pose in the camera's frame at the frame's time, and its velocity relative to the camera, in the camera's axes.
#[derive(Clone, Copy)]
pub struct Motion {
    pub pose: Pose,
    pub twist: Twist,
}

impl Motion {
    /// Of a point in the camera's frame that goes along.
    pub fn velocity(&self, point: &Vector3<f64>) -> Vector3<f64> {
        se3::linear(&self.twist) + se3::angular(&self.twist).cross(point)
    }

    /// The motion of a frame that is fixed to this one.
    pub fn then(&self, own_from_other: &Pose) -> Self {
        Self { pose: self.pose * own_from_other, twist: self.twist }
    }
}

pub struct Solid {
    pub surface: Arc<Surface>,
    /// That of its link.
    pub motion: Motion,
    /// The camera sees through any of it that is nearer than this. Above 0, it carries the camera.
    pub housing: f64,
}

/// A printed tag. Its frame is that of a [`Tag`].
#[derive(Clone, Copy)]
pub struct Card {
    pub id: usize,
    pub size: f64,
    /// How far around it the solid that it is on is white. Only the detector's model uses this.
    pub clearance: f64,
    pub motion: Motion,
}

impl Card {
    pub fn normal(&self) -> Vector3<f64> {
        self.motion.pose * Vector3::z()
    }

    /// The cosine of the angle between its normal and the way to the camera.
    pub fn facing(&self) -> f64 {
        -self.normal().dot(&self.motion.pose.translation.vector.normalize())
    }

    /// Each corner where the shutter catches it, with its velocity across the image. `None` if the lens misses any.
    pub fn corners(&self, lens: &Lens, imager: &Imager) -> Option<[(Pixel, Pixel); 4]> {
        let [a, b, c, d] = Tag::square(self.size).map(|corner| {
            let point = self.motion.pose * corner;
            let (pixel, velocity) = (lens.project(&point)?, self.motion.velocity(&point.coords));
            let flow = lens.jacobian(&point) * velocity;
            // The row that catches it is where it has got to by that row's time.
            let chase = 1.0 - flow.y * imager.readout_time / lens.height as f64;
            let time = imager.row_time(lens, pixel.y) / chase.max(0.1);
            Some((if time == 0.0 { pixel } else { lens.project(&(point + velocity * time))? }, flow))
        });
        Some([a?, b?, c?, d?])
    }
}
