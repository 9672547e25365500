//! What blocks a line of sight: a body's shapes as rapier casts rays against them.

use nalgebra::{Point3, UnitQuaternion, Vector3};
use rapier3d_f64::math::Vector;
use rapier3d_f64::parry::bounding_volume::{Aabb, BoundingVolume};
use rapier3d_f64::prelude::{Ray, SharedShape};

use crate::geometry::{Pose, Shape};
use crate::kinematics::{Part, Robot};

/// A ray stops this short of its point, so that the surface that the point lies on does not hide it.
const RAY_MARGIN: f64 = 1e-4;
/// A camera sees through this much of whatever carries it: its own housing and window.
pub const HOUSING: f64 = 0.02;

/// A shape as rapier has it, and its pose in its link.
pub type Collider = (rapier3d_f64::math::Pose, SharedShape);

/// `None` for a mesh with no triangle.
pub fn collider(part: &Part) -> Option<Collider> {
    let y_onto_z = UnitQuaternion::from_axis_angle(&Vector3::x_axis(), std::f64::consts::FRAC_PI_2);
    let mut pose = part.link_from_shape;
    let shape = match &part.shape {
        Shape::Box { size } => SharedShape::cuboid(size.x / 2.0, size.y / 2.0, size.z / 2.0),
        Shape::Cylinder { radius, length } => {
            pose *= y_onto_z;
            SharedShape::cylinder(length / 2.0, *radius)
        }
        Shape::Capsule { radius, length } => SharedShape::capsule_z(length / 2.0, *radius),
        Shape::Sphere { radius } => SharedShape::ball(*radius),
        Shape::Mesh(mesh) => {
            SharedShape::trimesh(mesh.vertices.iter().map(vector).collect(), mesh.triangles.clone()).ok()?
        }
    };
    Some((pose.into(), shape))
}

pub fn vector(point: &Point3<f64>) -> Vector {
    Vector::new(point.x, point.y, point.z)
}

/// The way from a camera to a point.
pub struct Sightline {
    eye: Point3<f64>,
    direction: Vector3<f64>,
    length: f64,
}

impl Sightline {
    /// `None` if they are too close for anything to come between them.
    pub fn between(eye: Point3<f64>, point: &Point3<f64>) -> Option<Self> {
        let (direction, length) = nalgebra::Unit::try_new_and_get(point - eye, RAY_MARGIN)?;
        Some(Self { eye, direction: *direction, length })
    }
}

struct LinkSolid {
    link: usize,
    /// A sphere around all of the parts.
    centre: Point3<f64>,
    radius: f64,
    parts: Vec<(Collider, Aabb)>,
}

/// A body's shapes as they look: its visuals, triangle for triangle, or its collision shapes where it has none.
pub struct Solids(Vec<LinkSolid>);

impl Solids {
    pub fn of(robot: &Robot) -> Self {
        let solids = robot.links.iter().enumerate().filter_map(|(index, link)| {
            let colliders = link.appearance().iter().filter_map(collider);
            let parts: Vec<_> =
                colliders.map(|(pose, shape)| ((pose, shape.clone()), shape.compute_aabb(&pose))).collect();
            let bounds = parts.iter().map(|(_, bounds)| *bounds).reduce(|a, b| a.merged(&b))?;
            let (centre, radius) = (bounds.center().to_array().into(), bounds.half_extents().length());
            Some(LinkSolid { link: index, centre, radius, parts })
        });
        Self(solids.collect())
    }

    /// Whether any shape lies on the line.
    pub fn block(&self, world_from_link: &[Pose], line: &Sightline, carries_eye: bool) -> bool {
        let near = if carries_eye { HOUSING } else { 0.0 };
        let (start, length) = (line.eye + line.direction * near, line.length - near - RAY_MARGIN);
        let hits =
            |solid: &LinkSolid| solid.hit(world_from_link, &start, &line.direction, length, carries_eye).is_some();
        length > 0.0 && self.0.iter().any(hits)
    }

    /// How far along the ray the first surface is.
    pub fn distance(
        &self,
        world_from_link: &[Pose],
        start: &Point3<f64>,
        direction: &Vector3<f64>,
        length: f64,
    ) -> Option<f64> {
        self.0.iter().filter_map(|solid| solid.hit(world_from_link, start, direction, length, false)).reduce(f64::min)
    }

    /// The centre and radius of a sphere around one link, in its frame.
    pub fn bounds(&self, link: usize) -> Option<(Point3<f64>, f64)> {
        self.0.iter().find(|solid| solid.link == link).map(|solid| (solid.centre, solid.radius))
    }

    /// How far along the ray one link's surface is, whatever lies before it.
    pub fn distance_to(
        &self,
        link: usize,
        world_from_link: &[Pose],
        start: &Point3<f64>,
        direction: &Vector3<f64>,
    ) -> Option<f64> {
        self.0.iter().find(|solid| solid.link == link)?.hit(world_from_link, start, direction, 1e6, false)
    }
}

impl LinkSolid {
    /// How far along the ray its nearest part is.
    #[inline]
    fn hit(
        &self,
        world_from_link: &[Pose],
        start: &Point3<f64>,
        direction: &Vector3<f64>,
        length: f64,
        may_start_inside: bool,
    ) -> Option<f64> {
        let to_centre = world_from_link[self.link] * self.centre - start;
        if (to_centre - direction * to_centre.dot(direction).clamp(0.0, length)).norm_squared() > self.radius.powi(2) {
            return None;
        }
        let ray = Ray::new(vector(start), vector(&(*direction).into()))
            .inverse_transform_by(&world_from_link[self.link].into());
        let inverse = ray.dir.recip();
        let crossed = |(_, bounds): &&(Collider, Aabb)| {
            let (a, b) = ((bounds.mins - ray.origin) * inverse, (bounds.maxs - ray.origin) * inverse);
            // A NaN, from a ray that lies in a face of the box, counts as crossing.
            (a.min(b).max_element().max(0.0) - a.max(b).min_element().min(length)).partial_cmp(&1e-9)
                != Some(std::cmp::Ordering::Greater)
        };
        let parts = self.parts.iter().filter(crossed);
        let distances = parts.filter_map(|((pose, shape), _)| shape.cast_ray(pose, &ray, length, true));
        distances.filter(|distance| *distance > 0.0 || !may_start_inside).reduce(f64::min)
    }
}
