//! The dynamic world, and how it is kept in step with the scene.

use bevy_ecs::prelude::*;
use nalgebra::Vector3;
use rapier3d_f64::prelude::{ColliderHandle, RigidBodyHandle};

use super::clearance::Clearance;
use super::dof::with_multibody;
use super::engine::Engine;
use super::gauge::Gauge;
use super::mechanism::Mechanism;
use super::segment::{Role, Segment, Velocity};
use crate::geometry::{Pose, Twist, se3};
use crate::kinematics::{Ball, Statics};
use crate::sim::bodies::Scene;
use crate::sim::{BodyId, Frame, Truth};

#[derive(Resource, Clone)]
pub struct Physics {
    pub engine: Engine,
    pub substeps: usize,
    pub segments: Vec<Segment>,
    pub mechanisms: Vec<Mechanism>,
    /// Each with the segment that hangs on it.
    pub balls: Vec<(BodyId, Ball, RigidBodyHandle)>,
    pub gauges: Vec<Gauge>,
    /// Each collider but the floor, with its link and its segment. Its user data is its index here, plus one.
    pub colliders: Vec<(ColliderHandle, Frame, usize)>,
    /// Which bodies were switched on in the last step.
    pub enabled: Vec<bool>,
    /// Each body's gravity compensation.
    pub holding: Vec<Vec<f64>>,
    pub statics: Statics,
    pub clearance: Clearance,
    /// Whether rapier has been told where the kinematic segments go in this step of the truth.
    pub has_obstacles: bool,
    /// Whether it has anything to move in this substep.
    pub needs_rapier: bool,
}

/// Where a dynamic segment is and how it moves, whoever steps it.
fn motion(segment: usize, segments: &[Segment], mechanisms: &[Mechanism], engine: &Engine) -> (Pose, Velocity) {
    let (alone, handle) = (|whole: &Mechanism| whole.motion_alone(segment, segments), segments[segment].handle);
    mechanisms.iter().find_map(alone).unwrap_or_else(|| (engine.pose(handle), engine.velocity(handle)))
}

impl Physics {
    /// Takes over what the scene decides: kinematic bodies, and events.
    pub fn take_from(&mut self, scene: &Scene) {
        let (truth, mut furthest, mut fastest, mut has_moved) = (Truth(scene), 0.0, 0.0, false);
        for segment in self.segments.iter_mut().filter(|segment| segment.role != Role::Jointed) {
            let world_from_link = truth.pose(segment.frame);
            if segment.role == Role::Kinematic {
                if world_from_link != segment.pose {
                    (furthest, has_moved) = (segment.move_to(world_from_link).max(furthest), true);
                }
                segment.twist = truth.twist(segment.frame);
                // A belt runs through each step, and is put back for the next.
                segment.twist[3] += truth.body(segment.frame.body).belt_speed;
                if segment.twist != Twist::zeros() && !segment.solids.is_empty() {
                    let turning = se3::angular(&segment.twist).norm() * segment.reach;
                    fastest = (se3::linear(&segment.twist).norm() + turning).max(fastest);
                }
            } else if world_from_link != segment.left_at {
                furthest = segment.move_to(world_from_link * segment.link_from_segment).max(furthest);
                self.engine.place(segment.handle, &segment.pose, &Twist::zeros());
            }
        }
        self.clearance.travelled += furthest;
        if has_moved {
            self.follow_segments();
        }
        self.clearance.kinematic_pace = fastest * self.engine.dt() * self.substeps as f64;
        self.has_obstacles = false;
        for (index, body) in scene.bodies.iter().enumerate() {
            if std::mem::replace(&mut self.enabled[index], body.enabled) != body.enabled {
                self.switch(BodyId(index), scene);
            }
        }
    }

