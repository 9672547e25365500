//! Rigid-body dynamics on rapier, for the bodies that ask for it. The rest are obstacles that move as they are told.
//!
//! `layout` decides what is one rigid piece, `assemble` builds rapier's world from that, and this file steps it.

mod assemble;
mod engine;
mod gauge;
mod layout;
mod motors;

use bevy_ecs::prelude::*;
use engine::Engine;
use gauge::Gauge;
use motors::Dof;
use nalgebra::Vector3;
use rapier3d_f64::prelude::{ColliderHandle, RigidBodyHandle};

use super::bodies::{Drive, Scene};
use super::build::Builder;
use super::clock::{Clock, seconds};
use super::{BodyId, Frame, Truth};
use crate::geometry::{Pose, Twist, se3};
use crate::kinematics::Statics;
use crate::parameters;
use crate::scenario::Error;

parameters! {
    /// The keys of a robot's or an object's physics.
    pub struct Physical {
        /// Whether forces move it. What is mounted on it becomes part of it; a dynamic object only starts where it is `on`.
        dynamics: bool = false;
        /// Its coefficient of friction. The lower of the two in a contact counts.
        friction: f64 = 0.8 => range(0.0, 10.0);
        /// The share of its speed that it keeps in a bounce.
        restitution: f64 = 0.0 => range(0.0, 1.0);
    }
}

/// One of rapier's rigid bodies. A dynamic one has its frame at its centre of mass.
#[derive(Clone)]
struct Segment {
    handle: RigidBodyHandle,
    /// The link that it is fixed to.
    frame: Frame,
    link_from_segment: Pose,
    role: Role,
    /// A free segment's `world_from_link` after the last step. If the scene differs, an event has moved it.
    left_at: Pose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// It goes where the scene says.
    Guided,
    /// It is held by nothing.
    Free,
    /// It hangs on a joint.
    Jointed,
}

#[derive(Resource, Clone)]
pub struct Physics {
    engine: Engine,
    substeps: usize,
    segments: Vec<Segment>,
    dofs: Vec<Dof>,
    gauges: Vec<Gauge>,
    /// Each collider but the floor, and the link that it belongs to. Its user data is its index here, plus one.
    colliders: Vec<(ColliderHandle, Frame)>,
    /// Which bodies were switched on in the last step.
    enabled: Vec<bool>,
    /// Each body's gravity compensation.
    holding: Vec<Vec<f64>>,
    statics: Statics,
}

/// Adds the [`Physics`] resource if any body is dynamic, and says whether it did.
pub fn spawn(builder: &mut Builder) -> Result<bool, Error> {
    let Some(layout) = layout::plan(builder)? else { return Ok(false) };
    let physics = assemble::assemble(builder, &layout);
    builder.insert_state(physics);
    Ok(true)
}

/// Moves the dynamic bodies on by one step of the truth.
pub fn step(mut physics: ResMut<Physics>, mut scene: ResMut<Scene>, drives: Query<&Drive>, clock: Res<Clock>) {
    if !clock.stepping || clock.now == 0 {
        return;
    }
    let (physics, scene) = (&mut *physics, &mut *scene);
    scene.place(scene.stepped_at);
    physics.take_from(scene);
    let dt = seconds(clock.step) / physics.substeps as f64;
    for substep in 1..=physics.substeps {
        physics.drive_motors(&drives, scene, substep as f64 * dt);
        if substep == physics.substeps {
            physics.gauges.iter_mut().for_each(|gauge| gauge.begin(&physics.engine));
        }
        physics.segments.iter().filter(|segment| segment.role != Role::Guided).for_each(|segment| {
            physics.engine.look_ahead_if_fast(segment.handle);
        });
        physics.engine.step();
        physics.read_joints(scene);
    }
    physics.give_to(scene);
}

impl Physics {
    /// Brings rapier up to date with what the scene decides: guided bodies, and events.
    fn take_from(&mut self, scene: &Scene) {
        let truth = Truth(scene);
        for segment in self.segments.iter().filter(|segment| segment.role != Role::Jointed) {
            let world_from_link = truth.pose(segment.frame);
            let pose = world_from_link * segment.link_from_segment;
            if segment.role == Role::Guided {
                let twist = se3::transform(&segment.link_from_segment.inverse(), &truth.twist(segment.frame));
                self.engine.guide(segment.handle, &pose, &twist);
            } else if world_from_link != segment.left_at {
                self.engine.guide(segment.handle, &pose, &Twist::zeros());
            }
        }
        for (index, body) in scene.bodies.iter().enumerate() {
            if std::mem::replace(&mut self.enabled[index], body.enabled) == body.enabled {
                continue;
            }
            for (handle, _) in self.colliders.iter().filter(|(_, frame)| frame.body == BodyId(index)) {
                self.engine.world.colliders[*handle].set_enabled(body.enabled);
            }
            for segment in self.segments.iter().filter(|segment| segment.frame.body == BodyId(index)) {
                self.engine.suspend(segment.handle, !body.enabled);
            }
        }
    }

    fn give_to(&mut self, scene: &mut Scene) {
        for segment in self.segments.iter_mut().filter(|segment| segment.role == Role::Free) {
            let pose = self.engine.pose(segment.handle);
            let (angular, linear) = self.engine.velocity(segment.handle);
            let own = |vector: Vector3<f64>| pose.rotation.inverse() * vector;
            let body = &mut scene.bodies[segment.frame.body.0];
            segment.left_at = pose * segment.link_from_segment.inverse();
            body.parent_from_root = segment.left_at;
            body.twist = se3::transform(&segment.link_from_segment, &se3::twist(own(angular), own(linear)));
        }
        let frame = |user_data: u128| Some(self.colliders[(user_data as usize).checked_sub(1)?].1);
        self.engine.list_contacts(frame, &mut scene.contacts);
        for gauge in &self.gauges {
            scene.bodies[gauge.sensor.0].load = gauge.read(&self.engine, &scene.contacts);
        }
    }
}
