//! The wheel geometry of a rover: from a wanted motion to joint speeds, and back.
//!
//! The root is x forward and z up. The rover turns about a point on its pivot line, which runs across it through the
//! middle of the wheels that do not steer: the centre of a skid-steer base, or the rear axle of a car. The rolling
//! and sliding constraints are those of Siegwart and Nourbakhsh, Introduction to Autonomous Mobile Robots, chapter 3.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Matrix2, Point3, Rotation2, Vector2, Vector3};

use super::{Axis, JointKind, Part, Robot};
use crate::geometry::{Pose, Shape, Twist, se3};

/// The cosine above which two directions count as parallel. It allows 11 degrees of camber.
const PARALLEL: f64 = 0.98;
/// A range of this many radians is how some files write "no limit".
const ENDLESS: f64 = 1e3;
/// How far from round, or from centred on its axle, a wheel may be, as a share of its radius.
const OUT_OF_TRUE: f64 = 0.1;

/// The driven wheels of a differential, skid-steer or steered rover.
#[derive(Clone, Debug)]
pub(crate) struct WheelBase {
    wheels: Vec<Wheel>,
    /// Where the pivot line crosses the root's x axis.
    pivot_x: f64,
    min_turn_radius: f64,
}

#[derive(Clone, Debug)]
struct Wheel {
    /// Its position is positive for rolling forward.
    spin: Axis,
    radius: f64,
    /// In the root, with every joint at zero.
    centre: Point3<f64>,
    steering: Option<Steering>,
}

#[derive(Clone, Debug)]
struct Steering {
    /// Its position is positive to the left.
    turn: Axis,
    kingpin: Vector2<f64>,
    /// The angle that it can reach on both sides.
    lock: f64,
}

impl WheelBase {
    /// None unless round shapes on endless lateral axles touch the ground on both sides.
    pub fn find(robot: &Robot) -> Option<Self> {
        let mut poses = vec![Pose::identity(); robot.links.len()];
        robot.place_links(&Pose::identity(), &vec![0.0; robot.joints.len()], &mut poses);
        let mut wheels: Vec<_> = (0..poses.len()).filter_map(|link| Wheel::find(robot, &poses, link)).collect();

        let bottoms = robot.links.iter().zip(&poses).flat_map(|(link, pose)| {
            let solids = if link.collisions.is_empty() { &link.visuals } else { &link.collisions };
            solids.iter().map(move |part| lowest_point(pose, part))
        });
        let ground = bottoms.fold(f64::INFINITY, f64::min);
        wheels.retain(|wheel| wheel.centre.z - wheel.radius < ground + wheel.radius / 2.0);
        let largest = wheels.iter().map(|wheel| wheel.radius).fold(0.0, f64::max);
        wheels.retain(|wheel| !wheel.is_caster(largest));
        let has_side = |side: f64| wheels.iter().any(|wheel| side * wheel.centre.y > OUT_OF_TRUE * wheel.radius);
        if !(has_side(1.0) && has_side(-1.0)) {
            return None;
        }

        let all_steer = wheels.iter().all(|wheel| wheel.steering.is_some());
        let on_pivot = || wheels.iter().filter(|wheel| all_steer || wheel.steering.is_none());
        let pivot_x = on_pivot().map(|wheel| wheel.centre.x).sum::<f64>() / on_pivot().count() as f64;
        let limited = wheels.iter().flat_map(|wheel| &wheel.steering).filter(|steering| steering.lock < FRAC_PI_2);
        let radii = limited.map(|s| (s.kingpin.x - pivot_x).abs() / s.lock.tan() + s.kingpin.y.abs());
        let min_turn_radius = radii.fold(0.0, f64::max);
        Some(Self { wheels, pivot_x, min_turn_radius })
    }

    /// The wheel and steering joints, each once.
    pub fn joints(&self) -> impl Iterator<Item = usize> {
        let all = || {
            let steering = self.wheels.iter().flat_map(|wheel| &wheel.steering).map(|steering| steering.turn.joint);
            self.wheels.iter().map(|wheel| wheel.spin.joint).chain(steering)
        };
        // Mimics share a joint.
        all().enumerate().filter(move |&(i, joint)| all().take(i).all(|other| other != joint)).map(|(_, joint)| joint)
    }

    /// The tightest circle that the middle of the pivot line can follow, in metres. Zero if it turns on the spot.
    pub fn min_turn_radius(&self) -> f64 {
        self.min_turn_radius
    }

