//! The truth: where every body is, and how fast it moves.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use nalgebra::{Point3, Vector3};

use super::Form;
use super::hulls::Hulls;
use super::solids::Solids;
use crate::geometry::{Pose, Twist, se3};
use crate::kinematics::{Robot, WheelBase};
use crate::scenario::{self, Kind};
use crate::sim::Noise;
use crate::sim::clock::{Clock, Nanos, seconds};
use crate::vision::{Features, Lens};

/// A robot, an object, a camera or another sensor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BodyId(pub(crate) usize);

/// One link of a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The body.
    pub body: BodyId,
    /// The link's index in the body's [`Robot`]. Objects and sensors have only link 0.
    pub link: usize,
}

/// The body's root.
impl From<BodyId> for Frame {
    fn from(body: BodyId) -> Self {
        Self { body, link: 0 }
    }
}

/// A body's true state. Velocities are constant from one step to the next, so it is known exactly between steps.
#[derive(Clone)]
pub struct Body {
    pub name: Arc<str>,
    pub kind: Kind,
    /// The hash of its name.
    pub noise: u64,
    pub enabled: bool,
    pub robot: Arc<Robot>,
    pub solids: Arc<Solids>,
    pub(in crate::sim) hulls: Arc<Hulls>,
    pub(crate) wheels: Option<Arc<WheelBase>>,
    /// Whether forces move its joints.
    pub dynamic: bool,
    /// Whether forces move its root too. It then has no parent.
    pub free: bool,
    /// The densities of the random angular and linear acceleration that its motion gives it.
    pub disturbance: [f64; 2],
    /// How fast its surface runs along its x axis.
    pub belt_speed: f64,
    /// For a force sensor, what it carries.
    pub load: Wrench,
    pub features: Arc<Features>,
    pub lens: Option<Lens>,
    /// What its tolerances add to `mount_error` in this trial.
    pub drawn_mount_error: Pose,
    /// The same for `clock_offset`.
    pub drawn_clock_offset: f64,
    /// What it is mounted on; `None` for the world.
    pub parent: Option<Frame>,
    /// At the latest step.
    pub parent_from_root: Pose,
    /// The root's velocity relative to the parent, in the root's axes.
    pub twist: Twist,
    /// The joints' positions at the latest step.
    pub positions: Vec<f64>,
    pub speeds: Vec<f64>,
    /// The joints' positions when the scene was last placed.
    pub present_positions: Vec<f64>,
    /// With dynamics, their speeds then. Those of a ball's angles change between steps.
    pub(super) dynamic_speeds: Vec<f64>,
    /// The links' poses when the scene was last placed.
    pub world_from_link: Vec<Pose>,
}

impl Body {
    pub(super) fn new(entity: &scenario::Entity, Form { robot, solids, hulls, wheels, .. }: Form) -> Self {
        let zeros = vec![0.0; robot.joints.len()];
        Self {
            name: entity.name.as_str().into(),
            kind: entity.kind,
            noise: Noise::hash(&entity.name),
            enabled: true,
            solids,
            hulls,
            wheels,
            dynamic: false,
            free: false,
            disturbance: [0.0; 2],
            belt_speed: 0.0,
            load: Wrench::default(),
            features: Arc::default(),
            lens: None,
            drawn_mount_error: Pose::identity(),
            drawn_clock_offset: 0.0,
            parent: None,
            parent_from_root: Pose::identity(),
            twist: Twist::zeros(),
            positions: zeros.clone(),
            speeds: zeros.clone(),
            dynamic_speeds: zeros.clone(),
            present_positions: zeros,
            world_from_link: vec![Pose::identity(); robot.links.len()],
            robot,
        }
    }

    /// The speeds that go with the present positions.
    pub fn present_speeds(&self) -> &[f64] {
        if self.dynamic { &self.dynamic_speeds } else { &self.speeds }
    }

    /// Visits the terms of the Jacobian of a frame that `link` carries: each joint, and the frame's twist at its unit
    /// speed.
    pub fn for_each_placed_screw(&self, link: usize, world_from_frame: &Pose, visit: impl FnMut(usize, Twist)) {
        self.robot.for_each_placed_screw(link, world_from_frame, &self.world_from_link, &self.present_positions, visit);
    }
}

/// A force at a point where two links touch.
#[derive(Clone, Copy)]
pub struct Contact {
    /// `None` is the floor.
    pub between: [Option<Frame>; 2],
    pub point: Point3<f64>,
    /// On the first of the two, friction included, in the world's axes.
    pub force: Vector3<f64>,
}

#[derive(Resource, Clone)]
pub struct Scene {
    pub bodies: Vec<Body>,
    /// The bodies' indices, each after its parent's.
    pub order: Vec<usize>,
    pub stepped_at: Nanos,
    pub floor: bool,
    /// In the last step of the dynamics.
    pub contacts: Vec<Contact>,
    /// Whether the dynamics have given a number that is not finite. They then stand still, and no metric has a value.
    pub has_diverged: bool,
}

