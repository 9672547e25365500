//! The load on a force sensor, by Newton and Euler: weight and contact forces, less what accelerates the load.

use nalgebra::{Point3, Vector3};

use super::engine::Engine;
use super::layout::Layout;
use super::segment::{Segment, Velocity};
use crate::geometry::Pose;
use crate::kinematics::Inertial;
use crate::sim::bodies::{Contact, Scene};
use crate::sim::{BodyId, Frame, Wrench};

/// It carries the link that the sensor is on, and everything beyond or mounted on that.
#[derive(Clone)]
pub struct Gauge {
    pub sensor: BodyId,
    holder: usize,
    holder_from_sensor: Pose,
    links: Vec<Frame>,
    masses: Vec<Mass>,
}

#[derive(Clone)]
struct Mass {
    segment: usize,
    /// In the segment's frame.
    inertial: Inertial,
    /// Linear, and angular about its own centre, before the last substep.
    momenta: [Vector3<f64>; 2],
}

impl Mass {
    /// Its centre, and its momenta.
    fn state(&self, (pose, (angular, linear)): (Pose, Velocity)) -> (Point3<f64>, [Vector3<f64>; 2]) {
        let centre = pose * self.inertial.link_from_centre;
        let velocity = linear + angular.cross(&(centre.translation.vector - pose.translation.vector));
        let spin = centre.rotation * (self.inertial.inertia * (centre.rotation.inverse() * angular));
        (centre.translation.vector.into(), [velocity * self.inertial.mass, spin])
    }
}

impl Gauge {
    pub fn new(sensor: BodyId, scene: &Scene, layout: &Layout, segments: &[Segment]) -> Option<Self> {
        let cut = scene.bodies[sensor.0].parent?;
        let inwards = |frame: &Frame| {
            let body = &scene.bodies[frame.body.0];
            body.robot.links[frame.link].parent.map(|link| Frame { link, ..*frame }).or(body.parent)
        };
        let is_carried = |frame: &Frame| std::iter::successors(Some(*frame), inwards).any(|frame| frame == cut);
        let (mut links, mut masses) = (Vec::new(), Vec::new());
        for (index, (piece, segment)) in layout.pieces.iter().zip(segments).enumerate() {
            links.extend(piece.links.iter().map(|(frame, _)| *frame).filter(is_carried));
            masses.extend(piece.masses.iter().filter(|(frame, _)| is_carried(frame)).map(|(_, inertial)| Mass {
                segment: index,
                inertial: inertial.moved(&segment.link_from_segment.inverse()),
                momenta: Default::default(),
            }));
        }
        let (piece, piece_from_sensor) = layout.holder(sensor.into())?;
        let holder_from_sensor = segments[piece].link_from_segment.inv_mul(&piece_from_sensor);
        Some(Self { sensor, holder: piece, holder_from_sensor, links, masses })
    }

    /// Call this before the substep that is to be read. `motion` gives that of a segment.
    pub fn begin(&mut self, motion: impl Fn(usize) -> (Pose, Velocity)) {
        self.masses.iter_mut().for_each(|mass| mass.momenta = mass.state(motion(mass.segment)).1);
    }

    /// What the load exerts on the sensor, in the sensor's frame.
    pub fn read(&self, motion: impl Fn(usize) -> (Pose, Velocity), engine: &Engine, contacts: &[Contact]) -> Wrench {
        let pose = motion(self.holder).0 * self.holder_from_sensor;
        let mut total = Wrench::default();
        let mut add = |point: Point3<f64>, force: Vector3<f64>, torque: Vector3<f64>| {
            total.force += force;
            total.torque += torque + (point.coords - pose.translation.vector).cross(&force);
        };
        for mass in &self.masses {
            let (centre, [linear, angular]) = mass.state(motion(mass.segment));
            let weight = engine.gravity() * mass.inertial.mass;
            add(centre, weight - (linear - mass.momenta[0]) / engine.dt(), (mass.momenta[1] - angular) / engine.dt());
        }
        for contact in contacts {
            let [first, second] =
                contact.between.map(|frame| f64::from(frame.is_some_and(|frame| self.links.contains(&frame))));
            add(contact.point, contact.force * (first - second), Vector3::zeros());
        }
        Wrench { force: pose.rotation.inverse() * total.force, torque: pose.rotation.inverse() * total.torque }
    }
}