    /// Writes the joint speeds that give this forward speed and yaw rate, or the tightest turn that the steering
    /// allows. Steering joints get the speed that reaches their angle in `dt`. Until they are there, a car's wheels
    /// roll along the arc that it is steered to now.
    pub fn command(&self, speed: f64, yaw_rate: f64, positions: &[f64], speeds: &mut [f64], dt: f64) {
        let (mut wanted, mut rolling) = (Vector2::new(speed, yaw_rate), Vector2::new(speed, yaw_rate));
        if self.min_turn_radius > 0.0 {
            let fastest = speed.abs() / self.min_turn_radius;
            wanted.y = yaw_rate.min(fastest).max(-fastest);
            rolling.y = speed * self.steered_curvature(positions);
        }
        for wheel in &self.wheels {
            let mut turn_rate = 0.0;
            if let Some(Steering { turn, kingpin, .. }) = &wheel.steering {
                let velocity = self.velocity_at(kingpin) * wanted;
                // At rest any angle will do, so it stays.
                if velocity != Vector2::zeros() && dt > 0.0 {
                    turn_rate = ((velocity.y / velocity.x).atan() - turn.position(positions)) / dt;
                }
                speeds[turn.joint] = turn_rate / turn.multiplier;
            }
            let (along, _) = self.constraints(wheel, positions);
            let rim_speed = along.dot(&rolling) - turn_rate * wheel.scrub_radius();
            speeds[wheel.spin.joint] = rim_speed / (wheel.radius * wheel.spin.multiplier);
        }
    }

    /// The root's twist in its own axes if no wheel slips; the least-squares fit if the wheels disagree.
    pub fn twist(&self, positions: &[f64], speeds: &[f64]) -> Twist {
        let rate = |axis: &Axis| axis.multiplier * speeds[axis.joint];
        let (mut normal, mut projected) = (Matrix2::zeros(), Vector2::zeros());
        for wheel in &self.wheels {
            let (along, across) = self.constraints(wheel, positions);
            let mut rim_speed = wheel.radius * rate(&wheel.spin);
            // Wheels that do not steer must be free to slide sideways, or a skid-steer base could not turn.
            if let Some(steering) = &wheel.steering {
                rim_speed += rate(&steering.turn) * wheel.scrub_radius();
                normal += across * across.transpose();
            }
            normal += along * along.transpose();
            projected += along * rim_speed;
        }
        let motion = normal.try_inverse().unwrap_or_default() * projected;
        let velocity = self.velocity_at(&Vector2::zeros()) * motion;
        se3::twist(Vector3::z() * motion.y, velocity.push(0.0))
    }

    /// Takes (speed, yaw rate) to the velocity of a point of the body.
    fn velocity_at(&self, point: &Vector2<f64>) -> Matrix2<f64> {
        Matrix2::new(1.0, -point.y, 0.0, point.x - self.pivot_x)
    }

    /// The rows that take (speed, yaw rate) to the body's velocity at the wheel, along and across its heading.
    fn constraints(&self, wheel: &Wheel, positions: &[f64]) -> (Vector2<f64>, Vector2<f64>) {
        let centre = wheel.centre.coords.xy();
        let (angle, kingpin) =
            wheel.steering.as_ref().map_or((0.0, centre), |s| (s.turn.position(positions), s.kingpin));
        let heading = Rotation2::new(angle);
        let rows = heading.inverse() * self.velocity_at(&(kingpin + heading * (centre - kingpin)));
        (rows.row(0).transpose(), rows.row(1).transpose())
    }

    /// The yaw per metre at which the steered wheels slide least.
    fn steered_curvature(&self, positions: &[f64]) -> f64 {
        let steered = self.wheels.iter().filter(|wheel| wheel.steering.is_some());
        let sums: Vector2<f64> = steered.map(|wheel| self.constraints(wheel, positions).1).map(|row| row * row.y).sum();
        if sums.y > 0.0 { -sums.x / sums.y } else { 0.0 }
    }
}

impl Wheel {
    fn find(robot: &Robot, poses: &[Pose], link: usize) -> Option<Self> {
        let spin = axis_along(robot, poses, link, Vector3::y()).filter(|axis| range(robot, axis) > ENDLESS)?;
        let axle = (Point3::from(poses[link].translation.vector), poses[link].rotation * *spin.direction);

        // The tyre may be a link of its own, fixed to the hub.
        let carrier = |other| lineage(robot, other).find(|&ancestor| !robot.links[ancestor].axes.is_empty());
        let carried: Vec<_> = (link..poses.len()).filter(|&other| carrier(other) == Some(link)).collect();
        let largest_disc = |use_visuals: bool| {
            let discs = carried.iter().flat_map(|&other| {
                let link = &robot.links[other];
                let parts = if use_visuals { &link.visuals } else { &link.collisions };
                parts.iter().filter_map(move |part| disc(&poses[other], part, axle))
            });
            discs.max_by(|a, b| a.1.total_cmp(&b.1))
        };
        let (centre, radius) = largest_disc(false).or_else(|| largest_disc(true))?;

        let steering = lineage(robot, link).find_map(|ancestor| {
            let turn = axis_along(robot, poses, ancestor, Vector3::z())?;
            let kingpin = poses[ancestor].translation.vector.xy();
            let joint = &robot.joints[turn.joint];
            let lock = turn.multiplier.abs() * joint.upper.min(-joint.lower);
            // A vertical axis far from the wheel turns the body, not the wheel.
            let is_near = (centre.coords.xy() - kingpin).norm() < 2.0 * radius && kingpin.y * centre.y >= 0.0;
            (is_near && lock > 0.0).then_some(Steering { turn, kingpin, lock })
        });
        Some(Self { spin, radius, centre, steering })
    }

