//! rapier's world, and how it is kept in step with the scene.

use bevy_ecs::prelude::*;
use nalgebra::Vector3;
use rapier3d_f64::prelude::{ColliderHandle, RigidBodyHandle};

use super::dof::Dof;
use super::engine::Engine;
use super::gauge::Gauge;
use super::segment::{Role, Segment};
use crate::geometry::{Twist, se3};
use crate::kinematics::{Ball, Statics};
use crate::sim::bodies::Scene;
use crate::sim::{BodyId, Frame, Truth};

#[derive(Resource, Clone)]
pub struct Physics {
    pub engine: Engine,
    pub substeps: usize,
    pub segments: Vec<Segment>,
    pub dofs: Vec<Dof>,
    /// Each with the segment that hangs on it.
    pub balls: Vec<(BodyId, Ball, RigidBodyHandle)>,
    pub gauges: Vec<Gauge>,
    /// Each collider but the floor, and the link that it belongs to. Its user data is its index here, plus one.
    pub colliders: Vec<(ColliderHandle, Frame)>,
    /// Which bodies were switched on in the last step.
    pub enabled: Vec<bool>,
    /// Each body's gravity compensation.
    pub holding: Vec<Vec<f64>>,
    pub statics: Statics,
}

impl Physics {
    /// Brings rapier up to date with what the scene decides: kinematic bodies, and events.
    pub fn take_from(&mut self, scene: &Scene) {
        let truth = Truth(scene);
        for segment in self.segments.iter().filter(|segment| segment.role != Role::Jointed) {
            let world_from_link = truth.pose(segment.frame);
            let pose = world_from_link * segment.link_from_segment;
            if segment.role == Role::Kinematic {
                let mut twist = se3::transform(&segment.link_from_segment.inverse(), &truth.twist(segment.frame));
                // A belt runs through each step, and is put back for the next.
                twist[3] += truth.body(segment.frame.body).belt_speed;
                self.engine.place(segment.handle, &pose, &twist);
            } else if world_from_link != segment.left_at {
                self.engine.place(segment.handle, &pose, &Twist::zeros());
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

    pub fn give_to(&mut self, scene: &mut Scene) {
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
