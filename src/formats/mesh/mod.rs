//! Reads STL, OBJ, COLLADA, glTF and PLY files as one mesh for each colour. Normals and textures are passed over.
//!
//! mesh-loader is not used: it misplaces COLLADA's instances, drops an OBJ's material at each group, accepts a binary
//! STL that is cut short, and bounds neither its time nor its memory.

mod collada;
mod gltf;
mod obj;
mod pieces;
mod stl;
#[cfg(test)]
mod tests;
mod triangles;
mod words;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use nalgebra::Vector3;

use self::pieces::Builder;
use self::triangles::outwards;
use super::{FileError, cloud, file, text};
use crate::geometry::Mesh;

pub use pieces::Piece;

const LIMIT_MIB: u64 = 512;
/// Over all uses of all files, because each use is scaled and given a hull of its own.
const MOST_TRIANGLES_IN_ALL: usize = 30_000_000;
/// The least that a piece counts for, in triangles.
const PIECE_COST: usize = 100;

/// Reads each file once, however many links use it.
#[derive(Default)]
pub struct Cache {
    files: HashMap<PathBuf, Result<Vec<Piece>, FileError>>,
    triangles: usize,
}

impl Cache {
    /// The file's pieces, with `scale` applied to their vertices.
    pub fn load(&mut self, path: &Path, scale: &Vector3<f64>) -> Result<Vec<Piece>, FileError> {
        if self.triangles > MOST_TRIANGLES_IN_ALL {
            let cause = format!("the meshes before it already have more than {MOST_TRIANGLES_IN_ALL} triangles");
            return Err(FileError::new(path.display(), None, cause));
        }
        let key = path.canonicalize().unwrap_or_else(|_| path.into());
        let mut pieces = self.files.entry(key).or_insert_with(|| read(path)).clone()?;
        for piece in &mut pieces {
            self.triangles += piece.mesh.triangles.len().max(PIECE_COST);
            if *scale != Vector3::repeat(1.0) {
                piece.mesh = Arc::new(scaled(&piece.mesh, scale));
            }
        }
        Ok(pieces)
    }
}

fn scaled(mesh: &Mesh, scale: &Vector3<f64>) -> Mesh {
    let is_mirrored = scale.product() < 0.0;
    Mesh {
        vertices: mesh.vertices.iter().map(|vertex| vertex.coords.component_mul(scale).into()).collect(),
        triangles: mesh.triangles.iter().map(|&corners| outwards(corners, is_mirrored)).collect(),
    }
}

fn read(path: &Path) -> Result<Vec<Piece>, FileError> {
    let name = path.display().to_string();
    let error = |cause: &str| FileError::new(&name, None, cause);
    let bytes = file::read(path, LIMIT_MIB)?;
    if bytes.is_empty() {
        return Err(error("is empty"));
    }
    let mut builder = Builder::default();
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("stl") => stl::read(&name, &bytes, &mut builder)?,
        Some("obj") => obj::read(path, &text::decode(&bytes), &mut builder)?,
        Some("dae") => collada::read(&name, &text::decode(&bytes), &mut builder)?,
        Some("gltf" | "glb") => gltf::read(path, &bytes, LIMIT_MIB, &mut builder)?,
        Some("ply") => {
            let (points, triangles) = cloud::ply_mesh(path, &bytes)?;
            triangles
                .into_iter()
                .try_for_each(|corners| builder.add_indexed(&points, corners))
                .map_err(|cause| error(&cause))?;
        }
        _ => return Err(error("is not an STL, OBJ, DAE, glTF or PLY file; convert it to one of those")),
    }
    builder.finish().ok_or_else(|| error("has no triangles"))
}
