use std::fs;

use nalgebra::Point3;

use super::*;
use crate::formats::round_trip::{self, Content, Facts, Random, joined};

const ASCII_STL: &str = "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\n\
                         endloop\nendfacet\nendsolid a\n";

/// Loads the first of these files.
fn load(files: &[(&str, &[u8])], scale: [f64; 3]) -> Result<Vec<Piece>, FileError> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    Cache::default().load(&folder.path().join(files[0].0), &scale.into())
}

/// The sum of the triangles' areas, each along its normal.
fn vector_area(piece: &Piece) -> Vector3<f64> {
    let corners = piece.mesh.triangles.iter().map(|triangle| triangle.map(|i| piece.mesh.vertices[i as usize]));
    corners.map(|[a, b, c]| (b - a).cross(&(c - a)) / 2.0).sum()
}

/// A unit square in the xy plane, in centimetres.
fn collada(primitives: &str, nodes: &str) -> String {
    format!(
        r##"<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema">
        <asset><unit meter="0.01"/><up_axis>Y_UP</up_axis></asset>
        <library_effects>
          <effect id="e"><phong><diffuse><color>1 0 0 1</color></diffuse></phong></effect></library_effects>
        <library_materials><material id="red"><instance_effect url="#e"/></material></library_materials>
        <library_geometries><geometry id="g"><mesh>
          <source id="s"><float_array>0 0 0 100 0 0 100 100 0 0 100 0</float_array></source>
          <vertices id="v"><input semantic="POSITION" source="#s"/></vertices>{primitives}
        </mesh></geometry></library_geometries>
        <library_visual_scenes><visual_scene id="scene">{nodes}</visual_scene></library_visual_scenes></COLLADA>"##
    )
}

const PLACED: &str = r##"<node><instance_geometry url="#g"/></node>"##;

#[test]
fn every_form_of_stl_gives_the_same_triangle() {
    let mut binary = format!("{:80}", "solid a\nfacet normal").into_bytes();
    binary.extend(1_u32.to_le_bytes());
    binary.extend([0., 0., 1., 0., 0., 0., 1., 0., 0., 0., 1., 0.].into_iter().flat_map(f32::to_le_bytes));
    binary.extend([0, 0]);
    let padded = [binary.as_slice(), &[0; 7]].concat();
    let shouted = format!("\u{feff}{}", ASCII_STL.to_uppercase().replace(" A\n", " Träger\n"));
    // As long as a binary file of one triangle.
    let accented = format!("{:133}", ASCII_STL.replacen(" a\n", " é\n", 1));
    for bytes in [ASCII_STL.as_bytes(), shouted.as_bytes(), accented.as_bytes(), &binary, &padded] {
        assert_eq!(vector_area(&load(&[("a.StL", bytes)], [1.0; 3]).unwrap()[0]), Vector3::z() / 2.0);
    }
}

#[test]
fn an_objs_normals_and_texture_coordinates_do_not_matter() {
    let obj = b"v 0 0 0\nv 1 0 0\nv 0 1 0\nvn nan\nf 1/7/9 2//1 -1\n";
    assert_eq!(vector_area(&load(&[("a.obj", obj)], [1.0; 3]).unwrap()[0]), Vector3::z() / 2.0);
}

#[test]
fn a_mirrored_mesh_still_faces_outwards() {
    let pieces = load(&[("a.stl", ASCII_STL.as_bytes())], [-2.0, 3.0, 1.0]).unwrap();
    assert_eq!(vector_area(&pieces[0]), Vector3::z() * 3.0);
    assert!(pieces[0].mesh.vertices.contains(&Point3::new(-2.0, 0.0, 0.0)));
}

