//! Reads the triangles and diffuse colours of a COLLADA 1.4 or 1.5 scene.
//!
//! As in ROS, `unit` is applied and `up_axis` is not.

use std::cell::Cell;
use std::collections::hash_map::{Entry, HashMap};
use std::str::FromStr;

use nalgebra::{Matrix4, Point3, Unit, Vector3};
use roxmltree::Node;

use super::pieces::{Builder, check_count};
use super::triangles::{fan, outwards, strip};
use super::words::number;
use crate::formats::FileError;
use crate::formats::xml::{Source, child, children};

/// Nodes can instance each other, so a small file can describe an endless scene.
const MOST_NODES: usize = 100_000;
/// References make a reader go through parts of the file again. This many bytes and elements may be, beyond twice the
/// file's length.
const MOST_REVISITED: usize = 50_000_000;

/// Indices of positions.
type Triangle = [u32; 3];

/// What one `<mesh>` holds.
struct Geometry<'a> {
    positions: Vec<Point3<f64>>,
    /// Each primitive that has triangles.
    surfaces: Vec<(Node<'a, 'a>, Vec<Triangle>)>,
}

struct Reader<'a> {
    source: &'a Source<'a>,
    /// By element name and id, because exporters give one id to elements of different kinds.
    elements: HashMap<(&'a str, &'a str), Node<'a, 'a>>,
    /// How many more bytes and elements may be gone through.
    allowance: Cell<usize>,
}

pub fn read(file: &str, text: &str, builder: &mut Builder) -> Result<(), FileError> {
    let source = Source::new(file, text)?;
    let document = source.parse()?;
    let root = document.root_element();
    let elements = root.descendants().filter_map(|node| Some(((node.tag_name().name(), node.attribute("id")?), node)));
    let allowance = Cell::new(MOST_REVISITED + 2 * text.len());
    let reader = Reader { source: &source, elements: elements.collect(), allowance };

    // All triangles are counted before any is placed, so that too many are refused at once.
    let (mut geometries, mut placed, mut count) = (HashMap::new(), Vec::new(), 0);
    for (instance, transform) in reader.instances(root)? {
        reader.check_allowance(instance)?;
        let Some(mesh) = reader.mesh_of(instance) else { continue };
        let geometry = match geometries.entry(mesh.id()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(reader.geometry(mesh)?),
        };
        count += geometry.surfaces.iter().map(|(_, triangles)| triangles.len()).sum::<usize>();
        check_count(count).map_err(|cause| source.error(instance, cause))?;
        placed.push((instance, transform, mesh.id()));
    }
    for (instance, transform, mesh) in placed {
        let Geometry { positions, surfaces } = &geometries[&mesh];
        let is_mirrored = transform.determinant() < 0.0;
        for (primitive, triangles) in surfaces {
            reader.check_allowance(instance)?;
            builder.paint(reader.colour(instance, *primitive));
            for triangle in triangles {
                let corners = triangle.map(|corner| transform.transform_point(&positions[corner as usize]));
                builder.add(outwards(corners, is_mirrored)).map_err(|cause| source.error(*primitive, cause))?;
            }
        }
    }
    Ok(())
}

impl<'a> Reader<'a> {
    fn spend(&self, amount: usize) {
        self.allowance.update(|allowance| allowance.saturating_sub(amount));
    }

    fn check_allowance(&self, at: Node) -> Result<(), FileError> {
        let cause = "its elements refer to each other far more than any model's do";
        if self.allowance.get() > 0 { Ok(()) } else { Err(self.source.error(at, cause)) }
    }

    /// The element of this kind that an attribute of `node` refers to.
    fn follow(&self, node: Node<'a, 'a>, attribute: &str, kind: &'a str) -> Option<Node<'a, 'a>> {
        let reference = node.attribute(attribute)?;
        self.spend(reference.len());
        let found = *self.elements.get(&(kind, reference.trim_start_matches('#')))?;
        self.spend(found.descendants().len());
        Some(found)
    }

    fn numbers<T: FromStr>(&self, node: Node) -> Result<Vec<T>, FileError> {
        let text = node.text().unwrap_or_default();
        self.spend(text.len());
        self.check_allowance(node)?;
        text.split_whitespace().map(|word| number(word).map_err(|cause| self.source.error(node, cause))).collect()
    }

