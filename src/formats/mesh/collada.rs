//! Reads the triangles and diffuse colours of a COLLADA 1.4 or 1.5 scene.
//!
//! mesh-loader is not used here: it places each geometry only once, composes nested transforms in the wrong order,
//! gives a geometry one colour, and panics on a bad index. As in ROS, `unit` is applied and `up_axis` is not.

use std::collections::hash_map::{Entry, HashMap};
use std::str::FromStr;

use nalgebra::{Matrix4, Point3, Unit, Vector3};
use roxmltree::Node;

use super::pieces::Builder;
use crate::formats::FileError;
use crate::formats::xml::{Source, child, children};

/// Nodes can instance each other, so a small file can describe an endless scene.
const NODE_LIMIT: usize = 100_000;
const TRIANGLE_LIMIT: usize = 20_000_000;

type Triangle = [Point3<f64>; 3];

struct Reader<'a> {
    source: &'a Source<'a>,
    /// By element name and id, because exporters give one id to elements of different kinds.
    elements: HashMap<(&'a str, &'a str), Node<'a, 'a>>,
}

pub fn read(file: &str, text: &str, builder: &mut Builder) -> Result<(), FileError> {
    let source = Source::new(file, text);
    let document = source.parse()?;
    let root = document.root_element();
    let elements = root.descendants().filter_map(|node| Some(((node.tag_name().name(), node.attribute("id")?), node)));
    let reader = Reader { source: &source, elements: elements.collect() };

    let mut parsed = HashMap::new();
    let mut count = 0;
    for (instance, transform) in reader.instances(root)? {
        let Some(mesh) = reader.mesh_of(instance) else { continue };
        let is_mirrored = transform.determinant() < 0.0;
        for primitive in mesh.children().filter(Node::is_element) {
            let triangles = match parsed.entry(primitive.id()) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(reader.triangles(mesh, primitive)?),
            };
            count += triangles.len();
            if count > TRIANGLE_LIMIT {
                return Err(source.error(instance, format!("the scene has more than {TRIANGLE_LIMIT} triangles")));
            }
            let piece = builder.piece(reader.colour(instance, primitive));
            for triangle in triangles {
                let [a, b, c] = triangle.map(|corner| transform.transform_point(&corner));
                piece.add(if is_mirrored { [a, c, b] } else { [a, b, c] });
            }
        }
    }
    Ok(())
}

impl<'a> Reader<'a> {
    /// The element of this kind that an attribute of `node` refers to.
    fn follow(&self, node: Node<'a, 'a>, attribute: &str, kind: &'a str) -> Option<Node<'a, 'a>> {
        self.elements.get(&(kind, node.attribute(attribute)?.trim_start_matches('#'))).copied()
    }

    fn numbers<T: FromStr>(&self, node: Node) -> Result<Vec<T>, FileError> {
        // Exporters in some locales write decimal commas.
        let parse = |word: &str| word.parse().or_else(|_| word.replace(',', ".").parse());
        let words = node.text().unwrap_or_default().split_ascii_whitespace();
        words
            .map(|word| parse(word).map_err(|_| self.source.error(node, format!("`{word}` is not a number"))))
            .collect()
    }

    /// Every placed geometry, with the transform from its coordinates to the scene's in metres.
    fn instances(&self, root: Node<'a, 'a>) -> Result<Vec<(Node<'a, 'a>, Matrix4<f64>)>, FileError> {
        let unit = descend(root, &["asset", "unit"]).and_then(|unit| unit.attribute("meter"));
        let metres = unit.and_then(|metres| metres.trim().replace(',', ".").parse().ok()).unwrap_or(1.0);
        let scene = descend(root, &["scene", "instance_visual_scene"])
            .and_then(|instance| self.follow(instance, "url", "visual_scene"))
            .or_else(|| descend(root, &["library_visual_scenes", "visual_scene"]));
        let Some(scene) = scene else {
            let geometries = root.descendants().filter(|node| node.has_tag_name("geometry"));
            return Ok(geometries.map(|geometry| (geometry, Matrix4::new_scaling(metres))).collect());
        };

        let mut instances = Vec::new();
        let mut stack = vec![(scene, Matrix4::new_scaling(metres))];
        let mut count = 0;
        while let Some((node, mut transform)) = stack.pop() {
            for step in node.children() {
                transform *= self.transform(step)?;
            }
            for item in node.children() {
                match item.tag_name().name() {
                    "node" => stack.push((item, transform)),
                    "instance_node" => stack.extend(self.follow(item, "url", "node").map(|node| (node, transform))),
                    "instance_geometry" | "instance_controller" => instances.push((item, transform)),
                    _ => continue,
                }
                count += 1;
            }
            if count > NODE_LIMIT {
                let cause = format!("the scene has more than {NODE_LIMIT} nodes; does a node instance itself?");
                return Err(self.source.error(node, cause));
            }
        }
        Ok(instances)
    }

    /// The identity for an element that is not a transform.
    fn transform(&self, step: Node) -> Result<Matrix4<f64>, FileError> {
        let kind = step.tag_name().name();
        if !matches!(kind, "matrix" | "translate" | "rotate" | "scale") {
            return Ok(Matrix4::identity());
        }
        Ok(match (kind, self.numbers::<f64>(step)?.as_slice()) {
            ("matrix", rows) if rows.len() == 16 => Matrix4::from_row_slice(rows),
            ("translate", &[x, y, z]) => Matrix4::new_translation(&Vector3::new(x, y, z)),
            ("scale", &[x, y, z]) => Matrix4::new_nonuniform_scaling(&Vector3::new(x, y, z)),
            ("rotate", &[x, y, z, degrees]) => Unit::try_new(Vector3::new(x, y, z), 0.0)
                .map_or_else(Matrix4::identity, |axis| Matrix4::from_axis_angle(&axis, degrees.to_radians())),
            _ => return Err(self.source.error(step, format!("<{kind}> has the wrong count of numbers"))),
        })
    }