#[test]
fn obj_gives_one_piece_for_each_colour() {
    let obj = b"mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n\
                usemtl red\nf 1 2 3\nusemtl blue\nf 4 3 2 1\nusemtl red\nf 1 3 4\n";
    let pieces =
        load(&[("a.obj", obj), ("a.mtl", b"newmtl red\nKd 1 0 0\nnewmtl blue\nKd 0 0 1\n")], [1.0; 3]).unwrap();
    let found: Vec<_> = pieces.iter().map(|p| (p.colour.unwrap(), vector_area(p).z, p.mesh.vertices.len())).collect();
    assert_eq!(found, [([1.0, 0.0, 0.0, 1.0], 1.0, 4), ([0.0, 0.0, 1.0, 1.0], -1.0, 4)]);
}

#[test]
fn every_collada_surface_covers_the_square() {
    let inputs = r#"<input semantic="NORMAL" offset="0"/><input semantic="VERTEX" offset="1"/>"#;
    for primitive in [
        &format!("<triangles>{inputs}<p>9 0 9 1 9 2 9 0 9 2 -1 3</p></triangles><lines><p>0 1</p></lines>"),
        "<polylist><vcount>4</vcount><p>0 1 2 3</p></polylist>",
        "<polygons><p>0 1 2</p><p>0 2 3</p></polygons>",
        "<trifans><p>0 1 2 3</p></trifans>",
        "<tristrips><p>0 1 3 2</p></tristrips>",
    ] {
        let pieces = load(&[("a.DAE", collada(primitive, PLACED).as_bytes())], [1.0; 3]).unwrap();
        assert_eq!(vector_area(&pieces[0]), Vector3::z(), "{primitive}");
    }
}

