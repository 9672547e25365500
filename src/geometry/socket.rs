//! A block with a round bore.

use std::f64::consts::{PI, TAU};

use nalgebra::{Point3, Vector2, Vector3};

use super::Mesh;

/// The sides of the bore as a mesh. A multiple of eight, so that the block's corners are among the vertices.
const SIDES: usize = 48;

/// Centred on the origin, with the bore going down the z axis from its top.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Socket {
    pub size: Vector3<f64>,
    /// The bore's.
    pub radius: f64,
    /// The height of the bore's floor. `None` if it goes right through.
    pub floor: Option<f64>,
}

impl Socket {
    /// The sides of its bore stand `clear` outside the circle, so that whatever fits the circle fits the mesh.
    pub fn mesh(&self, clear: f64) -> Mesh {
        let (half, radius) = (self.size / 2.0, (self.radius + clear) / (PI / SIDES as f64).cos());
        let spoke = |side: usize| {
            let (sin, cos) = (TAU * side as f64 / SIDES as f64).sin_cos();
            let outer = Vector2::new(cos * half.x, sin * half.y) / cos.abs().max(sin.abs());
            let (inner, floor) = (Vector2::new(cos, sin) * radius, self.floor.unwrap_or(-half.z));
            [inner.push(floor), inner.push(half.z), outer.push(half.z), outer.push(-half.z)].map(Point3::from)
        };
        let mut mesh = Mesh { vertices: (0..SIDES).flat_map(spoke).collect(), triangles: Vec::new() };
        let centres = mesh.vertices.len() as u32;
        mesh.vertices.extend(self.floor.iter().flat_map(|floor| [*floor, -half.z]).map(|z| Point3::new(0.0, 0.0, z)));
        for side in 0..SIDES {
            let [here, next] = [side, (side + 1) % SIDES].map(|side| move |corner: u32| 4 * side as u32 + corner % 4);
            for corner in 0..if self.floor.is_some() { 3 } else { 4 } {
                mesh.triangles.push([here(corner), here(corner + 1), next(corner + 1)]);
                mesh.triangles.push([here(corner), next(corner + 1), next(corner)]);
            }
            if self.floor.is_some() {
                mesh.triangles.extend([[centres, here(0), next(0)], [centres + 1, next(3), here(3)]]);
            }
        }
        mesh
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mesh_encloses_the_block_less_its_bore() {
        for (floor, depth) in [(None, 0.04), (Some(-0.01), 0.03)] {
            let socket = Socket { size: Vector3::new(0.3, 0.05, 0.04), radius: 0.02, floor };
            let bore = SIDES as f64 * (PI / SIDES as f64).tan() * 0.02 * 0.02 * depth;
            assert!((socket.mesh(0.0).volume() - (0.3 * 0.05 * 0.04 - bore)).abs() < 1e-15);
        }
    }
}
