//! The wheel geometry of a rover: from a wanted motion to joint speeds, and back.
//!
//! The root is x forward and z up. The rover turns about a point on its pivot line, which runs across it through the
//! middle of the wheels that do not steer: the centre of a skid-steer base, or the rear axle of a car. The rolling
//! and sliding constraints are those of Siegwart and Nourbakhsh, Introduction to Autonomous Mobile Robots, chapter 3.

#[cfg(test)]
mod tests;

use std::f64::consts::FRAC_PI_2;

use indexmap::IndexSet;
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
    /// A set, because mimics share a joint.
    joints: IndexSet<usize>,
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
        let carried = carried_links(robot);
        let mut wheels: Vec<_> =
            (0..poses.len()).filter_map(|link| Wheel::find(robot, &poses, link, &carried[link])).collect();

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
        let steered = wheels.iter().flat_map(|wheel| &wheel.steering).map(|steering| steering.turn.joint);
        let joints = wheels.iter().map(|wheel| wheel.spin.joint).chain(steered).collect();
        Some(Self { wheels, joints, pivot_x, min_turn_radius })
    }

    /// The wheel and steering joints, each once.
    pub fn joints(&self) -> impl Iterator<Item = usize> {
        self.joints.iter().copied()
    }

    /// The tightest circle that the middle of the pivot line can follow, in metres. Zero if it turns on the spot.
    pub fn min_turn_radius(&self) -> f64 {
        self.min_turn_radius
    }

    /// The middle of the pivot line in the root: the point that never moves sideways.
    pub fn root_from_pivot(&self) -> Pose {
        Pose::translation(self.pivot_x, 0.0, 0.0)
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
    pub fn steered_curvature(&self, positions: &[f64]) -> f64 {
        let steered = self.wheels.iter().filter(|wheel| wheel.steering.is_some());
        let sums: Vector2<f64> = steered.map(|wheel| self.constraints(wheel, positions).1).map(|row| row * row.y).sum();
        if sums.y > 0.0 { -sums.x / sums.y } else { 0.0 }
    }
}

impl Wheel {
    /// The tyre may be any of the links that `link` carries.
    fn find(robot: &Robot, poses: &[Pose], link: usize, carried: &[usize]) -> Option<Self> {
        let spin = axis_along(robot, poses, link, Vector3::y()).filter(|axis| range(robot, axis) > ENDLESS)?;
        let axle = (Point3::from(poses[link].translation.vector), poses[link].rotation * *spin.direction);

        let largest_disc = |use_visuals: bool| {
            let discs = carried.iter().flat_map(|&other| {
                let link = &robot.links[other];
                let parts = if use_visuals { &link.visuals } else { &link.collisions };
                parts.iter().filter_map(move |part| disc(&poses[other], part, axle))
            });
            discs.max_by(|a, b| a.1.total_cmp(&b.1))
        };
        let (centre, radius) = largest_disc(false).or_else(|| largest_disc(true))?;

        let steering = robot.lineage(link).find_map(|ancestor| {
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

/// For each link that moves or is the root: itself and the links fixed to it.
fn carried_links(robot: &Robot) -> Vec<Vec<usize>> {
    let (mut carriers, mut carried) = (Vec::new(), vec![Vec::new(); robot.links.len()]);
    for (index, link) in robot.links.iter().enumerate() {
        let carrier = link.parent.filter(|_| link.axes.is_empty()).map_or(index, |parent| carriers[parent]);
        carriers.push(carrier);
        carried[carrier].push(index);
    }
    carried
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
