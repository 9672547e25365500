//! glTF and GLB. Their up is Y, which is turned to Z, as rviz does.

use std::path::Path;

use base64::Engine;
use gltf::accessor::{DataType, Dimensions};
use gltf::mesh::{Mode, Semantic};
use gltf::{Accessor, Gltf, Primitive, buffer};
use nalgebra::{Matrix4, Point3};

use super::pieces::{Builder, check_count};
use super::triangles::{fan, outwards, strip};
use crate::formats::package::percent_decoded;
use crate::formats::{FileError, file, text};

/// Counting each use, since nodes may hold one another.
const MOST_NODES: usize = 100_000;

fn buffers(path: &Path, gltf: &mut Gltf, limit_mib: u64) -> Result<Vec<Vec<u8>>, String> {
    let (mut own, mut total) = (gltf.blob.take(), 0);
    let load = |buffer: buffer::Buffer| {
        let bytes = match buffer.source() {
            buffer::Source::Bin => own.take().ok_or("has no binary chunk for its buffer")?,
            buffer::Source::Uri(address) => {
                match address.strip_prefix("data:").and_then(|rest| rest.split_once(";base64,")) {
                    Some((_, data)) => {
                        base64::prelude::BASE64_STANDARD.decode(data).map_err(|_| "has a buffer that is not base64")?
                    }
                    None => {
                        file::read(&path.with_file_name(percent_decoded(address).unwrap_or(address.into())), limit_mib)
                            .map_err(|error| format!("needs {error}"))?
                    }
                }
            }
        };
        total += bytes.len() as u64;
        if total > limit_mib << 20 { Err(format!("has buffers of more than {limit_mib} MiB")) } else { Ok(bytes) }
    };
    gltf.buffers().map(load).collect()
}

/// The bytes of each of an accessor's items. The crate's own reader panics on sizes that do not fit together.
fn items<'a>(accessor: &Accessor, buffers: &'a [Vec<u8>]) -> Result<Vec<&'a [u8]>, String> {
    let view = accessor
        .view()
        .filter(|_| accessor.sparse().is_none())
        .ok_or("has sparse or compressed vertices, which are not read")?;
    let bytes = buffers
        .get(view.buffer().index())
        .and_then(|buffer| buffer.get(view.offset()..)?.get(..view.length())?.get(accessor.offset()..));
    check_count(accessor.count() / 3)?;
    let (size, stride) = (accessor.size(), view.stride().unwrap_or(accessor.size()));
    let item = |nth: usize| bytes?.get(nth.checked_mul(stride)?..)?.get(..size);
    (0..accessor.count())
        .map(item)
        .collect::<Option<_>>()
        .ok_or_else(|| "is truncated: an accessor runs past its buffer".into())
}

/// Returns how many vertices and indices it has read.
fn add(
    primitive: &Primitive,
    place: &Matrix4<f64>,
    buffers: &[Vec<u8>],
    builder: &mut Builder,
) -> Result<usize, String> {
    let Some(positions) = primitive.get(&Semantic::Positions) else { return Ok(0) };
    if (positions.data_type(), positions.dimensions()) != (DataType::F32, Dimensions::Vec3) {
        return Err("has quantised positions, which are not read".into());
    }
    let point = |item: &[u8]| {
        place.transform_point(&Point3::from([0, 1, 2].map(|axis| f32::from_le_bytes(item.as_chunks().0[axis]).into())))
    };
    let points: Vec<_> = items(&positions, buffers)?.into_iter().map(point).collect();
    let index = |item: &[u8]| item.iter().take(4).rev().fold(0, |index, byte| index << 8 | usize::from(*byte));
    let indices: Vec<_> = match primitive.indices() {
        Some(indices) => items(&indices, buffers)?.into_iter().map(index).collect(),
        None => (0..points.len()).collect(),
    };
    let triangles: Vec<[usize; 3]> = match primitive.mode() {
        Mode::Triangles => indices.as_chunks().0.into(),
        Mode::TriangleStrip => strip(&indices).collect(),
        Mode::TriangleFan => fan(&indices).collect(),
        _ => Vec::new(),
    };
    let material = primitive.material();
    builder.paint(material.index().map(|_| material.pbr_metallic_roughness().base_color_factor()));
    let is_mirrored = place.determinant() < 0.0;
    triangles.into_iter().try_for_each(|corners| builder.add_indexed(&points, outwards(corners, is_mirrored)))?;
    Ok(points.len() + indices.len())
}

/// The crate takes a length in a GLB's header on trust, and validates some indices only by using them.
fn parse(bytes: &[u8]) -> Result<Gltf, String> {
    let invalid = |cause: &dyn std::fmt::Display| format!("is not valid glTF: {cause}");
    let (json, blob) = match bytes.strip_prefix(b"glTF").map(|rest| rest.get(4..8)) {
        None => (text::decode(bytes), None),
        Some(Some(&[a, b, c, d])) if (20..=bytes.len()).contains(&(u32::from_le_bytes([a, b, c, d]) as usize)) => {
            let glb = gltf::Glb::from_slice(bytes).map_err(|cause| invalid(&cause))?;
            (text::decode(&glb.json), glb.bin.map(Vec::from))
        }
        Some(_) => return Err("is truncated: it is shorter than its header says".into()),
    };
    let mut root: gltf::json::Root =
        serde_json::from_str(json.trim_end_matches('\0')).map_err(|cause| invalid(&cause))?;
    if let Some(name) =
        root.extensions_required.iter().find(|name| name.contains("compression") || name.contains("quantization"))
    {
        return Err(format!("needs `{name:.60}`, which is not read; export it without compression"));
    }
    // What is left is about materials and lights.
    root.extensions_required.clear();
    let used = root.meshes.iter().flat_map(|mesh| &mesh.primitives).flat_map(|primitive| primitive.attributes.values());
    if used.into_iter().any(|accessor| accessor.value() >= root.accessors.len()) {
        return Err(invalid(&"a mesh uses an accessor that is not there"));
    }
    Ok(Gltf { document: gltf::Document::from_json(root).map_err(|cause| invalid(&cause))?, blob })
}

pub fn read(path: &Path, bytes: &[u8], limit_mib: u64, builder: &mut Builder) -> Result<(), FileError> {
    let error = |cause: String| FileError::new(path.display(), None, cause);
    let mut gltf = parse(bytes).map_err(error)?;
    let buffers = buffers(path, &mut gltf, limit_mib).map_err(error)?;
    let z_up = Matrix4::new(1.0, 0.0, 0.0, 0.0, 0.0, 0.0, -1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0);
    let scene = gltf.default_scene().or(gltf.scenes().next()).ok_or_else(|| error("has no scene".into()))?;
    let (mut open, mut visited, mut work): (Vec<_>, _, _) = (scene.nodes().map(|node| (node, z_up)).collect(), 0, 0);
    while let Some((node, outer)) = open.pop() {
        let place = outer * Matrix4::from(node.transform().matrix()).cast::<f64>();
        for primitive in node.mesh().iter().flat_map(|mesh| mesh.primitives()) {
            work += 3 + add(&primitive, &place, &buffers, builder).map_err(error)?;
            check_count(work / 6).map_err(error)?;
        }
        open.extend(node.children().map(|child| (child, place)));
        visited += 1;
        if visited + open.len() > MOST_NODES {
            return Err(error(format!("has more than {MOST_NODES} nodes, or one that holds itself")));
        }
    }
    Ok(())
}
