//! Where a body is mounted. For a camera, those are its extrinsics.

use bevy_ecs::prelude::*;
use nalgebra::{Point3, Vector3};

use super::solids::collider;
use super::{Body, Model, Physical, Scene, Truth};
use crate::geometry::{Pose, se3, so3};
use crate::parameters;
use crate::scenario::{Error, Flaw, Kind, Parameters, Values};
use crate::sim::BodyId;
use crate::sim::builder::Builder;
use crate::sim::keys::Common;

const ORBIT: [(&str, &str); 3] = [("distance", "m"), ("azimuth", "deg"), ("elevation", "deg")];
const RPY: [(&str, &str); 3] = [("roll", "deg"), ("pitch", "deg"), ("yaw", "deg")];

parameters! {
    /// The keys that place any body.
    pub struct Placement {
        /// What it is mounted on: `ROBOT/LINK`, a body's name, or `world`, which is the default.
        on: Option<String> = None => frame();
        /// Its position in the frame that it is on. By default an object rests on top, and anything else is at the
        /// origin.
        position: Option<[f64; 3]> = None => unit("m").range(-1e4, 1e4).live();
        /// Its roll, pitch and yaw in that frame, or after `look_at` if that is given.
        rpy_deg: Option<[f64; 3]> = None => unit("deg").range(-360.0, 360.0).live().items(&RPY);
        /// A point in that frame to turn its z axis to, with x level. A fixed camera looks at the first object by
        /// default.
        look_at: Option<[f64; 3]> = None => unit("m").range(-1e4, 1e4).live();
        /// In place of `position`: its distance in metres, and its azimuth and elevation in degrees, from the point
        /// looked at.
        orbit: Option<[f64; 3]> = None => range(-1e4, 1e4).live().items(&ORBIT);
    }
}

parameters! {
    /// The keys for a body that is not quite where methods believe it to be.
    pub struct Surveyed {
        /// How far it really is from its stated position, in its own axes.
        mount_error: [f64; 3] = [0.0; 3] => unit("m").range(-10.0, 10.0).live().flaw(Flaw::Hidden);
        /// How far it is really turned from its stated orientation: roll, pitch and yaw in its own axes.
        mount_error_deg: [f64; 3] = [0.0; 3] => unit("deg").range(-180.0, 180.0).live().flaw(Flaw::Hidden).items(&RPY);
    }
}

/// Where a fixed camera stands if the scenario does not say.
const TRIPOD: [f64; 3] = [0.6, -0.6, 0.6];

/// What fills in for the placement keys that were left out.
#[derive(Component, Clone, Default)]
pub struct Mount {
    body: usize,
    position: [f64; 3],
    look_at: Option<[f64; 3]>,
    /// For a free body, which is let go of at the start: where what it was on then was.
    pub released_from: Pose,
    drawn_error: Pose,
}

/// From the point looked at to a body with this `orbit`.
pub fn orbit_offset([distance, azimuth, elevation]: [f64; 3]) -> Vector3<f64> {
    so3::from_rpy([0.0, -elevation.to_radians(), azimuth.to_radians()]) * Vector3::x() * distance
}

impl Mount {
    fn aim(&self, placement: &Placement) -> Option<[f64; 3]> {
        placement.look_at.or(self.look_at.filter(|_| placement.rpy_deg.is_none() || placement.orbit.is_some()))
    }

    /// Its stated position, and the point that it is turned to or circles, if there is one.
    pub fn stated(&self, values: &Values) -> (Vector3<f64>, Option<[f64; 3]>) {
        let placement = Placement::read(values);
        (self.poses(values).0.translation.vector, self.aim(&placement).or(placement.orbit.map(|_| [0.0; 3])))
    }

    /// The believed and the true `parent_from_root`.
    fn poses(&self, values: &Values) -> (Pose, Pose) {
        let (placement, surveyed) = (Placement::read(values), Surveyed::read(values));
        let look_at = self.aim(&placement);
        let position = placement.orbit.map_or(placement.position.unwrap_or(self.position).into(), |orbit| {
            Vector3::from(look_at.unwrap_or_default()) + orbit_offset(orbit)
        });
        let aim = look_at.and_then(|point| so3::looking_along(&(Vector3::from(point) - position))).unwrap_or_default();
        let turn = so3::from_rpy(placement.rpy_deg.unwrap_or_default().map(f64::to_radians));
        let believed = Pose::from_parts(position.into(), aim * turn);
        (
            believed,
            self.released_from
                * believed
                * se3::from_xyz_rpy(surveyed.mount_error, surveyed.mount_error_deg.map(f64::to_radians))
                * self.drawn_error,
        )
    }