    /// A skinned or morphed mesh is taken at rest.
    fn mesh_of(&self, instance: Node<'a, 'a>) -> Option<Node<'a, 'a>> {
        let geometry = match instance.tag_name().name() {
            "instance_geometry" => self.follow(instance, "url", "geometry")?,
            "instance_controller" => {
                let controller = self.follow(instance, "url", "controller")?;
                controller.children().find_map(|deformer| self.follow(deformer, "source", "geometry"))?
            }
            _ => instance,
        };
        child(geometry, "mesh")
    }

    fn positions(&self, mesh: Node<'a, 'a>) -> Result<Vec<Point3<f64>>, FileError> {
        let find = || {
            let id = input(child(mesh, "vertices")?, "POSITION")?.attribute("source")?.trim_start_matches('#');
            let own = children(mesh, "source").find(|source| source.attribute("id") == Some(id));
            let source = own.or_else(|| self.elements.get(&("source", id)).copied())?;
            Some((child(source, "float_array")?, descend(source, &["technique_common", "accessor"])))
        };
        let (array, accessor) = find().ok_or_else(|| self.source.error(mesh, "the mesh has no vertex positions"))?;
        let setting = |name| accessor.and_then(|accessor| count(accessor, name));
        let numbers = self.numbers(array)?;
        let used = numbers.get(setting("offset").unwrap_or(0)..).unwrap_or_default();
        Ok(used.chunks_exact(setting("stride").unwrap_or(3).max(3)).map(|xyz| Point3::from_slice(&xyz[..3])).collect())
    }

    /// None for lines, and for whatever else in a mesh is not a surface.
    fn triangles(&self, mesh: Node<'a, 'a>, primitive: Node) -> Result<Vec<Triangle>, FileError> {
        let kind = primitive.tag_name().name();
        if !matches!(kind, "triangles" | "polylist" | "polygons" | "trifans" | "tristrips") {
            return Ok(Vec::new());
        }
        let positions = self.positions(mesh)?;
        // Each corner has one index for each distinct input offset.
        let last_offset = children(primitive, "input").filter_map(|input| count(input, "offset")).max().unwrap_or(0);
        let offset = input(primitive, "VERTEX").and_then(|input| count(input, "offset")).unwrap_or(0);

        let mut triangles = Vec::new();
        for list in primitive.descendants().filter(|node| node.has_tag_name("p")) {
            // Signed, because exporters write -1 for a missing normal or texture coordinate.
            let indices = self.numbers::<i64>(list)?.into_iter().skip(offset).step_by(last_offset + 1);
            let corners: Option<Vec<_>> = indices.map(|i| positions.get(usize::try_from(i).ok()?).copied()).collect();
            let corners =
                corners.ok_or_else(|| self.source.error(list, "a face names a vertex that does not exist"))?;
            match (kind, child(primitive, "vcount")) {
                ("polylist", Some(sizes)) => {
                    let mut rest = corners.as_slice();
                    for size in self.numbers(sizes)? {
                        let too_many = || self.source.error(sizes, "<vcount> counts more corners than <p> lists");
                        triangles.extend(fan(rest.split_off(..size).ok_or_else(too_many)?));
                    }
                }
                ("triangles" | "polylist", _) => triangles.extend_from_slice(corners.as_chunks().0),
                ("tristrips", _) => {
                    let strip = corners.array_windows().enumerate();
                    triangles.extend(strip.map(|(i, &[a, b, c])| if i % 2 == 0 { [a, b, c] } else { [b, a, c] }));
                }
                _ => triangles.extend(fan(&corners)),
            }
        }
        Ok(triangles)
    }

    /// Always opaque, because exporters disagree on which way `<transparency>` runs.
    fn colour(&self, instance: Node<'a, 'a>, primitive: Node<'a, 'a>) -> Option<[f32; 4]> {
        let symbol = primitive.attribute("material")?;
        let material = match instance.descendants().find(|binding| binding.attribute("symbol") == Some(symbol)) {
            Some(binding) => self.follow(binding, "target", "material")?,
            None => self.follow(primitive, "material", "material")?,
        };
        let effect = self.follow(child(material, "instance_effect")?, "url", "effect")?;
        let diffuse = effect.descendants().find(|node| node.has_tag_name("diffuse"))?;
        let &[r, g, b] = self.numbers(child(diffuse, "color")?).ok()?.first_chunk()?;
        Some([r, g, b, 1.0])
    }
}

fn descend<'a>(node: Node<'a, 'a>, path: &[&str]) -> Option<Node<'a, 'a>> {
    path.iter().try_fold(node, |node, name| child(node, name))
}

fn input<'a, 'i>(node: Node<'a, 'i>, semantic: &str) -> Option<Node<'a, 'i>> {
    children(node, "input").find(|input| input.attribute("semantic") == Some(semantic))
}

fn count(node: Node, attribute: &str) -> Option<usize> {
    node.attribute(attribute)?.trim().parse::<u32>().ok().map(|count| count as usize)
}

fn fan(polygon: &[Point3<f64>]) -> impl Iterator<Item = Triangle> {
    polygon.array_windows().skip(1).map(|&[b, c]| [polygon[0], b, c])
}
