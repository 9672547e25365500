//! Robots, objects and cameras: where they really are, where they are believed to be, and how they move.

mod assets;
mod commands;
mod drive;
mod model;
mod object;
mod placement;
mod robot;
mod scene;
mod solids;

use std::sync::Arc;

pub(super) use assets::Assets;
pub use commands::Commands;
pub(super) use drive::{Drive, actuate, advance, read_encoders};
pub use model::Model;
pub(super) use placement::{Placement, Surveyed};
pub(crate) use scene::Body;
pub use scene::{BodyId, Frame, Truth};
pub(super) use scene::{Scene, place};

use super::build::{Builder, Common};
use super::sensors;
use crate::kinematics::Robot;
use crate::scenario::{Error, Kind, Parameter, Parameters};

/// The kinds of entity that have a place in the world.
pub(super) const BODY_KINDS: &[Kind] = &[Kind::Robot, Kind::Object, Kind::Camera];

pub(super) fn robot_parameters() -> Vec<Parameter> {
    [robot::Description::declare(), Placement::declare(), drive::Servo::declare()].concat()
}

pub(super) fn object_parameters() -> Vec<Parameter> {
    [object::Description::declare(), Placement::declare()].concat()
}

/// Adds the true [`Scene`], the nominal [`Model`] and the [`Commands`], and each body's components.
pub(super) fn spawn(builder: &mut Builder) -> Result<(), Error> {
    let mut bodies = Vec::new();
    for index in BODY_KINDS.iter().flat_map(|kind| builder.of_kind(*kind)).collect::<Vec<_>>() {
        let entity = builder.declared(index);
        let mut body = match entity.kind {
            Kind::Robot => robot::build(builder, index)?,
            Kind::Object => object::build(builder, index)?,
            _ => {
                let mut body = Body::new(entity, Arc::new(Robot::rigid(&entity.name, Vec::new())), Arc::default());
                body.lens = Some(sensors::build_camera(builder, index)?);
                body
            }
        };
        body.enabled = Common::read(&entity.values).enabled;
        bodies.push(body);
    }
    let mut model = Model::of(&bodies);
    let scene = placement::mount(builder, bodies, &mut model)?;
    drive::attach(builder, &scene, &mut model);
    builder.insert_state(Commands::new(&scene));
    builder.insert_state(scene);
    builder.insert_state(model);
    Ok(())
}
