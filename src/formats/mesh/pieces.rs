//! Gathers loose triangles into one indexed mesh for each colour.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexMap;
use nalgebra::Point3;

use crate::formats::{LARGEST_NUMBER, limit};
use crate::geometry::Mesh;

const MOST_TRIANGLES: usize = 10_000_000;
const MOST_COLOURS: usize = 100_000;

/// The triangles of one colour. Corners at the same position share a vertex, even across a sharp edge.
#[derive(Clone, Debug)]
pub struct Piece {
    pub mesh: Arc<Mesh>,
    pub colour: Option<[f32; 4]>,
}

#[derive(Default)]
pub struct Builder {
    /// By the bits of the colour.
    pieces: IndexMap<Option<[u32; 4]>, OpenPiece>,
    colour: Option<[u32; 4]>,
    triangles: usize,
}

#[derive(Default)]
struct OpenPiece {
    mesh: Mesh,
    index_of_bits: HashMap<[u64; 3], u32>,
}

/// Refuses a mesh that would have this many triangles.
pub fn check_count(triangles: usize) -> Result<(), String> {
    limit::check(triangles as f64, MOST_TRIANGLES as f64, "triangles")
}

impl Builder {
    /// Sets the colour of the triangles that follow.
    pub fn paint(&mut self, colour: Option<[f32; 4]>) {
        let colour = colour.filter(|rgba| rgba.iter().all(|channel| channel.is_finite()));
        self.colour = colour.map(|rgba| rgba.map(|channel| channel.clamp(0.0, 1.0).to_bits()));
    }

    /// Adds a triangle, unless two of its corners coincide.
    pub fn add(&mut self, [a, b, c]: [Point3<f64>; 3]) -> Result<(), String> {
        self.triangles += 1;
        check_count(self.triangles)?;
        if a == b || b == c || c == a {
            return Ok(());
        }
        if ![a, b, c].iter().flat_map(Point3::iter).all(|x| x.abs() <= LARGEST_NUMBER) {
            return Err(format!("has a vertex that is not a finite number, or is beyond {LARGEST_NUMBER:e}"));
        }
        let OpenPiece { mesh, index_of_bits } = self.pieces.entry(self.colour).or_default();
        let triangle = [a, b, c].map(|corner| {
            // Adding zero makes minus zero the same vertex as zero.
            let bits = [corner.x, corner.y, corner.z].map(|x| (x + 0.0).to_bits());
            *index_of_bits.entry(bits).or_insert_with(|| {
                mesh.vertices.push(corner);
                mesh.vertices.len() as u32 - 1
            })
        });
        mesh.triangles.push(triangle);
        if self.pieces.len() > MOST_COLOURS { Err(format!("has more than {MOST_COLOURS} colours")) } else { Ok(()) }
    }

    /// The same for three of some points.
    pub fn add_indexed(&mut self, points: &[Point3<f64>], corners: [usize; 3]) -> Result<(), String> {
        match corners.iter().find(|corner| **corner >= points.len()) {
            Some(corner) => Err(format!("has a face with vertex {corner}, and only {} vertices", points.len())),
            None => self.add(corners.map(|corner| points[corner])),
        }
    }

    /// None if there is no triangle.
    pub fn finish(self) -> Option<Vec<Piece>> {
        let close = |(colour, piece): (Option<[u32; 4]>, OpenPiece)| Piece {
            mesh: Arc::new(piece.mesh),
            colour: colour.map(|bits| bits.map(f32::from_bits)),
        };
        (!self.pieces.is_empty()).then(|| self.pieces.into_iter().map(close).collect())
    }
}
