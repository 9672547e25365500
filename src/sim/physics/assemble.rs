//! Builds rapier's bodies, colliders and multibodies from a layout.

use std::sync::Arc;

use nalgebra::{Rotation3, UnitQuaternion, Vector3};
use rapier3d_f64::dynamics::MultibodyDofCoupling;
use rapier3d_f64::math::Vector;
use rapier3d_f64::pipeline::PhysicsWorld;
use rapier3d_f64::prelude::*;

use super::dof::{Dof, Motor, with_multibody};
use super::engine::{Engine, to_rapier};
use super::gauge::Gauge;
use super::layout::{Freedom, Layout, Piece};
use super::mechanism::Mechanism;
use super::narrow_phase::Dispatcher;
use super::segment::{Role, Segment};
use super::state::Physics;
use crate::geometry::{Pose, Twist, so3};
use crate::kinematics::{Axis, Inertial, JointKind};
use crate::scenario::{Kind, Parameters};
use crate::sim::bodies::{Drive, Physical, SKIN, Scene};
use crate::sim::builder::Builder;
use crate::sim::{BodyId, Frame, Truth};

pub fn assemble(builder: &Builder, layout: &Layout) -> Physics {
    let (general, scene) = (&builder.scenario.general, builder.world.resource::<Scene>());
    let substeps = (general.step / general.physics_step - 1e-9).ceil().max(1.0);
    let sockets = scene.bodies.iter().filter_map(|body| body.hulls.socket()).collect();
    let narrow_phase = NarrowPhase::with_query_dispatcher(Dispatcher(sockets));
    let mut physics = Physics {
        engine: Engine::new(general.step / substeps, general.gravity, general.solver_iterations, narrow_phase),
        substeps: substeps as usize,
        segments: Vec::new(),
        mechanisms: Vec::new(),
        balls: Vec::new(),
        gauges: Vec::new(),
        colliders: Vec::new(),
        enabled: vec![true; scene.bodies.len()],
        holding: scene.bodies.iter().map(|body| vec![0.0; body.positions.len()]).collect(),
        statics: Default::default(),
        clearance: Default::default(),
        has_obstacles: false,
        needs_rapier: false,
    };
    if general.floor {
        let floor = ColliderBuilder::new(SharedShape::halfspace(Vector::Z)).friction(general.floor_friction);
        physics.engine.world.insert_collider(floor.active_hooks(ActiveHooks::FILTER_CONTACT_PAIRS), None);
    }
    for (index, piece) in layout.pieces.iter().enumerate() {
        let carries_joints =
            layout.pieces.iter().any(|other| other.joint.as_ref().is_some_and(|joint| joint.parent == index));
        physics.add_piece(builder, scene, piece, carries_joints);
    }
    for mechanism in &mut physics.mechanisms {
        start_joints(&mut mechanism.dofs, &mut physics.engine.world, builder, scene);
    }
    physics.pose_balls(scene);
    let collides = |frame: Frame| builder.declared(frame.body.0).values.get("self_collision") == Some(true);
    physics.allow_self_collision(layout, scene, collides);
    for mechanism in physics.mechanisms.iter_mut().filter(|_| general.joint_space) {
        mechanism.allow_alone(layout, &mut physics.segments, &physics.engine, &mut physics.clearance);
    }
    for sensor in builder.of_kind(Kind::Sensor) {
        physics.gauges.extend(Gauge::new(BodyId(sensor), scene, layout, &physics.segments));
    }
    physics
}

/// About the centre of mass, which is the body's origin.
fn mass_properties(inertial: &Inertial) -> MassProperties {
    let mut eigen = inertial.inertia.symmetric_eigen();
    if eigen.eigenvectors.determinant() < 0.0 {
        eigen.eigenvectors.column_mut(0).neg_mut();
    }
    let axes = UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(eigen.eigenvectors));
    MassProperties::with_principal_inertia_frame(
        Vector::ZERO,
        inertial.mass,
        to_rapier(&eigen.eigenvalues),
        axes.into(),
    )
}

