//! A body's shapes as a picture shows them.

use nalgebra::Point3;
use rapier3d_f64::parry::shape::TypedShape;

use super::solids::collider;
use crate::geometry::{Mesh, Shape};
use crate::imaging::Surface;
use crate::kinematics::Part;

/// The sides of a round shape, whose outline is then right to 0.5 % of its radius.
const SIDES: u32 = 32;
/// The light that the whitest paint reflects.
const WHITEST: f64 = 0.8;

/// In its link's frame.
pub fn surface(part: &Part) -> Option<Surface> {
    let [red, green, blue, _] = part.paint().map(|channel| f64::from(channel).powf(2.2));
    // The luminance of ITU-R BT.709.
    let albedo = WHITEST * (0.2126 * red + 0.7152 * green + 0.0722 * blue);
    if let Shape::Mesh(mesh) = &part.shape {
        return Some(Surface::new(mesh.clone(), part.link_from_shape, albedo, false));
    }
    let (link_from_shape, shape) = collider(part)?;
    let (vertices, triangles) = match shape.as_typed_shape() {
        TypedShape::Cuboid(cuboid) => cuboid.to_trimesh(),
        TypedShape::Cylinder(cylinder) => cylinder.to_trimesh(SIDES),
        TypedShape::Capsule(capsule) => capsule.to_trimesh(SIDES, SIDES / 2),
        TypedShape::Ball(ball) => ball.to_trimesh(SIDES, SIDES / 2),
        _ => return None,
    };
    let vertices = vertices.iter().map(|vertex| Point3::from(vertex.to_array())).collect();
    Some(Surface::new(Mesh { vertices, triangles }.into(), link_from_shape.into(), albedo, true))
}