impl Scene {
    /// Works out every link's pose at `now`, without changing the state.
    pub fn place(&mut self, now: Nanos) {
        let elapsed = seconds(now - self.stepped_at);
        for index in &self.order {
            let world_from_parent = self.bodies[*index].parent.map(|parent| Truth(self).pose(parent));
            let body = &mut self.bodies[*index];
            let mut root = body.parent_from_root;
            if elapsed > 0.0 && body.twist != Twist::zeros() {
                root = se3::plus(&root, &(body.twist * elapsed));
            }
            for (present, (position, speed)) in
                body.present_positions.iter_mut().zip(body.positions.iter().zip(&body.speeds))
            {
                *present = position + speed * elapsed;
            }
            if body.dynamic {
                body.dynamic_speeds.clone_from(&body.speeds);
                let present = [&mut body.present_positions[..], &mut body.dynamic_speeds];
                body.robot.spin_balls([&body.positions, &body.speeds], elapsed, present);
            }
            let root = world_from_parent.map_or(root, |parent| parent * root);
            body.robot.place_links(&root, &body.present_positions, &mut body.world_from_link);
        }
    }
}

pub fn place(mut scene: ResMut<Scene>, clock: Res<Clock>) {
    scene.place(clock.now);
}

/// The world as it really is. Only sensors and metrics are given this.
#[derive(Clone, Copy)]
#[doc(alias = "ground_truth")]
pub struct Truth<'a>(pub(crate) &'a Scene);

impl<'a> Truth<'a> {
    pub(crate) fn body(&self, body: BodyId) -> &'a Body {
        &self.0.bodies[body.0]
    }

    /// The bodies that are switched on.
    pub fn bodies(&self) -> impl Iterator<Item = BodyId> + use<'a> {
        self.0.bodies.iter().enumerate().filter(|(_, body)| body.enabled).map(|(index, _)| BodyId(index))
    }

    /// The robots and objects among them. Only those have shapes and fiducials, and they come first.
    pub(crate) fn solid_bodies(&self) -> impl Iterator<Item = BodyId> + use<'a> {
        let solid = self.0.bodies.iter().take_while(|body| matches!(body.kind, Kind::Robot | Kind::Object));
        solid.enumerate().filter(|(_, body)| body.enabled).map(|(index, _)| BodyId(index))
    }

    /// The body of this kind and name.
    pub fn find(&self, kind: Kind, name: &str) -> Option<BodyId> {
        self.0.bodies.iter().position(|body| body.kind == kind && *body.name == *name).map(BodyId)
    }

    /// `world_from_frame`.
    #[inline]
    pub fn pose(&self, frame: impl Into<Frame>) -> Pose {
        let frame = frame.into();
        self.body(frame.body).world_from_link[frame.link]
    }

    /// The pose of the frame that a body is on. It is the identity for one on the world.
    pub(crate) fn world_from_parent(&self, body: BodyId) -> Pose {
        self.body(body).parent.map_or(Pose::identity(), |parent| self.pose(parent))
    }

    /// The frame's velocity relative to the world, in its own axes.
    pub fn twist(&self, frame: impl Into<Frame>) -> Twist {
        let frame = frame.into();
        let (world_from_frame, mut total) = (self.pose(frame), Twist::zeros());
        for here in std::iter::successors(Some(frame), |here| self.body(here.body).parent) {
            let body = self.body(here.body);
            if body.speeds.iter().any(|speed| *speed != 0.0) {
                body.for_each_placed_screw(here.link, &world_from_frame, |joint, screw| {
                    total += screw * body.present_speeds()[joint]
                });
            }
            if (here, here.link) == (frame, 0) {
                total += body.twist;
            } else if body.twist != Twist::zeros() {
                total += se3::transform(&world_from_frame.inv_mul(&body.world_from_link[0]), &body.twist);
            }
        }
        total
    }

    /// A robot's joint positions.
    pub fn joints(&self, body: BodyId) -> &'a [f64] {
        &self.body(body).present_positions
    }

    /// The fiducials on an object.
    pub fn features(&self, body: BodyId) -> &'a Features {
        &self.body(body).features
    }

    /// A camera's true intrinsics.
    pub fn lens(&self, body: BodyId) -> Option<&'a Lens> {
        self.body(body).lens.as_ref()
    }

    /// What a force sensor really carries, in its own frame.
    pub fn load(&self, sensor: BodyId) -> Wrench {
        self.body(sensor).load
    }
}

/// What a load exerts on a sensor, in the sensor's frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wrench {
    /// The force.
    pub force: Vector3<f64>,
    /// The torque about the frame's origin.
    pub torque: Vector3<f64>,
}