/// rapier's joints move about or along x. These are the axes that it locks, and the turn from x to the axis.
fn along_x(axis: &Axis) -> (JointAxesMask, UnitQuaternion<f64>) {
    let half_turn = || UnitQuaternion::from_axis_angle(&Vector3::z_axis(), std::f64::consts::PI);
    let locked = match axis.kind {
        JointKind::Revolute => JointAxesMask::LOCKED_REVOLUTE_AXES,
        JointKind::Prismatic => JointAxesMask::LOCKED_PRISMATIC_AXES,
    };
    (locked, UnitQuaternion::rotation_between_axis(&Vector3::x_axis(), &axis.direction).unwrap_or_else(half_turn))
}

impl Physics {
    fn add_piece(&mut self, builder: &Builder, scene: &Scene, piece: &Piece, carries_joints: bool) {
        // rapier turns a free multibody's root about its origin, so the origin has to be the centre of mass.
        let (body, link_from_segment) = if piece.role == Role::Kinematic {
            // rapier accelerates a multibody twice over if its root is kinematic.
            (
                if carries_joints { RigidBodyBuilder::fixed() } else { RigidBodyBuilder::kinematic_velocity_based() },
                Pose::identity(),
            )
        } else {
            let total = piece.total();
            let body = RigidBodyBuilder::dynamic().additional_mass_properties(mass_properties(&total));
            (body.gyroscopic_forces_enabled(true), total.link_from_centre)
        };
        let world_from_link = Truth(scene).pose(piece.frame);
        let world = &mut self.engine.world;
        let handle = world.insert_body(body.can_sleep(false).pose((world_from_link * link_from_segment).into()));
        for (frame, piece_from_link) in &piece.links {
            let physical = Physical::read(&builder.declared(frame.body.0).values);
            let segment_from_link: rapier3d_f64::math::Pose = link_from_segment.inv_mul(piece_from_link).into();
            for (link_from_shape, shape) in scene.bodies[frame.body.0].hulls.of_link(frame.link) {
                let is_triangles = shape.as_trimesh().is_some();
                self.engine.has_triangles |= is_triangles;
                let collider = ColliderBuilder::new(shape.clone())
                    .active_hooks(if is_triangles { ActiveHooks::MODIFY_SOLVER_CONTACTS } else { ActiveHooks::empty() })
                    .contact_skin(if is_triangles { SKIN } else { 0.0 })
                    .position(segment_from_link * *link_from_shape)
                    .density(0.0)
                    .friction(physical.friction)
                    .friction_combine_rule(CoefficientCombineRule::Min)
                    .restitution(physical.restitution)
                    .restitution_combine_rule(CoefficientCombineRule::Max)
                    .user_data(self.colliders.len() as u128 + 1);
                self.engine.hooks.reaches.push(shape.compute_local_bounding_sphere());
                self.colliders.push((world.insert_collider(collider, Some(handle)), *frame, self.segments.len()));
            }
        }
        world.bodies[handle].recompute_mass_properties_from_colliders(&world.colliders);

        let root = piece.joint.as_ref().map_or(self.segments.len(), |joint| self.segments[joint.parent].root);
        if carries_joints && piece.joint.is_none() {
            self.mechanisms.push(Mechanism::new(root));
        }
        if let Some(inboard) = &piece.joint {
            let parent = &self.segments[inboard.parent];
            let (locked, onto_axis) = match &inboard.freedom {
                Freedom::Axis(axis) => {
                    let dof = Dof {
                        body: piece.frame.body,
                        entity: builder.entities[piece.frame.body.0],
                        axis: axis.clone(),
                        segment: self.segments.len(),
                        parent: parent.handle,
                        child: handle,
                        leader: None,
                        limits: [-f64::INFINITY, f64::INFINITY],
                        damping: 0.0,
                        friction: 0.0,
                        armature: 0.0,
                        motor: Motor::default(),
                    };
                    if let Some(mechanism) = self.mechanisms.iter_mut().find(|mechanism| mechanism.root == root) {
                        mechanism.dofs.push(dof);
                    }
                    along_x(axis)
                }
                Freedom::Ball(ball) => {
                    self.balls.push((piece.frame.body, *ball, handle));
                    (JointAxesMask::LOCKED_SPHERICAL_AXES, UnitQuaternion::identity())
                }
            };
            let joint = GenericJointBuilder::new(locked)
                .local_frame1((parent.link_from_segment.inv_mul(&inboard.parent_from_joint) * onto_axis).into())
                .local_frame2((link_from_segment.inverse() * onto_axis).into());
            world.multibody_joints.insert(parent.handle, handle, joint, true);
        }
        let bounds = |(frame, _): &(Frame, Pose)| scene.bodies[frame.body.0].hulls.bounds(frame.link);
        let solids = piece.links.iter().filter(|link| bounds(link).is_some());
        let solids: Arc<[_]> = solids.map(|(frame, pose)| (*frame, link_from_segment.inv_mul(pose))).collect();
        let reach =
            |link: &(Frame, Pose)| bounds(link).map(|(centre, radius)| (link.1 * centre).coords.norm() + radius);
        self.segments.push(Segment {
            handle,
            frame: piece.frame,
            link_from_segment,
            role: piece.role,
            root,
            reach: solids.iter().filter_map(reach).fold(0.0, f64::max),
            solids,
            is_near: true,
            pose: world_from_link * link_from_segment,
            twist: Twist::zeros(),
            left_at: world_from_link,
        });
    }

