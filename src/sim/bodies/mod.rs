//! Robots, objects and cameras: where they really are, where they are believed to be, and how they move.

mod assets;
mod commands;
mod drive;
mod encoders;
mod fiducials;
mod hulls;
mod model;
mod object;
mod optics;
mod physical;
mod placement;
mod posture;
mod proximity;
mod robot;
mod scene;
mod servo;
mod shortfall;
mod solids;
mod surfaces;
mod tolerances;

pub(super) use assets::Assets;
pub use commands::Commands;
pub(super) use drive::{Drive, actuate, advance};
pub(super) use encoders::{dead_reckon, read_encoders};
pub(super) use hulls::{SKIN, gap, within};
pub(crate) use model::KinematicError;
pub use model::{Model, Tolerances};
pub(super) use physical::Physical;
pub(super) use placement::Mount;
#[cfg(feature = "gui")]
pub(crate) use placement::orbit_offset;
pub(crate) use proximity::{Neighbours, Pair, TOGETHER};
pub(crate) use scene::{Body, Scene};
pub use scene::{BodyId, Frame, Truth, Wrench};
pub(super) use scene::{Contact, place};
pub(super) use solids::HOUSING;
pub(super) use surfaces::surface;

use std::sync::Arc;

use self::assets::Form;
use self::hulls::MeshContact;
use self::placement::{Placement, Surveyed};
use super::builder::Builder;
use super::keys::Common;
use crate::kinematics::Robot;
use crate::scenario::{Error, Kind, Parameter, Parameters};

pub(super) fn robot_parameters() -> Vec<Parameter> {
    [
        robot::Description::declare(),
        posture::ToolStart::declare(),
        Placement::declare(),
        servo::Servo::declare(),
        Physical::declare(),
        drive::Motors::declare(),
    ]
    .concat()
}

pub(super) fn object_parameters() -> Vec<Parameter> {
    [
        object::Description::declare(),
        fiducials::Fiducials::declare(),
        Placement::declare(),
        Surveyed::declare(),
        Physical::declare(),
    ]
    .concat()
}

pub(super) fn sensor_parameters() -> Vec<Parameter> {
    [Placement::declare(), Surveyed::declare()].concat()
}

/// A camera's keys, besides those of any sensor.
pub(super) fn lens_parameters() -> Vec<Parameter> {
    [optics::Optics::declare(), tolerances::ToleranceKeys::declare()].concat()
}

/// Adds the true [`Scene`], the nominal [`Model`] and the [`Commands`], and each body's components.
pub(super) fn spawn(builder: &mut Builder) -> Result<(), Error> {
    let (mut bodies, mut calibrations) = (Vec::new(), Vec::new());
    for index in Kind::BODIES.iter().flat_map(|kind| builder.of_kind(*kind)).collect::<Vec<_>>() {
        let entity = builder.declared(index);
        let mut body = match entity.kind {
            Kind::Robot => robot::build(builder, index)?,
            Kind::Object => object::build(builder, index)?,
            _ => {
                let (tolerances, errors) = tolerances::draw(builder, index);
                let lenses = (entity.kind == Kind::Camera)
                    .then(|| optics::read_lenses(&entity.values, &mut builder.warnings))
                    .transpose()?;
                let (lens, believed) =
                    lenses.map(|[lens, believed]| (lens.adjusted(errors.focal, &errors.centre), believed)).unzip();
                calibrations.push((index, believed, tolerances));
                let form = Form::new(Robot::rigid(&entity.name, Vec::new()), MeshContact::Hull);
                Body {
                    lens,
                    drawn_mount_error: errors.mount,
                    drawn_clock_offset: errors.clock,
                    ..Body::new(entity, form)
                }
            }
        };
        body.enabled = Common::read(&entity.values).enabled;
        bodies.push(body);
    }
    let tagged = bodies.iter_mut().zip(&builder.scenario.entities).filter(|(body, _)| !body.features.tags.is_empty());
    fiducials::number_tags(
        tagged.map(|(body, entity)| (entity.name.as_str(), &entity.values, Arc::make_mut(&mut body.features))),
    );
    let mut model = Model::of(&bodies);
    for (index, lens, tolerances) in calibrations {
        (model.bodies[index].lens, model.bodies[index].tolerances) = (lens, tolerances);
    }
    for index in builder.of_kind(Kind::Robot) {
        model.bodies[index].link_tolerance = robot::add_link_errors(builder, index, &mut bodies[index]);
    }
    // The tools have to be mounted to find the postures, and what starts on a robot or looks at it has to follow them.
    let unmounted = posture::is_asked_for(builder).then(|| bodies.clone());
    let mut scene = placement::mount(builder, bodies, &mut model)?;
    posture::start_from_tools(builder, &scene.order, &mut model)?;
    if let Some(mut bodies) = unmounted {
        bodies.iter_mut().zip(&model.bodies).for_each(|(body, nominal)| body.positions.clone_from(&nominal.joints));
        scene = placement::mount(builder, bodies, &mut model)?;
    }
    drive::attach(builder, &scene, &mut model)?;
    for (index, body) in scene.bodies.iter().enumerate().filter(|(_, body)| body.wheels.is_some()) {
        builder.needs.odometry = true;
        builder.attach_state(index, encoders::Odometer::new(&body.positions));
    }
    builder.insert_state(Commands::new(&scene));
    builder.insert_state(scene);
    builder.insert_state(model);
    Ok(())
}
