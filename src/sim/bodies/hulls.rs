//! What touches: a body's collision shapes as rapier has them.

use std::sync::{Arc, OnceLock};

use nalgebra::{Matrix3, Point3};
use rapier3d_f64::math::Vector;
use rapier3d_f64::parry::bounding_volume::{Aabb, BoundingVolume};
use rapier3d_f64::prelude::SharedShape;

use super::solids::{Collider, collider, vector};
use crate::geometry::{Pose, Shape, Socket};
use crate::kinematics::{Inertial, Part, Robot};

/// Triangles touch from this far away, which rounds their edges so that what slides over them does not catch.
pub const SKIN: f64 = 2e-5;

/// What stands for a mesh in contacts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MeshContact {
    /// Its convex hull.
    Hull,
    /// Several convex pieces, which keep its larger hollows.
    Pieces,
    /// Its own triangles: exact, but slow against other triangles, and with no inside to push things out of.
    Triangles,
    /// The same, and a cylinder meets the true circle of its bore.
    Socket(Socket),
}

/// The shapes are made when first needed, since hulls take time and many scenarios have no use for them.
pub struct Hulls {
    robot: Arc<Robot>,
    meshes: MeshContact,
    links: OnceLock<Vec<LinkHull>>,
}

struct LinkHull {
    colliders: Vec<Collider>,
    /// A box around each of them, in its own frame and in the link's.
    boxes: Vec<[Aabb; 2]>,
    /// The centre and radius of a sphere around them, if there are any.
    bounds: Option<(Point3<f64>, f64)>,
    is_hollow: bool,
}

/// `None` for a flat mesh.
fn hull(points: &[Vector]) -> Option<SharedShape> {
    SharedShape::convex_hull(points).filter(|hull| hull.mass_properties(1.0).mass() > 0.0)
}

fn is_hollow(part: &Part) -> bool {
    let Shape::Mesh(mesh) = &part.shape else { return false };
    let hull = hull(&mesh.vertices.iter().map(vector).collect::<Vec<_>>());
    hull.is_some_and(|hull| hull.mass_properties(1.0).mass() > 1.0001 * mesh.volume().abs())
}

impl Hulls {
    pub fn new(robot: Arc<Robot>, meshes: MeshContact) -> Self {
        Self { robot, meshes, links: OnceLock::new() }
    }

    fn convert(&self, part: &Part) -> Option<Collider> {
        let Shape::Mesh(mesh) = &part.shape else { return collider(part) };
        let points: Vec<_> = mesh.vertices.iter().map(vector).collect();
        let shape = match (self.meshes, hull(&points)) {
            (MeshContact::Hull, Some(hull)) => hull,
            (MeshContact::Pieces, Some(_)) => SharedShape::convex_decomposition(&points, &mesh.triangles),
            // A flat mesh has no hull.
            _ => return collider(part),
        };
        Some((part.link_from_shape.into(), shape))
    }

    fn link(&self, link: usize) -> &LinkHull {
        let build = |parts: &[Part]| {
            let colliders: Vec<_> = parts.iter().filter_map(|part| self.convert(part)).collect();
            let boxes: Vec<_> =
                colliders.iter().map(|(pose, shape)| [shape.compute_local_aabb(), shape.compute_aabb(pose)]).collect();
            let bounds = boxes.iter().map(|[_, in_link]| *in_link).reduce(|a, b| a.merged(&b));
            LinkHull {
                colliders,
                boxes,
                is_hollow: matches!(self.meshes, MeshContact::Hull | MeshContact::Pieces)
                    && self.robot.joints.is_empty()
                    && parts.iter().any(is_hollow),
                bounds: bounds.map(|bounds| (bounds.center().to_array().into(), bounds.half_extents().length())),
            }
        };
        &self.links.get_or_init(|| self.robot.links.iter().map(|link| build(&link.collisions)).collect())[link]
    }

    pub fn of_link(&self, link: usize) -> &[Collider] {
        &self.link(link).colliders
    }

    pub fn socket(&self) -> Option<(SharedShape, Socket)> {
        let MeshContact::Socket(socket) = self.meshes else { return None };
        Some((self.of_link(0).first()?.1.clone(), socket))
    }

    /// Whether a mesh of the link has hollows, which its contacts lose. They are not looked for in a robot with joints.
    pub fn is_hollow(&self, link: usize) -> bool {
        self.link(link).is_hollow
    }

    /// A sphere around the link's shapes, in the link's frame.
    pub fn bounds(&self, link: usize) -> Option<(Point3<f64>, f64)> {
        self.link(link).bounds
    }

    /// The link's shapes as uniform solids.
    pub fn inertials(&self, link: usize, density: f64) -> impl Iterator<Item = Inertial> {
        let solids =
            self.of_link(link).iter().map(move |(pose, shape)| shape.mass_properties(density).transform_by(pose));
        solids.filter(|solid| solid.mass() > 0.0).map(|solid| Inertial {
            mass: solid.mass(),
            link_from_centre: solid.local_com.to_array().into(),
            inertia: Matrix3::from(solid.reconstruct_inertia_matrix().to_cols_array_2d()),
        })
    }

    /// The height of the link's lowest point.
    pub fn lowest(&self, link: usize, world_from_link: &Pose) -> f64 {
        let pose = rapier3d_f64::math::Pose::from(*world_from_link);
        let depth = |(local, shape): &Collider| match shape.as_support_map() {
            Some(convex) => convex.support_point(&(pose * *local), -Vector::Z).z,
            None => shape.compute_aabb(&(pose * *local)).mins.z,
        };
        self.of_link(link).iter().map(depth).fold(f64::INFINITY, f64::min)
    }
}

/// A link of a body, with its pose in the world.
type Placed<'a> = (&'a Hulls, usize, Pose);

/// The distances between the shapes of two links. Some of those beyond `margin` are left out.
fn distances<'a>(margin: f64, a: Placed<'a>, b: Placed<'a>) -> impl Iterator<Item = f64> {
    let (a_from_b, a, b) = (rapier3d_f64::math::Pose::from(a.2.inv_mul(&b.2)), a.0.link(a.1), b.0.link(b.1));
    b.colliders.iter().zip(&b.boxes).flat_map(move |((pose_b, shape_b), [own_box, _])| {
        let pose_b = a_from_b * *pose_b;
        let reach = own_box.transform_by(&pose_b).loosened(margin);
        let near = a.colliders.iter().zip(&a.boxes).filter(move |(_, [_, in_link])| in_link.intersects(&reach));
        near.filter_map(move |((pose_a, shape_a), _)| {
            Some(rapier3d_f64::parry::query::distance(pose_a, &**shape_a, &pose_b, &**shape_b).ok()?.distance)
        })
    })
}

/// Whether two links come within `margin` of each other.
pub fn within(margin: f64, a: Placed, b: Placed) -> bool {
    distances(margin, a, b).any(|distance| distance <= margin)
}

/// The distance between two links, or `limit` if that is less.
pub fn gap(limit: f64, a: Placed, b: Placed) -> f64 {
    let [Some((centre, radius)), Some((other, its_radius))] =
        [a, b].map(|(hulls, link, pose)| hulls.bounds(link).map(|(centre, radius)| (pose * centre, radius)))
    else {
        return limit;
    };
    if (centre - other).norm() > radius + its_radius + limit {
        limit
    } else {
        distances(limit, a, b).fold(limit, f64::min)
    }
}
