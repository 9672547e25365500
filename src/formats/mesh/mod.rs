//! Reads STL, OBJ and COLLADA files as one mesh for each colour.

mod collada;
mod pieces;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use nalgebra::{Point3, Vector3};

use super::{FileError, file, text};
use crate::geometry::Mesh;
use pieces::Builder;
pub use pieces::Piece;

const LIMIT_MIB: u64 = 512;

/// Reads each file once, however many links use it.
#[derive(Default)]
pub struct Cache {
    files: HashMap<PathBuf, Result<Vec<Piece>, FileError>>,
}

impl Cache {
    /// The file's pieces, with `scale` applied to their vertices.
    pub fn load(&mut self, path: &Path, scale: &Vector3<f64>) -> Result<Vec<Piece>, FileError> {
        let key = path.canonicalize().unwrap_or_else(|_| path.into());
        let mut pieces = self.files.entry(key).or_insert_with(|| read(path)).clone()?;
        if *scale != Vector3::repeat(1.0) {
            for piece in &mut pieces {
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
        triangles: mesh.triangles.iter().map(|&[a, b, c]| if is_mirrored { [a, c, b] } else { [a, b, c] }).collect(),
    }
}

fn read(path: &Path) -> Result<Vec<Piece>, FileError> {
    let name = path.display().to_string();
    let error = |cause: String| FileError::new(&name, None, cause);
    let bytes = file::read(path, LIMIT_MIB)?;
    if bytes.is_empty() {
        return Err(error("is empty".into()));
    }
    if bytes.starts_with(b"version https://git-lfs") {
        return Err(error("is a Git LFS pointer; run `git lfs pull` to fetch the mesh".into()));
    }
    let mut builder = Builder::default();
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("stl") => {
            stl(bytes).and_then(|scene| add_scene(&scene, &mut builder)).map_err(|e| error(e.to_string()))?
        }
        Some("obj") => {
            obj(&bytes, path).and_then(|scene| add_scene(&scene, &mut builder)).map_err(|e| error(e.to_string()))?
        }
        Some("dae") => collada::read(&name, &text::decode(&bytes), &mut builder)?,
        _ => return Err(error("is not an STL, OBJ or DAE file; convert it to one of those".into())),
    }
    builder.finish().map_err(|cause| error(cause.into()))
}

/// Binary STL is an 80-byte header, a count, and 50 bytes for each triangle.
fn stl(mut bytes: Vec<u8>) -> io::Result<mesh_loader::Scene> {
    const HEADER: usize = 80;
    const START: usize = HEADER + 4;
    const TRIANGLE: usize = 50;
    let count = bytes.get(HEADER..).and_then(<[u8]>::first_chunk).map_or(0, |count| u32::from_le_bytes(*count));
    // Read from text, the count is far more than any file holds. That tells the two forms apart, where the word
    // "solid" does not: binary headers begin with it too.
    if count > 0 && count as usize <= bytes.len().saturating_sub(START) / TRIANGLE {
        bytes[..HEADER].fill(0);
        bytes.truncate(bytes.len() - (bytes.len() - START) % TRIANGLE);
        return mesh_loader::stl::from_slice(&bytes);
    }
    // mesh-loader takes only lower-case keywords and ASCII names, and reads anything else as binary.
    let plain = text::decode(&bytes).to_ascii_lowercase().replace(|letter: char| !letter.is_ascii(), "_");
    let is_text = plain.trim_start().starts_with("solid") && plain.contains("endloop");
    mesh_loader::stl::from_slice(if is_text { plain.trim_start().as_bytes() } else { &bytes })
}

fn obj(bytes: &[u8], path: &Path) -> io::Result<mesh_loader::Scene> {
    // Only positions are used, so faults in the indices of normals and texture coordinates must not count.
    let mut plain = String::with_capacity(bytes.len());
    for line in text::decode(bytes).lines() {
        let words = line.split_ascii_whitespace();
        match words.clone().next() {
            Some("f") => plain.extend(words.flat_map(|corner| [corner.split('/').next().unwrap_or(corner), " "])),
            Some("vn" | "vt") => {}
            _ => plain.push_str(line),
        }
        plain.push('\n');
    }
    let read_materials = |library: &Path| text::read(library).map_err(io::Error::other);
    mesh_loader::obj::from_slice(plain.as_bytes(), Some(path), read_materials)
}

fn add_scene(scene: &mesh_loader::Scene, builder: &mut Builder) -> io::Result<()> {
    for (mesh, material) in scene.meshes.iter().zip(&scene.materials) {
        let colour = material.color.diffuse.map(|[r, g, b, _]| [r, g, b, material.opacity.unwrap_or(1.0)]);
        let piece = builder.piece(colour);
        for face in &mesh.faces {
            let [Some(a), Some(b), Some(c)] = face.map(|index| mesh.vertices.get(index as usize)) else {
                return Err(io::Error::other("a face names a vertex that does not exist"));
            };
            piece.add([a, b, c].map(|&vertex| Point3::from(vertex).cast()));
        }
    }
    Ok(())
}
