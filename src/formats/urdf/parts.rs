//! Gives a link its shapes, colours and mass.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use nalgebra::{Matrix3, Vector3};
use urdf_rs::Geometry;

use super::elements::{Description, pose};
use super::report::{Located, Report};
use crate::formats::package::Resolver;
use crate::formats::{FileError, mesh};
use crate::geometry::Shape;
use crate::kinematics::{Inertial, Part, Robot};

type Source = Located<urdf_rs::Link>;

/// The search for one that is missing lists several folders.
const MOST_MESH_FILES: usize = 2000;

pub struct Maker<'a> {
    /// By the reference: its file, or why there is none.
    paths: HashMap<&'a str, Result<PathBuf, String>>,
    meshes: mesh::Cache,
    named_colours: HashMap<&'a str, [f32; 4]>,
}

impl<'a> Maker<'a> {
    pub fn new(description: &'a Description, resolver: &Resolver, report: &Report) -> Result<Self, FileError> {
        // A material defined inside one visual can be named by any other.
        let inline = description.links.iter().flat_map(|link| &link.item.visual).flat_map(|visual| &visual.material);
        let mut named_colours = HashMap::new();
        for material in description.materials.iter().chain(inline).filter(|material| !material.name.is_empty()) {
            if let Some(colour) = colour(material) {
                named_colours.entry(material.name.as_str()).or_insert(colour);
            }
        }
        let paths = mesh_references(description, report)?.into_iter().map(|name| (name, resolver.resolve(name)));
        Ok(Self { paths: paths.collect(), meshes: mesh::Cache::default(), named_colours })
    }

    /// As in RViz, a mesh's own colours come before the URDF's.
    pub fn visuals(&mut self, link: &Source, report: &mut Report) -> Vec<Part> {
        let mut visuals = Vec::new();
        for visual in &link.item.visual {
            let named = |material: &urdf_rs::Material| self.named_colours.get(material.name.as_str()).copied();
            let fallback = visual.material.as_ref().and_then(|material| colour(material).or_else(|| named(material)));
            let parts = self.parts(link, &visual.origin, &visual.geometry, report);
            visuals.extend(parts.into_iter().map(|part| Part { colour: part.colour.or(fallback), ..part }));
        }
        visuals
    }

    pub fn collisions(&mut self, link: &Source, report: &mut Report) -> Vec<Part> {
        link.item.collision.iter().flat_map(|solid| self.parts(link, &solid.origin, &solid.geometry, report)).collect()
    }

    fn parts(&mut self, link: &Source, origin: &urdf_rs::Pose, geometry: &Geometry, report: &mut Report) -> Vec<Part> {
        let link_from_shape = pose(origin);
        let part = |shape, colour| Part { link_from_shape, shape, colour };
        let (shape, sizes) = match *geometry {
            Geometry::Box { size } => (Shape::Box { size: Vector3::from(*size) }, *size),
            Geometry::Cylinder { radius, length } => (Shape::Cylinder { radius, length }, [radius, radius, length]),
            Geometry::Capsule { radius, length } => (Shape::Capsule { radius, length }, [radius, radius, length]),
            Geometry::Sphere { radius } => (Shape::Sphere { radius }, [radius; 3]),
            Geometry::Mesh { ref filename, scale } => {
                let scale = Vector3::from(scale.map_or([1.0; 3], |scale| *scale));
                let path = self.paths[filename.as_str()].clone();
                return match path.and_then(|path| self.meshes.load(&path, &scale).map_err(|error| error.to_string())) {
                    Ok(pieces) => pieces.into_iter().map(|piece| part(Shape::Mesh(piece.mesh), piece.colour)).collect(),
                    Err(cause) => {
                        let name = &link.item.name;
                        report.warn(link.line, format!("link `{name}`: mesh `{filename}` is left out: {cause}"));
                        Vec::new()
                    }
                };
            }
        };
        if sizes.iter().any(|&size| size < 0.0) {
            report.warn(link.line, format!("link `{}`: a shape of negative size is left out", link.item.name));
            return Vec::new();
        }
        // A shape of no size is the usual way to write a frame with nothing to show.
        if sizes[..2] == [0.0; 2] { Vec::new() } else { vec![part(shape, None)] }
    }
}

fn mesh_references<'a>(description: &'a Description, report: &Report) -> Result<HashSet<&'a str>, FileError> {
    let mut references = HashSet::new();
    for Located { line, item } in &description.links {
        let visuals = item.visual.iter().map(|visual| &visual.geometry);
        for geometry in visuals.chain(item.collision.iter().map(|solid| &solid.geometry)) {
            if let Geometry::Mesh { filename, .. } = geometry {
                references.insert(filename.as_str());
            }
        }
        if references.len() > MOST_MESH_FILES {
            return Err(report.error(*line, format!("the robot has more than {MOST_MESH_FILES} mesh files")));
        }
    }
    Ok(references)
}

fn colour(material: &urdf_rs::Material) -> Option<[f32; 4]> {
    Some(material.color.as_ref()?.rgba.map(|channel| channel.clamp(0.0, 1.0) as f32))
}

/// The links that have a moving joint, and no mass of their own or fixed to them.
pub fn massless_movers(robot: &Robot) -> impl Iterator<Item = usize> {
    let mut has_mass: Vec<_> = robot.links.iter().map(|link| link.inertial.is_some()).collect();
    for (index, link) in robot.links.iter().enumerate().rev() {
        if let Some(parent) = link.parent.filter(|_| link.axes.is_empty()) {
            has_mass[parent] |= has_mass[index];
        }
    }
    (0..robot.links.len()).filter(move |&index| !has_mass[index] && !robot.links[index].axes.is_empty())
}

/// None for a link without mass.
pub fn inertial(link: &Source, report: &mut Report) -> Option<Inertial> {
    let urdf_rs::Inertial { origin, mass, inertia } = &link.item.inertial;
    if mass.value < 0.0 {
        report.warn(link.line, format!("link `{}`: its mass is negative, so it is left out", link.item.name));
    }
    let &urdf_rs::Inertia { ixx, ixy, ixz, iyy, iyz, izz } = inertia;
    let inertia = Matrix3::new(ixx, ixy, ixz, ixy, iyy, iyz, ixz, iyz, izz);
    (mass.value > 0.0).then(|| Inertial { mass: mass.value, link_from_centre: pose(origin), inertia })
}