    fn pose_balls(&mut self, scene: &Scene) {
        let world = &mut self.engine.world;
        for (body, ball, segment) in &self.balls {
            let body = &scene.bodies[body.0];
            with_multibody(&mut world.multibody_joints, *segment, |multibody, link| {
                multibody.forward_kinematics(&world.bodies, true);
                multibody.set_self_contacts_enabled(false);
                let Some(own) = multibody.link_mut(link) else { return };
                let (row, joint) = (own.assembly_id(), &body.robot.joints[ball.0]);
                own.joint.apply_displacement(so3::log(&ball.rotation(&body.positions)).as_slice());
                multibody.damping_mut().rows_mut(row, 3).fill(joint.damping);
                multibody.frictions_mut().rows_mut(row, 3).fill(joint.friction);
                multibody.forward_kinematics(&world.bodies, true);
                multibody.update_rigid_bodies(&mut world.bodies, true);
            });
        }
    }
}

/// Gives a mechanism's joints their limits and losses, ties their mimics to them, and moves all to where they start.
fn start_joints(dofs: &mut [Dof], world: &mut PhysicsWorld, builder: &Builder, scene: &Scene) {
    for index in 0..dofs.len() {
        let same_joint = |other: &Dof| (other.body, other.axis.joint) == (dofs[index].body, dofs[index].axis.joint);
        let leads = |other: &Dof| same_joint(other) && (other.axis.multiplier, other.axis.offset) == (1.0, 0.0);
        let leader = dofs.iter().position(leads).filter(|leader| *leader != index);
        let dof = &mut dofs[index];
        let body = &scene.bodies[dof.body.0];
        dof.leader = leader;
        if dof.leads() {
            let joint = &body.robot.joints[dof.axis.joint];
            (dof.limits, dof.damping, dof.friction) = ([joint.lower, joint.upper], joint.damping, joint.friction);
            dof.armature = builder.world.get::<Drive>(dof.entity).map_or(0.0, |drive| drive.motors.armature);
        }
        let (dof, joints) = (&dofs[index], &mut world.multibody_joints);
        let leader = leader.and_then(|leader| Some((&dofs[leader], joints.rigid_body_link(dofs[leader].child)?.id)));
        with_multibody(joints, dof.child, |multibody, link| {
            // This also settles whether the root has degrees of freedom, which moves all the others.
            multibody.forward_kinematics(&world.bodies, true);
            multibody.set_self_contacts_enabled(false);
            let Some(own) = multibody.link_mut(link) else { return };
            let row = own.assembly_id();
            own.joint.apply_displacement(&[dof.axis.position(&body.positions)]);
            own.joint.data.set_limits(dof.joint_axis(), dof.limits.map(|limit| limit.clamp(-1e12, 1e12)));
            multibody.damping_mut()[row] = dof.damping;
            multibody.frictions_mut()[row] = dof.friction;
            if let Some((leader, leader_link)) = leader {
                multibody.add_dof_coupling(MultibodyDofCoupling {
                    link1: leader_link,
                    dof1: 0,
                    axis1: leader.joint_axis() as usize,
                    link2: link,
                    dof2: 0,
                    axis2: dof.joint_axis() as usize,
                    coeff: dof.axis.multiplier,
                    offset: dof.axis.offset,
                });
            }
            multibody.forward_kinematics(&world.bodies, true);
            multibody.update_rigid_bodies(&mut world.bodies, true);
        });
    }
}
