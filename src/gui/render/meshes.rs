//! Triangles for shapes and tags.

use std::collections::HashMap;
use std::f32::consts::FRAC_PI_2;

use bevy::asset::RenderAssetUsages;
use bevy::mesh::PrimitiveTopology;
use bevy::prelude::*;

use crate::geometry::Shape;
use crate::vision::detect::{PAPER_CELLS, TAG_CELLS, is_black};

/// Faces that meet at less than this angle are shaded as one curved surface, in radians.
const CREASE: f32 = 0.6;

pub fn of_shape(shape: &Shape) -> Mesh {
    // Bevy's round shapes stand along y.
    let upright = Quat::from_rotation_x(FRAC_PI_2);
    match shape {
        Shape::Box { size } => Cuboid::from_size(Vec3::from_array(size.cast::<f32>().into())).into(),
        Shape::Cylinder { radius, length } => {
            Mesh::from(Cylinder::new(*radius as f32, *length as f32)).rotated_by(upright)
        }
        Shape::Capsule { radius, length } => {
            Mesh::from(Capsule3d::new(*radius as f32, *length as f32)).rotated_by(upright)
        }
        Shape::Sphere { radius } => Sphere::new(*radius as f32).mesh().uv(32, 16),
        Shape::Mesh(mesh) => {
            let corner = |index: u32| Vec3::from_array(mesh.vertices[index as usize].cast::<f32>().into());
            shaded(&mesh.triangles.iter().map(|triangle| triangle.map(corner)).collect::<Vec<_>>())
        }
    }
}

/// Adds normals that are smooth on curves and sharp at edges. Corners are matched by position, since STL shares none.
fn shaded(triangles: &[[Vec3; 3]]) -> Mesh {
    let normal = |[a, b, c]: &[Vec3; 3]| (b - a).cross(c - a).normalize_or_zero();
    let key = |corner: Vec3| corner.to_array().map(f32::to_bits);
    let mut meeting: HashMap<_, Vec<Vec3>> = HashMap::new();
    for triangle in triangles {
        triangle.iter().for_each(|corner| meeting.entry(key(*corner)).or_default().push(normal(triangle)));
    }
    let normals = triangles.iter().flat_map(|triangle| {
        let own = normal(triangle);
        triangle.map(|corner| {
            let alike = meeting[&key(corner)].iter().filter(|other| other.dot(own) > CREASE.cos());
            alike.sum::<Vec3>().normalize_or(Vec3::Z)
        })
    });
    Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, triangles.as_flattened().to_vec())
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, normals.collect::<Vec<_>>())
}

/// The black and the white cells of a tag, with its margin.
pub fn tag(size: f32, id: usize) -> [Mesh; 2] {
    /// Above the surface, so that the two do not flicker, in metres.
    const LIFT: f32 = 3e-4;
    let mut triangles = [Vec::new(), Vec::new()];
    for (row, column) in (0..PAPER_CELLS).flat_map(|row| (0..PAPER_CELLS).map(move |column| (row, column))) {
        let edge = |cell: usize| (cell as f32 - PAPER_CELLS as f32 / 2.0) * size / TAG_CELLS as f32;
        let [a, b, c, d] =
            [(0, 1), (1, 1), (1, 0), (0, 0)].map(|(x, y)| Vec3::new(edge(column + x), -edge(row + y), LIFT));
        triangles[usize::from(!is_black(id, row, column))].extend([[a, b, c], [a, c, d]]);
    }
    triangles.map(|triangles| shaded(&triangles))
}
