//! Solid shapes, each in its own frame.

use std::sync::Arc;

use nalgebra::{Point3, Vector3};

/// A solid. Primitives are centred on the origin, with their axis along z.
#[derive(Clone, Debug)]
pub enum Shape {
    Box { size: Vector3<f64> },
    Cylinder { radius: f64, length: f64 },
    Capsule { radius: f64, length: f64 },
    Sphere { radius: f64 },
    Mesh(Arc<Mesh>),
}

/// Triangles, anticlockwise seen from outside, in metres.
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub vertices: Vec<Point3<f64>>,
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// What it encloses, if it is closed. It is negative if the triangles face inwards.
    pub fn volume(&self) -> f64 {
        let tetrahedron = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|corner| self.vertices[corner as usize] - self.vertices[0]);
            a.cross(&b).dot(&c) / 6.0
        };
        self.triangles.iter().map(tetrahedron).sum()
    }
}