    /// A caster swivels all the way round, and trails its swivel or is smaller than the driven wheels.
    fn is_caster(&self, largest_radius: f64) -> bool {
        self.steering.as_ref().is_some_and(|steering| {
            let trails = (self.centre.x - steering.kingpin.x).abs() > OUT_OF_TRUE * self.radius;
            steering.lock > 3.0 && (trails || self.radius < 0.75 * largest_radius)
        })
    }

    /// How far left of its kingpin the wheel is. Steering left then rolls it backwards.
    fn scrub_radius(&self) -> f64 {
        self.steering.as_ref().map_or(0.0, |steering| self.centre.y - steering.kingpin.y)
    }
}

/// The link, then its parent, and so on to the root.
fn lineage(robot: &Robot, link: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(link), |&link| robot.links[link].parent)
}

fn range(robot: &Robot, axis: &Axis) -> f64 {
    robot.joints[axis.joint].upper - robot.joints[axis.joint].lower
}

/// The link's axis if it only turns about `direction` in the root, signed so that it turns positively about it.
fn axis_along(robot: &Robot, poses: &[Pose], link: usize, direction: Vector3<f64>) -> Option<Axis> {
    let [axis] = robot.links[link].axes.as_slice() else { return None };
    let cosine = (poses[link].rotation * axis.direction).dot(&direction);
    let sign = cosine.signum();
    (axis.kind == JointKind::Revolute && cosine.abs() > PARALLEL && axis.multiplier != 0.0).then(|| Axis {
        direction: if sign < 0.0 { -axis.direction } else { axis.direction },
        multiplier: sign * axis.multiplier,
        offset: sign * axis.offset,
        ..*axis
    })
}

/// The centre and radius of a part that is round about the axle, which is a point and a unit direction.
fn disc(root_from_link: &Pose, part: &Part, axle: (Point3<f64>, Vector3<f64>)) -> Option<(Point3<f64>, f64)> {
    let (hub, direction) = axle;
    let pose = root_from_link * part.link_from_shape;
    let off_axle = |point: Point3<f64>| (point - hub).cross(&direction).norm();
    let (centre, radius) = match &part.shape {
        Shape::Box { .. } => return None,
        Shape::Sphere { radius } => (pose * Point3::origin(), *radius),
        Shape::Cylinder { radius, .. } | Shape::Capsule { radius, .. } => {
            let is_aligned = (pose * Vector3::z()).dot(&direction).abs() > PARALLEL;
            is_aligned.then_some((pose * Point3::origin(), *radius))?
        }
        Shape::Mesh(mesh) => {
            let vertices = || mesh.vertices.iter().map(|vertex| pose * vertex);
            let (low, high) = (vertices().reduce(|a, b| a.inf(&b))?, vertices().reduce(|a, b| a.sup(&b))?);
            let radius = vertices().map(off_axle).fold(0.0, f64::max);
            let is_round = (high - low).xz().min() / 2.0 > (1.0 - OUT_OF_TRUE) * radius;
            is_round.then_some((nalgebra::center(&low, &high), radius))?
        }
    };
    let on_axle = hub + direction * (centre - hub).dot(&direction);
    (off_axle(centre) < OUT_OF_TRUE * radius).then_some((on_axle, radius))
}

fn lowest_point(root_from_link: &Pose, part: &Part) -> f64 {
    let pose = root_from_link * part.link_from_shape;
    let down = pose.rotation.inverse() * -Vector3::z();
    let depth = match &part.shape {
        Shape::Box { size } => down.abs().dot(size) / 2.0,
        Shape::Cylinder { radius, length } => radius * down.xy().norm() + length * down.z.abs() / 2.0,
        Shape::Capsule { radius, length } => radius + length * down.z.abs() / 2.0,
        Shape::Sphere { radius } => *radius,
        Shape::Mesh(mesh) => mesh.vertices.iter().map(|v| v.coords.dot(&down)).fold(f64::NEG_INFINITY, f64::max),
    };
    pose.translation.z - depth
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::formats::robot::{RobotOptions, load};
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
        let joint = Joint { name, kind, lower, upper, max_speed: FREE, max_effort: FREE, damping: 0.0, friction: 0.0 };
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
}