#[test]
fn collada_instances_have_their_own_transform_and_colour() {
    let nodes = r##"<node><translate>0 0 100</translate><rotate>0 0 1 90</rotate>
          <node><matrix>1 0 0 200 0 1 0 0 0 0 1 0 0 0 0 1</matrix>
            <instance_geometry url="#g"><instance_material symbol="m" target="#red"/></instance_geometry></node></node>
        <node><scale>-1 1 1</scale><instance_geometry url="#g"/></node>"##;
    let text = collada(r#"<triangles material="m"><p>0 1 2</p></triangles>"#, nodes);
    let pieces = load(&[("a.dae", text.as_bytes())], [1.0; 3]).unwrap();
    let red = pieces.iter().find(|piece| piece.colour == Some([1.0, 0.0, 0.0, 1.0])).unwrap();
    assert!((red.mesh.vertices[1] - Point3::new(0.0, 3.0, 1.0)).norm() < 1e-12);
    let mirrored = pieces.iter().find(|piece| piece.colour.is_none()).unwrap();
    assert_eq!(vector_area(mirrored), Vector3::z() / 2.0);
}

#[test]
fn a_broken_mesh_is_an_error_that_says_why() {
    let endless = r##"<node id="n"><instance_node url="#n"/></node>"##;
    for (name, text, cause) in [
        ("a.dae", collada("<triangles><p>0 1 4</p></triangles>", PLACED), "vertex that does not exist"),
        ("a.dae", collada("<polylist><vcount>4</vcount><p>0 1</p></polylist>", PLACED), "more corners"),
        ("a.dae", collada("", endless), "instance itself"),
        ("a.dae", collada("", PLACED), "no triangles"),
        ("a.stl", ASCII_STL.replace("vertex 1", "vertex nan"), "not a finite number"),
        ("a.stl", "version https://git-lfs.github.com/spec/v1".into(), "git lfs pull"),
        ("a.step", "ISO-10303-21;".into(), "STL, OBJ, DAE, glTF or PLY"),
        ("a.stl", String::new(), "is empty"),
        ("a.stl", ASCII_STL.replace("endsolid a", ""), "is truncated"),
        ("a.stl", ASCII_STL.replace("vertex 0 1 0\n", ""), "three vertices"),
        ("a.stl", format!("{:80}\u{2}\0\0\0{:50}", "solid", ""), "promises 2 triangles, but it holds 1"),
        ("a.obj", "v 0 0 0\nv 1e300 0 0\nv 0 1 0\nf 1 2 3".into(), "beyond 1e12"),
        ("a.obj", "v 0 0 0\nf 1 0 -2".into(), "vertex that does not exist"),
    ] {
        let error = load(&[(name, text.as_bytes())], [1.0; 3]).unwrap_err();
        assert!(error.cause.contains(cause), "{error}");
    }
}

#[test]
fn an_obj_from_windows_keeps_its_colour_across_groups() {
    let obj = b"mtllib .\\A.mtl\nv 0 0 0\nv 0,5 0 0\nv 0 4 0\nusemtl dark red\ng lid\nf 1 2 \\\n3 # top\n";
    let pieces = load(&[("a.obj", obj), ("a.mtl", b"newmtl dark red\nNs ?\nKd 0.5 0 0\nd 0.25")], [1.0; 3]).unwrap();
    assert_eq!((pieces[0].colour, vector_area(&pieces[0])), (Some([0.5, 0.0, 0.0, 0.25]), Vector3::z()));
}

#[test]
fn a_small_file_that_describes_an_enormous_scene_is_refused() {
    let many_triangles = format!("<trifans><p>0 {}</p></trifans>", "1 2 ".repeat(1000));
    let many_lines = "<lines/>".repeat(10_000);
    for (primitives, cause) in
        [(many_triangles, "triangles are over the limit of 1e7"), (many_lines, "refer to each other")]
    {
        let error = load(&[("a.dae", collada(&primitives, &PLACED.repeat(10_000)).as_bytes())], [1.0; 3]).unwrap_err();
        assert!(error.cause.contains(cause), "{error}");
    }
}

#[test]
fn one_file_cannot_be_used_without_end() {
    let file = tempfile::Builder::new().suffix(".obj").tempfile().unwrap();
    fs::write(&file, format!("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 {}", "2 3 ".repeat(50_000))).unwrap();
    let mut cache = Cache::default();
    let error = (0..400).find_map(|_| cache.load(file.path(), &Vector3::repeat(1.0)).err()).unwrap();
    assert!(error.cause.contains("already have more than 30000000 triangles"), "{error}");
}

/// Checks the reader of one format, which `write` gives the nine coordinates of each triangle.
fn check_random_meshes(name: &str, write: impl Fn(&[[f64; 9]]) -> Content) {
    let write = |random: &mut Random| {
        let triangles: Vec<_> = (0..=random.below(4)).map(|_| random.numbers()).collect();
        (write(&triangles), triangles.into_iter().flatten().collect())
    };
    round_trip::check(name, write, |path| {
        let mesh = read(path)?.remove(0).mesh;
        let corners = mesh.triangles.iter().flatten().map(|index| mesh.vertices[*index as usize]);
        Ok(corners.flat_map(<[f64; 3]>::from).collect::<Facts>())
    });
}

/// One line for each corner, starting with `keyword`.
fn corners(keyword: &str, triangle: &[f64; 9]) -> String {
    triangle.chunks(3).map(|corner| format!("{keyword} {}\n", joined(corner, " "))).collect()
}

#[test]
fn random_stl_round_trips_and_survives_damage() {
    check_random_meshes("a.stl", |triangles| {
        let facet = |it| format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n", corners("vertex", it));
        Content::Text(format!("solid pièce\n{}endsolid\n", triangles.iter().map(facet).collect::<String>()))
    });
    check_random_meshes("a.stl", |triangles| {
        let mut bytes = [&[b' '; 80][..], &(triangles.len() as u32).to_le_bytes()].concat();
        for triangle in triangles {
            bytes.extend([&[0; 12][..], &triangle.map(|x| (x as f32).to_le_bytes()).concat(), &[0; 2]].concat());
        }
        Content::Binary(bytes)
    });
}

#[test]
fn random_obj_round_trips_and_survives_damage() {
    check_random_meshes("a.obj", |triangles| {
        let face = |(index, it)| format!("g pièce\n{}f {}/1 -2//1 -1\n", corners("v", it), 3 * index + 1);
        Content::Text(triangles.iter().enumerate().map(face).collect())
    });
}

#[test]
fn random_collada_round_trips_and_survives_damage() {
    check_random_meshes("a.dae", |triangles| {
        let indices: Vec<_> = (0..3 * triangles.len()).map(|index| index as f64).collect();
        let (sizes, indices) = ("3 ".repeat(triangles.len()), joined(&indices, " "));
        let text = collada(&format!("<polylist><vcount>{sizes}</vcount><p>{indices}</p></polylist>"), PLACED);
        let centimetres: Vec<_> = triangles.as_flattened().iter().map(|metres| 100.0 * metres).collect();
        Content::Text(text.replace("0 0 0 100 0 0 100 100 0 0 100 0", &joined(&centimetres, "\n")))
    });
}

#[test]
fn random_ply_round_trips_and_survives_damage() {
    check_random_meshes("m.ply", |triangles| {
        let (count, points) =
            (triangles.len(), String::from_iter(triangles.iter().map(|triangle| corners("", triangle))));
        let faces =
            String::from_iter((0..count).map(|face| format!("3 {} {} {}\n", 3 * face, 3 * face + 1, 3 * face + 2)));
        Content::Text(format!(
            "ply\nformat ascii 1.0\nelement vertex {}\nproperty float x\nproperty float y\nproperty float z\n\
             element face {count}\nproperty list uchar int vertex_indices\nend_header\n{points}{faces}",
            3 * count
        ))
    });
}

/// A glTF's text and its buffer, which holds the triangles with Y up. `address` is more keys for the buffer.
fn gltf_parts(triangles: &[[f64; 9]], address: impl Fn(&[u8]) -> String) -> (String, Vec<u8>) {
    let floats = triangles.as_flattened().chunks(3).flat_map(|point| [point[0], point[2], -point[1]]);
    let buffer: Vec<_> = floats.flat_map(|float| (float as f32 / 2.0).to_le_bytes()).collect();
    let (length, count, address) = (buffer.len(), 3 * triangles.len(), address(&buffer));
    let text = format!(
        r#"{{"asset": {{"version": "2.0"}}, "scenes": [{{"nodes": [0]}}],
        "nodes": [{{"children": [1], "scale": [2, 2, 2]}}, {{"mesh": 0}}],
        "meshes": [{{"primitives": [{{"attributes": {{"POSITION": 0}}}}]}}],
        "accessors": [{{"bufferView": 0, "componentType": 5126, "count": {count}, "type": "VEC3",
                        "min": [-50, -50, -50], "max": [50, 50, 50]}}],
        "bufferViews": [{{"buffer": 0, "byteLength": {length}}}], "buffers": [{{"byteLength": {length}{address}}}]}}"#
    );
    (text, buffer)
}