    fn retune(world: &mut World, entity: Entity, values: &Values, key: &str) {
        let Some(mount) = world.get::<Self>(entity).cloned() else { return };
        world.resource_mut::<Scene>().bodies[mount.body].enabled = Common::read(values).enabled;
        if [Placement::declare(), Surveyed::declare()].concat().iter().any(|parameter| parameter.key == key) {
            let (believed, real) = mount.poses(values);
            let nominal = &mut world.resource_mut::<Model>().into_inner().bodies[mount.body];
            *nominal.withheld.as_mut().map_or(&mut nominal.parent_from_root, |(_, stated)| stated) = believed;
            world.resource_mut::<Scene>().bodies[mount.body].parent_from_root = real;
        }
    }
}

/// Puts each body in its place, parents first.
pub fn mount(builder: &mut Builder, mut bodies: Vec<Body>, model: &mut Model) -> Result<Scene, Error> {
    for (index, body) in bodies.iter_mut().enumerate() {
        let values = &builder.declared(index).values;
        let frame =
            Placement::read(values).on.filter(|name| name != "world").map(|name| model.find_frame(&name)).transpose();
        body.parent = frame.map_err(|(cause, help)| values.error("on", cause).help(help))?;
        model.bodies[index].parent = body.parent;
    }
    // Each body's root and its distance from it. Fixed cameras come last, so they can look at what is already placed.
    let mut ranked = Vec::new();
    for index in 0..bodies.len() {
        let chain = std::iter::successors(Some(index), |index| Some(bodies[*index].parent?.body.0));
        let (depth, root) = chain.take(bodies.len() + 1).enumerate().last().unwrap_or_default();
        if depth == bodies.len() {
            let cause = format!("`{}` is mounted on itself, or on something that is", bodies[index].name);
            return Err(builder.declared(index).values.error("on", cause).help("mount one of them on something else"));
        }
        ranked.push((root, depth, index));
    }
    ranked.sort_unstable();

    let mut scene = Scene {
        bodies,
        order: Vec::new(),
        stepped_at: 0,
        floor: builder.scenario.general.floor,
        contacts: Vec::new(),
        has_diverged: false,
    };
    for (_, _, index) in ranked {
        let (body, values) = (&scene.bodies[index], &builder.declared(index).values);
        let mut mount = Mount { body: index, drawn_error: body.drawn_mount_error, ..Mount::default() };
        if body.kind == Kind::Object && values.value("position").is_none() {
            mount.position[2] = resting_height(&scene, body);
        } else if body.kind == Kind::Camera && body.parent.is_none() {
            let first = builder.of_kind(Kind::Object).next().map(|object| Truth(&scene).pose(BodyId(object)));
            (mount.position, mount.look_at) = (TRIPOD, Some(first.unwrap_or_default().translation.into()));
        }
        let (own, is_object) = (Physical::read(values).dynamics, body.kind == Kind::Object);
        let is_carried = body.parent.is_some_and(|parent| scene.bodies[parent.body.0].dynamic);
        let body = &mut scene.bodies[index];
        (body.dynamic, body.free) = (own || is_carried, body.free && own && (is_object || !is_carried));
        model.bodies[index].dynamic = body.dynamic;
        let is_free = body.free;
        if let Some(parent) = body.parent.take_if(|_| is_free) {
            mount.released_from = Truth(&scene).pose(parent);
        }
        (model.bodies[index].parent_from_root, scene.bodies[index].parent_from_root) = mount.poses(values);
        builder.attach(index, mount, Mount::retune);
        scene.order.push(index);
        scene.place(0);
    }
    Ok(scene)
}

/// The height at which an object stands on its parent's upper surface, or on the floor.
fn resting_height(scene: &Scene, object: &Body) -> f64 {
    const ABOVE: f64 = 0.25;
    let colliders = object.robot.links[0].visuals.iter().filter_map(collider);
    let underside = colliders.map(|(pose, shape)| shape.compute_aabb(&pose).mins.z).fold(0.0, f64::min);
    let surface = object.parent.and_then(|frame| {
        let (parent, pose) = (&scene.bodies[frame.body.0], Truth(scene).pose(frame));
        let (start, down) = (pose * Point3::new(0.0, 0.0, ABOVE), pose * -Vector3::z());
        Some(ABOVE - parent.solids.distance(&parent.world_from_link, &start, &down, ABOVE)?)
    });
    surface.unwrap_or(0.0) - underside
}
