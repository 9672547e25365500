use std::sync::Arc;

use super::*;
use crate::formats::robot::load;
use crate::formats::xacro::RobotOptions;
use crate::geometry::Mesh;
use crate::kinematics::{Joint, Link};

const FREE: f64 = f64::INFINITY;

fn bundled(name: &str) -> Robot {
    load(name, "".as_ref(), &RobotOptions::default()).unwrap().robot
}

/// Adds a turning link. Link `n` is driven by joint `n - 1`.
fn hinge(robot: &mut Robot, parent: usize, at: [f64; 3], about: Vector3<f64>, limit: f64) -> usize {
    let (kind, direction) = (JointKind::Revolute, nalgebra::Unit::new_normalize(about));
    let axes = vec![Axis { kind, direction, joint: robot.joints.len(), multiplier: 1.0, offset: 0.0 }];
    let (name, lower, upper) = (String::new(), -limit, limit);
    let joint = Joint {
        name,
        kind,
        lower,
        upper,
        max_speed: FREE,
        max_acceleration: FREE,
        max_deceleration: FREE,
        max_effort: FREE,
        damping: 0.0,
        friction: 0.0,
    };
    robot.joints.push(joint);
    robot.links.push(Link { parent: Some(parent), parent_from_joint: at.into(), axes, ..Link::default() });
    robot.links.len() - 1
}

fn wheel(robot: &mut Robot, parent: usize, at: [f64; 3], radius: f64) {
    // Axles point outwards, so the two sides have opposite signs.
    let link = hinge(robot, parent, at, Vector3::y() * at[1].signum(), FREE);
    let tyre = Part { link_from_shape: Pose::identity(), shape: Shape::Sphere { radius }, colour: None };
    robot.links[link].collisions.push(tyre);
}

/// Joints 0 and 1 are wheels of radius 0.1 m, 0.6 m apart and 0.5 m behind the root.
fn axle() -> Robot {
    let mut robot = Robot::rigid("rover", Vec::new());
    wheel(&mut robot, 0, [-0.5, 0.3, 0.1], 0.1);
    wheel(&mut robot, 0, [-0.5, -0.3, 0.1], 0.1);
    robot
}

/// Joints 2 and 4 steer wheels 3 and 5, which are 1 m ahead of the rear axle and 0.05 m outside their kingpins.
fn car() -> WheelBase {
    let mut robot = axle();
    for side in [1.0, -1.0] {
        let knuckle = hinge(&mut robot, 0, [0.5, 0.25 * side, 0.1], Vector3::z() * side, 0.6);
        wheel(&mut robot, knuckle, [0.0, 0.05 * side, 0.0], 0.1);
    }
    WheelBase::find(&robot).unwrap()
}

fn assert_close(found: &[f64], expected: &[f64]) {
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{found:?} is not {expected:?}");
}

#[test]
fn the_limo_drives_as_a_differential_pair() {
    let base = WheelBase::find(&bundled("limo")).unwrap();
    let mut speeds = [0.0; 4];
    base.command(0.3, 0.8, &[0.0; 4], &mut speeds, 0.01);
    let [left, right] = [-1.0, 1.0].map(|side| (0.3 + side * 0.8 * 0.175 / 2.0) / 0.045);
    assert_close(&speeds, &[left, right, left, right]);
    assert_close(base.twist(&[0.0; 4], &speeds).as_slice(), &[0.0, 0.0, 0.8, 0.3, 0.0, 0.0]);
    assert_eq!(base.min_turn_radius(), 0.0);
}

#[test]
fn an_arm_has_no_wheels() {
    assert!(WheelBase::find(&bundled("uf850")).is_none());
}

#[test]
fn casters_and_raised_rollers_are_left_alone() {
    let mut robot = axle();
    let swivel = hinge(&mut robot, 0, [0.4, 0.2, 0.1], Vector3::z(), FREE);
    wheel(&mut robot, swivel, [-0.03, 0.0, -0.05], 0.05);
    wheel(&mut robot, 0, [0.0, 0.2, 0.5], 0.1);
    let base = WheelBase::find(&robot).unwrap();
    assert!(base.joints().eq([0, 1]));
    let mut speeds = [7.0; 5];
    base.command(0.0, 1.0, &[0.0; 5], &mut speeds, 0.01);
    assert_close(&speeds, &[-3.0, -3.0, 7.0, 7.0, 7.0]);
    // The root is ahead of the axle, so it swings sideways.
    assert_close(base.twist(&[0.0; 5], &speeds).as_slice(), &[0.0, 0.0, 1.0, 0.0, 0.5, 0.0]);
}

#[test]
fn a_round_mesh_is_a_wheel_and_an_oval_one_is_not() {
    for (length, is_wheel) in [(0.1, true), (0.2, false)] {
        let rim = (0..24).map(|i| (f64::from(i) * 15.0).to_radians());
        let vertices = rim.map(|angle| Point3::new(length * angle.cos(), 0.0, 0.1 * angle.sin())).collect();
        let mut robot = axle();
        robot.links[1].collisions[0].shape = Shape::Mesh(Arc::new(Mesh { vertices, triangles: Vec::new() }));
        assert_eq!(WheelBase::find(&robot).is_some(), is_wheel);
    }
}

#[test]
fn a_car_steers_to_ackermanns_angles_forwards_and_backwards() {
    let (base, radius) = (car(), 4.0_f64);
    let (inner, outer) = ((1.0 / (radius - 0.25)).atan(), (1.0 / (radius + 0.25)).atan());
    for yaw_rate in [0.5, -0.5] {
        let (speed, mut speeds) = (yaw_rate * radius, [0.0; 6]);
        base.command(speed, yaw_rate, &[0.0; 6], &mut speeds, 0.1);
        assert_close(&[speeds[2], speeds[4]], &[inner / 0.1, -outer / 0.1]);
        assert_close(base.twist(&[0.0; 6], &speeds).as_slice(), &[0.0, 0.0, 0.0, speed, 0.0, 0.0]);

        let positions = [0.0, 0.0, inner, 0.0, -outer, 0.0];
        base.command(speed, yaw_rate, &positions, &mut speeds, 0.1);
        let front = [(radius - 0.25).hypot(1.0) - 0.05, (radius + 0.25).hypot(1.0) + 0.05];
        let circles = [radius - 0.3, -(radius + 0.3), 0.0, front[0], 0.0, -front[1]];
        assert_close(&speeds, &circles.map(|circle| circle * yaw_rate / 0.1));
        assert_close(base.twist(&positions, &speeds).as_slice(), &[0.0, 0.0, yaw_rate, speed, yaw_rate / 2.0, 0.0]);
    }
}

#[test]
fn a_car_turns_no_tighter_than_its_steering_lock() {
    let (base, mut speeds) = (car(), [0.0; 6]);
    assert_close(&[base.min_turn_radius()], &[1.0 / 0.6_f64.tan() + 0.25]);
    base.command(1.0, 100.0, &[0.0; 6], &mut speeds, 1.0);
    assert_close(&[speeds[2]], &[0.6]);
    base.command(0.0, 1.0, &[0.2; 6], &mut speeds, 1.0);
    assert_close(&speeds, &[0.0; 6]);
}
