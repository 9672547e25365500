//! An object's shape, and the marks on it.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use nalgebra::Vector3;

use super::Body;
use super::solids::Solids;
use crate::geometry::{Pose, Shape, so3};
use crate::kinematics::{Part, Robot};
use crate::scenario::{Error, Kind, Parameters};
use crate::sim::BodyId;
use crate::sim::build::Builder;
use crate::vision::Features;
use crate::{choices, parameters};

choices! {
    /// What an object looks like.
    pub enum Outline { Box = "box", Cylinder = "cylinder", Sphere = "sphere", None = "none" }
}

choices! {
    /// A side of an object's bounding box.
    pub enum Face { Front = "+x", Back = "-x", Left = "+y", Right = "-y", Top = "+z", Bottom = "-z" }
}

parameters! {
    /// The keys that say what an object is.
    pub struct Description {
        /// Its shape. `none` hides nothing, and is only a frame for marks.
        shape: Outline = Outline::Box;
        /// Its extent along x, y and z. A cylinder stands along z; it and a sphere take their diameter from x.
        size: [f64; 3] = [0.08; 3] => unit("m").range(1e-4, 1e3);
        /// Its red, green and blue in the window.
        colour: [f64; 3] = [0.93, 0.93, 0.9] => range(0.0, 1.0);
        /// The faces that carry a tag. By default, all that are large enough on a box that is some method's target.
        tags: Option<Vec<Face>> = None;
        /// The side of each tag.
        tag_size: f64 = 0.064 => unit("m").range(1e-3, 10.0);
    }
}

impl Face {
    const ALL: [Self; 6] = [Self::Front, Self::Back, Self::Left, Self::Right, Self::Top, Self::Bottom];

    /// The frame at the middle of the face, with z outwards, and y up on the four sides.
    fn frame(self, size: &Vector3<f64>) -> Pose {
        let (roll, yaw) = match self {
            Self::Front => (FRAC_PI_2, FRAC_PI_2),
            Self::Back => (FRAC_PI_2, -FRAC_PI_2),
            Self::Left => (FRAC_PI_2, PI),
            Self::Right => (FRAC_PI_2, 0.0),
            Self::Top => (0.0, 0.0),
            Self::Bottom => (PI, 0.0),
        };
        let rotation = so3::from_rpy([roll, 0.0, yaw]);
        Pose::from_parts((rotation * Vector3::z()).component_mul(&(size / 2.0)).into(), rotation)
    }

    fn shortest_side(self, size: &Vector3<f64>) -> f64 {
        (self.frame(size).rotation.inverse() * size).xy().abs().min()
    }
}

pub fn build(builder: &mut Builder, index: usize) -> Result<Body, Error> {
    let entity = builder.declared(index);
    let description = Description::read(&entity.values);
    let [x, y, z] = description.size;
    let (shape, size) = match description.shape {
        Outline::Box => (Some(Shape::Box { size: description.size.into() }), Vector3::new(x, y, z)),
        Outline::Cylinder => (Some(Shape::Cylinder { radius: x / 2.0, length: z }), Vector3::new(x, x, z)),
        Outline::Sphere => (Some(Shape::Sphere { radius: x / 2.0 }), Vector3::repeat(x)),
        Outline::None => (None, Vector3::zeros()),
    };

    let fits =
        |face: &Face| description.shape != Outline::Box || face.shortest_side(&size) >= description.tag_size - 1e-9;
    let mut methods = builder.of_kind(Kind::Estimator).chain(builder.of_kind(Kind::Controller));
    let faces = match &description.tags {
        Some(faces) if !faces.iter().all(fits) => {
            let cause = format!("a tag of {} m does not fit on its face", description.tag_size);
            return Err(entity.values.error("tags", cause).help("lower `tag_size`, or raise `size`"));
        }
        Some(faces) => Face::ALL.into_iter().filter(|face| faces.contains(face)).collect(),
        None if description.shape == Outline::Box && methods.any(|m| builder.target_of(m) == Some(BodyId(index))) => {
            Face::ALL.into_iter().filter(fits).collect()
        }
        None => Vec::new(),
    };
    let mut features = Features::default();
    faces.iter().for_each(|face| features.add_tag(face.frame(&size), description.tag_size));

    let [red, green, blue] = description.colour.map(|channel| channel as f32);
    let part =
        shape.map(|shape| Part { link_from_shape: Pose::identity(), shape, colour: Some([red, green, blue, 1.0]) });
    let robot = Robot::rigid(&entity.name, part.into_iter().collect());
    let solids = Arc::new(Solids::of(&robot));
    Ok(Body { features: Arc::new(features), ..Body::new(entity, Arc::new(robot), solids) })
}