    /// Every placed geometry, with the transform from its coordinates to the scene's in metres.
    fn instances(&self, root: Node<'a, 'a>) -> Result<Vec<(Node<'a, 'a>, Matrix4<f64>)>, FileError> {
        let unit = descend(root, &["asset", "unit"]).and_then(|unit| unit.attribute("meter"));
        let metres = unit.map(str::trim).filter(|metres| !metres.is_empty()).map_or(Ok(1.0), number);
        let metres = metres.map_err(|cause| self.source.error(root, format!("in <unit>, {cause}")))?;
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
            self.check_allowance(node)?;
            if count > MOST_NODES {
                let cause = format!("the scene has more than {MOST_NODES} nodes; does a node instance itself?");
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
            let input = input(child(mesh, "vertices")?, "POSITION")?;
            let id = input.attribute("source")?.trim_start_matches('#');
            let own = children(mesh, "source").find(|source| source.attribute("id") == Some(id));
            let source = own.or_else(|| self.follow(input, "source", "source"))?;
            Some((child(source, "float_array")?, descend(source, &["technique_common", "accessor"])))
        };
        let (array, accessor) = find().ok_or_else(|| self.source.error(mesh, "the mesh has no vertex positions"))?;
        let setting = |name| accessor.and_then(|accessor| count(accessor, name));
        let numbers = self.numbers(array)?;
        let used = numbers.get(setting("offset").unwrap_or(0)..).unwrap_or_default();
        Ok(used.chunks_exact(setting("stride").unwrap_or(3).max(3)).map(|xyz| Point3::from_slice(&xyz[..3])).collect())
    }

    /// Lines, and whatever else in the mesh is not a surface, are left out.
    fn geometry(&self, mesh: Node<'a, 'a>) -> Result<Geometry<'a>, FileError> {
        const SURFACES: [&str; 5] = ["triangles", "polylist", "polygons", "trifans", "tristrips"];
        let mut primitives = mesh.children().filter(|node| SURFACES.contains(&node.tag_name().name())).peekable();
        let positions = if primitives.peek().is_some() { self.positions(mesh)? } else { Vec::new() };
        let mut surfaces = Vec::new();
        for primitive in primitives {
            let triangles = self.triangles(primitive, positions.len())?;
            surfaces.extend((!triangles.is_empty()).then_some((primitive, triangles)));
        }
        Ok(Geometry { positions, surfaces })
    }

    fn triangles(&self, primitive: Node, positions: usize) -> Result<Vec<Triangle>, FileError> {
        // Each corner has one index for each distinct input offset.
        let last_offset = children(primitive, "input").filter_map(|input| count(input, "offset")).max().unwrap_or(0);
        let offset = input(primitive, "VERTEX").and_then(|input| count(input, "offset")).unwrap_or(0);
        let sizes = child(primitive, "vcount");

        let mut triangles = Vec::new();
        self.spend(primitive.descendants().len());
        for list in primitive.descendants().filter(|node| node.has_tag_name("p")) {
            // Signed, because exporters write -1 for a missing normal or texture coordinate.
            let indices = self.numbers::<i64>(list)?.into_iter().skip(offset).step_by(last_offset.saturating_add(1));
            let corners: Option<Vec<_>> =
                indices.map(|index| u32::try_from(index).ok().filter(|&index| (index as usize) < positions)).collect();
            let corners =
                corners.ok_or_else(|| self.source.error(list, "a face names a vertex that does not exist"))?;
            check_count(triangles.len() + corners.len() / 3).map_err(|cause| self.source.error(list, cause))?;
            match (primitive.tag_name().name(), sizes) {
                ("polylist", Some(sizes)) => {
                    let mut rest = corners.as_slice();
                    for size in self.numbers(sizes)? {
                        let too_many = || self.source.error(sizes, "<vcount> counts more corners than <p> lists");
                        triangles.extend(fan(rest.split_off(..size).ok_or_else(too_many)?));
                    }
                }
                ("triangles" | "polylist", _) => triangles.extend_from_slice(corners.as_chunks().0),
                ("tristrips", _) => triangles.extend(strip(&corners)),
                _ => triangles.extend(fan(&corners)),
            }
        }
        Ok(triangles)
    }

    /// Always opaque, because exporters disagree on which way `<transparency>` runs.
    fn colour(&self, instance: Node<'a, 'a>, primitive: Node<'a, 'a>) -> Option<[f32; 4]> {
        let symbol = primitive.attribute("material")?;
        self.spend(instance.descendants().len() * (1 + symbol.len() / 64));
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
