//! Gathers loose triangles into one indexed mesh for each colour.

use std::collections::HashMap;
use std::sync::Arc;

use nalgebra::Point3;

use crate::geometry::Mesh;

/// The triangles of one colour. Corners at the same position share a vertex, even across a sharp edge.
#[derive(Clone, Debug)]
pub struct Piece {
    pub mesh: Arc<Mesh>,
    pub colour: Option<[f32; 4]>,
}

#[derive(Default)]
pub struct Builder {
    pieces: Vec<OpenPiece>,
}

#[derive(Default)]
pub struct OpenPiece {
    colour: Option<[f32; 4]>,
    mesh: Mesh,
    index_of_bits: HashMap<[u64; 3], u32>,
}

impl Builder {
    /// The piece that takes triangles of this colour.
    pub fn piece(&mut self, colour: Option<[f32; 4]>) -> &mut OpenPiece {
        let colour =
            colour.filter(|rgba| rgba.iter().all(|c| c.is_finite())).map(|rgba| rgba.map(|c| c.clamp(0.0, 1.0)));
        let index = self.pieces.iter().position(|piece| piece.colour == colour).unwrap_or_else(|| {
            self.pieces.push(OpenPiece { colour, ..OpenPiece::default() });
            self.pieces.len() - 1
        });
        &mut self.pieces[index]
    }

    /// At least one piece, each with a triangle and only finite vertices.
    pub fn finish(mut self) -> Result<Vec<Piece>, &'static str> {
        self.pieces.retain(|piece| !piece.mesh.triangles.is_empty());
        if self.pieces.is_empty() {
            return Err("has no triangles");
        }
        if !self.pieces.iter().flat_map(|piece| &piece.mesh.vertices).flat_map(Point3::iter).all(|x| x.is_finite()) {
            return Err("has a vertex that is not a finite number");
        }
        Ok(self.pieces.into_iter().map(|piece| Piece { mesh: Arc::new(piece.mesh), colour: piece.colour }).collect())
    }
}

impl OpenPiece {
    /// Adds a triangle, unless two of its corners coincide.
    pub fn add(&mut self, [a, b, c]: [Point3<f64>; 3]) {
        if a == b || b == c || c == a {
            return;
        }
        let triangle = [a, b, c].map(|corner| {
            // Adding zero makes minus zero the same vertex as zero.
            let bits = [corner.x, corner.y, corner.z].map(|x| (x + 0.0).to_bits());
            *self.index_of_bits.entry(bits).or_insert_with(|| {
                self.mesh.vertices.push(corner);
                self.mesh.vertices.len() as u32 - 1
            })
        });
        self.mesh.triangles.push(triangle);
    }
}