#[test]
fn random_gltf_and_glb_round_trip_and_survive_damage() {
    use base64::prelude::{BASE64_STANDARD, Engine};
    let inline = |buffer: &[u8]| {
        format!(r#", "uri": "data:application/octet-stream;base64,{}""#, BASE64_STANDARD.encode(buffer))
    };
    check_random_meshes("m.gltf", |triangles| Content::Text(gltf_parts(triangles, inline).0));
    check_random_meshes("m.glb", |triangles| {
        let (text, buffer) = gltf_parts(triangles, |_| String::new());
        let text = format!("{text:0$}", text.len().next_multiple_of(4));
        let [whole, first, second] =
            [28 + text.len() + buffer.len(), text.len(), buffer.len()].map(|length| (length as u32).to_le_bytes());
        Content::Binary(
            [&b"glTF\x02\0\0\0"[..], &whole, &first, b"JSON", text.as_bytes(), &second, b"BIN\0", &buffer].concat(),
        )
    });
}

#[test]
fn a_file_is_read_once() {
    let file = tempfile::Builder::new().suffix(".stl").tempfile().unwrap();
    fs::write(&file, ASCII_STL).unwrap();
    let mut cache = Cache::default();
    let [first, second] = [(); 2].map(|()| cache.load(file.path(), &Vector3::repeat(1.0)).unwrap());
    assert!(Arc::ptr_eq(&first[0].mesh, &second[0].mesh));
}
