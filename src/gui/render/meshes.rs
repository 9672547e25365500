//! Triangles for shapes and tags.

use std::collections::HashMap;
use std::f32::consts::FRAC_PI_2;

use bevy::asset::RenderAssetUsages;
use bevy::mesh::PrimitiveTopology;
use bevy::prelude::*;

use crate::geometry::Shape;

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

/// The black and the white cells of a tag: a black border around 4 by 4 bits of `code`. It is only for show.
pub fn tag(size: f32, code: u64) -> [Mesh; 2] {
    const CELLS: u8 = 6;
    /// Above the surface, so that the two do not flicker, in metres.
    const LIFT: f32 = 3e-4;
    // One cell is always white, so that neither mesh is empty.
    let bits = (code >> 24) | 1;
    let mut triangles = [Vec::new(), Vec::new()];
    for (row, column) in (0..CELLS).flat_map(|row| (0..CELLS).map(move |column| (row, column))) {
        let inside = (1..CELLS - 1).contains(&row) && (1..CELLS - 1).contains(&column);
        let white = inside && (bits >> ((row - 1) * (CELLS - 2) + column - 1)) & 1 == 1;
        let edge = |cell: u8| (f32::from(cell) / f32::from(CELLS) - 0.5) * size;
        let [a, b, c, d] =
            [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(x, y)| Vec3::new(edge(column + x), edge(row + y), LIFT));
        triangles[usize::from(white)].extend([[a, b, c], [a, c, d]]);
    }
    triangles.map(|triangles| shaded(&triangles))
}
