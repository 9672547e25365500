//! The arm and the move of `arm.toml` in rapier alone: the same links, shapes, limits, friction, motors and solver
//! passes. It has no floor to test against and no gravity compensation, both of which servolab pays for.

use rapier3d_f64::math::{Matrix, Pose, Vector};
use rapier3d_f64::pipeline::PhysicsWorld;
use rapier3d_f64::prelude::*;
use servolab::geometry::se3::from_xyz_rpy;

use crate::timing::{Timing, timed};

pub const STEPS: u64 = 5000;
const STEP: f64 = 0.002;
const START_DEG: [f64; 6] = [0.0, 0.0, -100.0, 0.0, -79.0, 0.0];
const SPEEDS_DEG: [f64; 6] = [5.0, -2.0, 3.0, 5.0, 5.0, 5.0];

fn pose(origin: &urdf_rs::Pose) -> Pose {
    from_xyz_rpy(origin.xyz.0, origin.rpy.0).into()
}

fn add_link(world: &mut PhysicsWorld, body: RigidBodyBuilder, link: &urdf_rs::Link) -> RigidBodyHandle {
    let urdf_rs::Inertia { ixx, ixy, ixz, iyy, iyz, izz } = link.inertial.inertia;
    let inertia = Matrix::from_cols_array(&[ixx, ixy, ixz, ixy, iyy, iyz, ixz, iyz, izz]);
    let centre = pose(&link.inertial.origin).translation;
    let mass = MassProperties::with_inertia_matrix(centre, link.inertial.mass.value, inertia);
    let handle = world.insert_body(body.additional_mass_properties(mass).can_sleep(false));
    for part in &link.collision {
        let urdf_rs::Geometry::Cylinder { radius, length } = part.geometry else { panic!("the arm is all cylinders") };
        let placed = pose(&part.origin) * Pose::rotation(Vector::X * std::f64::consts::FRAC_PI_2);
        world.insert_collider(
            ColliderBuilder::cylinder(length / 2.0, radius).position(placed).density(0.0),
            Some(handle),
        );
    }
    world.bodies[handle].recompute_mass_properties_from_colliders(&world.colliders);
    handle
}

/// The world, and each joint with the stiffness of its motor.
fn build() -> (PhysicsWorld, Vec<(MultibodyJointHandle, f64)>) {
    let robot = urdf_rs::read_from_string(include_str!("../../urdf/uf850.urdf")).unwrap();
    let link = |name: &str| robot.links.iter().find(|link| link.name == name).unwrap();
    let integration_parameters = IntegrationParameters {
        dt: STEP,
        num_solver_iterations: 1,
        num_internal_pgs_iterations: 8,
        num_internal_stabilization_iterations: 8,
        ..IntegrationParameters::default()
    };
    let mut world = PhysicsWorld { gravity: Vector::Z * -9.81, integration_parameters, ..PhysicsWorld::default() };
    let mut parent = add_link(&mut world, RigidBodyBuilder::fixed(), link("link_base"));
    let mut motors = Vec::new();
    let turning = robot.joints.iter().filter(|joint| joint.joint_type == urdf_rs::JointType::Revolute);
    for (index, joint) in turning.enumerate() {
        let child = add_link(&mut world, RigidBodyBuilder::dynamic(), link(&joint.child.link));
        let x_onto_z = Pose::rotation(Vector::Y * -std::f64::consts::FRAC_PI_2);
        let hinge = GenericJointBuilder::new(JointAxesMask::LOCKED_REVOLUTE_AXES)
            .local_frame1(pose(&joint.origin) * x_onto_z)
            .local_frame2(x_onto_z)
            .limits(JointAxis::AngX, [joint.limit.lower, joint.limit.upper])
            .motor_model(JointAxis::AngX, MotorModel::ForceBased)
            .motor_max_force(JointAxis::AngX, joint.limit.effort);
        let handle = world.multibody_joints.insert(parent, child, hinge, true).unwrap();
        let (multibody, id) = world.multibody_joints.get_mut(handle).unwrap();
        multibody.forward_kinematics(&world.bodies, true);
        multibody.set_self_contacts_enabled(false);
        multibody.link_mut(id).unwrap().joint.apply_displacement(&[START_DEG[index].to_radians()]);
        let losses = joint.dynamics.as_ref().unwrap();
        multibody.damping_mut()[index] = losses.damping;
        multibody.frictions_mut()[index] = losses.friction;
        multibody.armature_mut()[index] = 0.1;
        multibody.forward_kinematics(&world.bodies, true);
        multibody.update_rigid_bodies(&mut world.bodies, true);
        motors.push((handle, joint.limit.effort / 1e-3));
        parent = child;
    }
    (world, motors)
}

/// The length of the joints' move from their start, in radians.
pub fn moved(joints: impl IntoIterator<Item = f64>) -> f64 {
    joints.into_iter().zip(START_DEG).map(|(end, start)| (end - start.to_radians()).powi(2)).sum::<f64>().sqrt()
}

pub fn dynamics() -> Timing {
    let (mut world, motors) = build();
    timed(STEPS, || {
        for step in 0..STEPS {
            for ((handle, stiffness), (start, speed)) in motors.iter().zip(START_DEG.iter().zip(SPEEDS_DEG)) {
                let (multibody, id) = world.multibody_joints.get_mut_internal(*handle).unwrap();
                let (target, speed) = ((start + speed * step as f64 * STEP).to_radians(), speed.to_radians());
                let joint = &mut multibody.link_mut(id).unwrap().joint.data;
                joint.set_motor(JointAxis::AngX, target, speed, *stiffness, stiffness * 0.01);
            }
            world.step();
        }
        moved(motors.iter().map(|(handle, _)| {
            let (multibody, id) = world.multibody_joints.get(*handle).unwrap();
            multibody.link(id).unwrap().joint.coords()[JointAxis::AngX as usize]
        }))
    })
}
