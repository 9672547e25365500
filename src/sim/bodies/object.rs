//! An object's shape and mass.

use std::path::Path;
use std::sync::Arc;

use nalgebra::Vector3;

use super::{Assets, Body, Form, MeshContact, Physical, fiducials};
use crate::formats::{FileError, mesh};
use crate::geometry::{Pose, Shape, Superquadric};
use crate::kinematics::{Inertial, Part, Robot};
use crate::scenario::{self, Error, Kind, Parameters};
use crate::sim::builder::Builder;
use crate::{choices, parameters};

choices! {
    /// What an object looks like.
    pub enum Outline { Box = "box", Cylinder = "cylinder", Sphere = "sphere", Superquadric = "superquadric", Mesh = "mesh", None = "none" }
}

parameters! {
    /// The keys that say what an object is.
    pub struct Description {
        /// Its shape. `none` hides nothing, and is only a frame for fiducials.
        shape: Outline = Outline::Box;
        /// Its extent along x, y and z. A cylinder stands along z; it and a sphere take their diameter from x.
        size: [f64; 3] = [0.08; 3] => unit("m").range(1e-4, 1e3);
        /// A superquadric's squareness along z and around z: near 0 is square, 1 is round and 2 is pointed.
        exponents: [f64; 2] = [0.3, 1.0] => range(0.05, 2.0);
        /// An STL, OBJ or DAE file to take its shape from, relative to the scenario.
        mesh: Option<String> = None => path();
        /// The factor from the mesh's units to metres.
        scale: f64 = 1.0 => range(1e-6, 1e6);
        /// Whether a mesh that moves is cut into convex pieces, to keep its hollows in contacts. Otherwise its hull touches.
        concave: bool = false;
        /// The density that gives it its mass.
        density: f64 = 500.0 => unit("kg/m^3").range(1e-3, 1e5);
        /// Its mass, in place of that.
        mass: Option<f64> = None => unit("kg").range(1e-6, 1e6);
        /// Its red, green and blue, in the window and in pictures.
        colour: [f64; 3] = [0.93, 0.93, 0.9] => range(0.0, 1.0);
    }
}

/// The object's shapes. `contact` is how a mesh touches things.
fn form(
    builder: &Builder,
    entity: &scenario::Entity,
    description: &Description,
    contact: MeshContact,
) -> Result<Form, Error> {
    let Description { size: size @ [x, _, z], exponents, scale, .. } = *description;
    let [red, green, blue] = description.colour.map(|channel| channel as f32);
    let part = |shape, colour: Option<_>| Part {
        link_from_shape: Pose::identity(),
        shape,
        colour: colour.or(Some([red, green, blue, 1.0])),
    };
    let of = |parts, contact| Form::new(Robot::rigid("body", parts), contact);
    let cached = |path: &Path, make: &dyn Fn() -> Result<Form, FileError>| {
        let made = builder.world.resource::<Assets>().get(path, format!("{description:?} {contact:?}"), make);
        made.map_err(|error| {
            entity.values.error("mesh", error.to_string()).help("`mesh` is the path of an STL, OBJ or DAE file")
        })
    };
    let shape = match (description.shape, &description.mesh) {
        (_, Some(file)) => {
            let path = entity.values.origin_of("mesh").folder().join(file);
            return cached(&path, &|| {
                let pieces = mesh::Cache::default().load(&path, &Vector3::repeat(scale))?;
                Ok(of(pieces.into_iter().map(|piece| part(Shape::Mesh(piece.mesh), piece.colour)).collect(), contact))
            });
        }
        (Outline::Mesh, None) => {
            return Err(entity.values.error("shape", "the mesh has no file").help("add `mesh = \"FILE\"`"));
        }
        (Outline::Superquadric, _) => {
            let mesh = || Superquadric { semi_axes: Vector3::from(size) / 2.0, exponents }.mesh();
            return cached(Path::new(""), &|| Ok(of(vec![part(Shape::Mesh(mesh().into()), None)], MeshContact::Hull)));
        }
        (Outline::Box, _) => Some(Shape::Box { size: size.into() }),
        (Outline::Cylinder, _) => Some(Shape::Cylinder { radius: x / 2.0, length: z }),
        (Outline::Sphere, _) => Some(Shape::Sphere { radius: x / 2.0 }),
        (Outline::None, _) => None,
    };
    Ok(of(shape.map(|shape| part(shape, None)).into_iter().collect(), contact))
}

pub fn build(builder: &mut Builder, index: usize) -> Result<Body, Error> {
    let entity = builder.declared(index);
    let description = Description::read(&entity.values);
    let is_fixed = !Physical::read(&entity.values).dynamics && entity.values.value("on").is_none();
    let contact = match description.concave {
        _ if is_fixed => MeshContact::Triangles,
        true => MeshContact::Pieces,
        false => MeshContact::Hull,
    };
    let mut body = Body { free: true, ..Body::new(entity, form(builder, entity, &description, contact)?) };
    if !is_fixed {
        let solids: Vec<_> = body.hulls.inertials(0, description.density).collect();
        Arc::make_mut(&mut body.robot).links[0].inertial = (!solids.is_empty()).then(|| {
            let whole = Inertial::sum(solids.iter());
            let mass = description.mass.unwrap_or(whole.mass);
            Inertial { mass, inertia: whole.inertia * (mass / whole.mass), ..whole }
        });
    }

    let [x, _, z] = description.size;
    let size = match description.shape {
        Outline::Cylinder => Vector3::new(x, x, z),
        Outline::Sphere => Vector3::repeat(x),
        Outline::None => Vector3::zeros(),
        _ => description.size.into(),
    };
    let mut methods = builder.of_kind(Kind::Estimator).chain(builder.of_kind(Kind::Controller));
    let is_target = methods.any(|method| builder.target_of(method) == Some(index));
    let is_box = description.shape == Outline::Box && description.mesh.is_none();
    let is_white = description.colour.iter().sum::<f64>() > 2.25;
    let features = fiducials::read(&entity.values, &size, is_box, is_white, is_target)?;
    Ok(Body { features: Arc::new(features), ..body })
}
