//! An object's shape and mass.

use std::path::Path;
use std::sync::Arc;

use nalgebra::Vector3;

use super::hulls::SKIN;
use super::physical::is_moved_by_forces;
use super::{Assets, Body, Form, MeshContact, Scene, fiducials};
use crate::formats::{FileError, mesh};
use crate::geometry::{Pose, Shape, Socket, Superquadric};
use crate::kinematics::{Inertial, Part, Robot};
use crate::scenario::{self, Error, Kind, Parameters, Values};
use crate::sim::builder::Builder;
use crate::{choices, parameters};

choices! {
    /// What an object looks like.
    pub enum Outline { Box = "box", Cylinder = "cylinder", Sphere = "sphere", Superquadric = "superquadric", Socket = "socket", Mesh = "mesh", None = "none" }
}

parameters! {
    /// The keys that say what an object is.
    pub struct Description {
        /// Its shape. A `socket` is a box with a round bore down its z axis. `none` hides nothing, and is only a frame
        /// for fiducials.
        shape: Outline = Outline::Box;
        /// Its extent along x, y and z. A cylinder stands along z; it and a sphere take their diameter from x.
        size: [f64; 3] = [0.08; 3] => unit("m").range(1e-4, 1e3);
        /// A superquadric's squareness along z and around z: near 0 is square, 1 is round and 2 is pointed.
        exponents: [f64; 2] = [0.3, 1.0] => range(0.05, 2.0);
        /// The diameter of a socket's bore. By default, a quarter of its width.
        bore: Option<f64> = None => unit("m").range(1e-4, 1e3);
        /// How deep that goes from the top. By default, right through.
        bore_depth: Option<f64> = None => unit("m").range(1e-4, 1e3);
        /// An STL, OBJ, DAE, glTF or PLY file to take its shape from, relative to the scenario.
        mesh: Option<String> = None => path();
        /// The factor from the mesh's units to metres.
        scale: f64 = 1.0 => range(1e-6, 1e6);
        /// Whether a mesh that forces move is cut into convex pieces, to keep its hollows in contacts. Otherwise its
        /// hull touches.
        concave: bool = false;
        /// The density that gives it its mass.
        density: f64 = 500.0 => unit("kg/m^3").range(1e-3, 1e5);
        /// Its mass, in place of that.
        mass: Option<f64> = None => unit("kg").range(1e-6, 1e6);
        /// How fast its surface runs along its x axis, as a conveyor's does. It carries objects that have dynamics.
        belt_speed: f64 = 0.0 => unit("m/s").range(-10.0, 10.0).live();
        /// Its red, green and blue, in the window and in pictures.
        colour: [f64; 3] = [0.93, 0.93, 0.9] => range(0.0, 1.0);
    }
}

/// `None` if the object has another shape.
fn socket(values: &Values, description: &Description) -> Result<Option<Socket>, Error> {
    let size = Vector3::from(description.size);
    if description.shape != Outline::Socket || description.mesh.is_some() {
        let key = ["bore", "bore_depth"].into_iter().find(|key| values.value(key).is_some());
        let help = "write `shape = \"socket\"`, with no `mesh`";
        return key.map_or(Ok(None), |key| Err(values.error(key, format!("only a socket has a `{key}`")).help(help)));
    }
    let bore = description.bore.unwrap_or(size.xy().min() / 4.0);
    if bore > 0.99 * size.xy().min() - 2.0 * SKIN {
        let cause = format!("a bore of {bore} m leaves no wall in a socket {} m wide", size.xy().min());
        return Err(values.error("bore", cause).help("`bore` is a diameter in metres: lower it, or raise `size`"));
    }
    let floor = description.bore_depth.filter(|depth| *depth < size.z).map(|depth| size.z / 2.0 - depth);
    Ok(Some(Socket { size, radius: bore / 2.0, floor }))
}

/// What to say of a mesh whose hollows its contacts do not keep. Who has written `concave = false` knows.
fn lost_hollows(entity: &scenario::Entity, body: &Body) -> Option<String> {
    let concave = entity.values.get::<bool>("concave");
    let how = match concave.is_some() {
        false => {
            "its convex hull, which fills its holes; `concave = true` keeps the larger ones, and `false` accepts this"
        }
        true => "convex pieces, which keep its holes only to a few percent of its size; a `socket` is exact",
    };
    (concave != Some(false) && body.hulls.is_hollow(0))
        .then(|| format!("object `{}`: forces move it, so it touches by {how}", entity.name))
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
            entity
                .values
                .error("mesh", error.to_string())
                .help("`mesh` is the path of an STL, OBJ, DAE, glTF or PLY file")
        })
    };
    if let MeshContact::Socket(socket) = contact {
        return cached(Path::new(""), &|| Ok(of(vec![part(Shape::Mesh(socket.mesh(SKIN).into()), None)], contact)));
    }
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
        (Outline::Box | Outline::Socket, _) => Some(Shape::Box { size: size.into() }),
        (Outline::Cylinder, _) => Some(Shape::Cylinder { radius: x / 2.0, length: z }),
        (Outline::Sphere, _) => Some(Shape::Sphere { radius: x / 2.0 }),
        (Outline::None, _) => None,
    };
    Ok(of(shape.map(|shape| part(shape, None)).into_iter().collect(), contact))
}

pub fn build(builder: &mut Builder, index: usize) -> Result<Body, Error> {
    let entity = builder.declared(index);
    let description = Description::read(&entity.values);
    let (is_fixed, socket) = (!is_moved_by_forces(builder, index), socket(&entity.values, &description)?);
    let contact = socket.map(MeshContact::Socket).unwrap_or(match description.concave {
        _ if is_fixed => MeshContact::Triangles,
        true => MeshContact::Pieces,
        false => MeshContact::Hull,
    });
    let form = form(builder, entity, &description, contact)?;
    let mut body = Body { free: true, belt_speed: description.belt_speed, ..Body::new(entity, form) };
    builder.listen(index, builder.entities[index], move |world, _, values, _| {
        world.resource_mut::<Scene>().bodies[index].belt_speed = Description::read(values).belt_speed;
    });
    if !is_fixed {
        builder.warnings.extend(description.mesh.as_ref().and_then(|_| lost_hollows(entity, &body)));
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
    let is_box = matches!(description.shape, Outline::Box | Outline::Socket) && description.mesh.is_none();
    let is_white = description.colour.iter().sum::<f64>() > 2.25;
    let features = fiducials::read(&entity.values, &size, socket, is_box, is_white, is_target)?;
    Ok(Body { features: Arc::new(features), ..body })
}