    /// Notes where the dynamic segments now are. Returns how far the fastest has gone.
    pub fn follow_segments(&mut self) -> f64 {
        let mut furthest = 0.0;
        for mechanism in &self.mechanisms {
            let world_from_root = self.segments[mechanism.root].pose;
            for (segment, pose) in mechanism.poses_alone() {
                furthest = self.segments[segment].move_to(world_from_root * pose).max(furthest);
            }
        }
        for segment in self.segments.iter_mut().filter(|segment| self.needs_rapier && segment.role != Role::Kinematic) {
            if self.engine.world.bodies[segment.handle].is_enabled() {
                furthest = segment.move_to(self.engine.pose(segment.handle)).max(furthest);
            }
        }
        self.clearance.travelled += furthest;
        furthest
    }

    /// Leaves rapier the shapes of the bodies that are switched on, on the segments that may touch something.
    pub fn select_colliders(&mut self, scene: &Scene) {
        for (handle, frame, segment) in &self.colliders {
            let is_wanted = scene.bodies[frame.body.0].enabled && self.segments[*segment].is_near;
            if self.engine.world.colliders[*handle].is_enabled() != is_wanted {
                self.engine.world.colliders[*handle].set_enabled(is_wanted);
            }
        }
    }

    fn switch(&mut self, body: BodyId, scene: &Scene) {
        let enabled = scene.bodies[body.0].enabled;
        self.clearance.forget();
        self.select_colliders(scene);
        for segment in self.segments.iter().filter(|segment| segment.frame.body == body) {
            self.engine.suspend(segment.handle, !enabled);
        }
    }

    /// Tells rapier of the kinematic segments, `elapsed` into the truth's step, unless it knows. It then moves them
    /// itself.
    pub fn place_obstacles(&mut self, elapsed: f64) {
        if std::mem::replace(&mut self.has_obstacles, true) {
            return;
        }
        for Segment { handle, pose, twist, .. } in self.segments.iter().filter(|one| one.role == Role::Kinematic) {
            let has_moved = elapsed > 0.0 && self.engine.world.bodies[*handle].is_kinematic();
            self.engine.place(*handle, &if has_moved { se3::plus(pose, &(twist * elapsed)) } else { *pose }, twist);
        }
    }

    /// Call this before the substep that the force sensors are to read.
    pub fn begin_gauges(&mut self) {
        let motion = |segment| motion(segment, &self.segments, &self.mechanisms, &self.engine);
        self.gauges.iter_mut().for_each(|gauge| gauge.begin(motion));
    }

    /// After each substep. Returns `false`, and writes nothing, if a number is not finite.
    pub fn read_joints(&mut self, scene: &mut Scene) -> bool {
        if (self.needs_rapier && !self.engine.is_finite()) || !self.mechanisms.iter().all(Mechanism::is_finite) {
            return false;
        }
        for mechanism in &self.mechanisms {
            for (index, dof) in mechanism.dofs.iter().enumerate().filter(|(_, dof)| dof.leads()) {
                let body = &mut scene.bodies[dof.body.0];
                (body.positions[dof.axis.joint], body.speeds[dof.axis.joint]) = mechanism.state(index, &self.engine);
            }
        }
        for (body, ball, segment) in &self.balls {
            with_multibody(&mut self.engine.world.multibody_joints, *segment, |multibody, link| {
                let (Some(link), body) = (multibody.link(link), &mut scene.bodies[body.0]) else { return };
                ball.set_rotation(&link.joint.joint_rot().into(), &mut body.positions);
                let velocity = multibody.joint_velocity(link).fixed_rows::<3>(0).into();
                ball.set_angular_velocity(&velocity, &body.positions, &mut body.speeds);
            });
        }
        true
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
        scene.contacts.clear();
        if self.needs_rapier {
            let frame = |user_data: u128| Some(self.colliders[(user_data as usize).checked_sub(1)?].1);
            self.engine.list_contacts(frame, &mut scene.contacts);
        }
        let motion = |segment| motion(segment, &self.segments, &self.mechanisms, &self.engine);
        for gauge in &self.gauges {
            scene.bodies[gauge.sensor.0].load = gauge.read(motion, &self.engine, &scene.contacts);
        }
    }
}
