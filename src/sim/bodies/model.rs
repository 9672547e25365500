//! The nominal world: what the drawings, the calibration and the encoders say.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use nalgebra::Matrix6;

use super::{Body, BodyId, Frame};
use crate::geometry::{Pose, Twist, se3};
use crate::kinematics::{Robot, WheelBase};
use crate::scenario::{Kind, suggestion};
use crate::vision::{Features, Lens};

/// What a rover's wheels say of it, besides its pose.
#[derive(Clone, Default)]
pub(crate) struct Odometry {
    /// Its velocity in the last step, in its own axes.
    pub twist: Twist,
    /// How far one standard deviation of the scale error in turning, and in rolling, has moved it, in its parent's
    /// axes.
    pub drifts: [Twist; 2],
}

#[derive(Clone)]
pub(crate) struct Nominal {
    pub name: Arc<str>,
    pub kind: Kind,
    pub robot: Arc<Robot>,
    pub features: Arc<Features>,
    pub lens: Option<Lens>,
    pub tolerances: Tolerances,
    pub parent: Option<Frame>,
    /// As declared, or by dead reckoning for a rover.
    pub parent_from_root: Pose,
    /// The latest encoder readings.
    pub joints: Vec<f64>,
    /// The speeds that the joints' drives report.
    pub speeds: Vec<f64>,
    pub encoder_noise: f64,
    /// The standard deviations of each joint's rotation and position.
    pub link_tolerance: Twist,
    pub wheels: Option<Arc<WheelBase>>,
    pub odometry: Option<Odometry>,
    pub dynamic: bool,
    /// For a target whose place is withheld from methods: its `parent` and `parent_from_root`.
    pub withheld: Option<(Option<Frame>, Pose)>,
}

/// The robots, objects and cameras as methods believe them to be.
///
/// A body that moves by itself stays where the scenario put it here, except a rover, which follows its odometry.
///
/// A target is there to be found, so the model has its fiducials but not its [place](Model::is_placed). The
/// exceptions are a target that is held by an arm or by what a controller drives, and one with a body mounted on it.
#[derive(Resource, Clone)]
#[doc(alias = "nominal_model")]
pub struct Model {
    pub(crate) bodies: Vec<Nominal>,
}

impl Model {
    pub(super) fn of(bodies: &[Body]) -> Self {
        let nominal = |body: &Body| Nominal {
            name: body.name.clone(),
            kind: body.kind,
            robot: body.robot.clone(),
            features: body.features.clone(),
            lens: None,
            tolerances: Tolerances::default(),
            parent: None,
            parent_from_root: Pose::identity(),
            joints: body.positions.clone(),
            speeds: body.speeds.clone(),
            encoder_noise: 0.0,
            link_tolerance: Twist::zeros(),
            wheels: body.wheels.clone(),
            odometry: body.wheels.as_ref().map(|_| Odometry::default()),
            dynamic: false,
            withheld: None,
        };
        Self { bodies: bodies.iter().map(nominal).collect() }
    }

    /// Whether the model has the body's place. If not, [`Model::pose`] is the identity.
    pub fn is_placed(&self, body: BodyId) -> bool {
        self.bodies[body.0].withheld.is_none()
    }

    /// [`Model::pose`], even of a withheld target. The manual lists the built-in methods that use it.
    pub(crate) fn stated_pose(&self, body: BodyId) -> Pose {
        let Some((parent, parent_from_root)) = self.bodies[body.0].withheld else { return self.pose(body) };
        parent.map_or(parent_from_root, |parent| self.pose(parent) * parent_from_root)
    }

    /// What a body is said to be on, even a withheld target, and where on that.
    pub(crate) fn stated_parent(&self, body: BodyId) -> Option<(Frame, Pose)> {
        let body = &self.bodies[body.0];
        let (parent, parent_from_root) = body.withheld.unwrap_or((body.parent, body.parent_from_root));
        Some((parent?, parent_from_root))
    }

    /// Where a camera is said to be on what carries it.
    pub(crate) fn stated_mount(&self, camera: BodyId) -> Pose {
        self.bodies[camera.0].parent_from_root
    }

    /// Every robot, object and sensor.
    pub fn bodies(&self) -> impl Iterator<Item = BodyId> + Clone + use<> {
        (0..self.bodies.len()).map(BodyId)
    }

    /// What the body is mounted on; `None` for the world.
    pub fn parent(&self, body: BodyId) -> Option<Frame> {
        self.bodies[body.0].parent
    }

    /// The body of this kind and name.
    pub fn find(&self, kind: Kind, name: &str) -> Option<BodyId> {
        self.bodies().find(|body| self.kind(*body) == kind && self.name(*body) == name)
    }

    /// What the body is.
    pub fn kind(&self, body: BodyId) -> Kind {
        self.bodies[body.0].kind
    }

    /// The body's name in the scenario.
    pub fn name(&self, body: BodyId) -> &str {
        &self.bodies[body.0].name
    }

    /// The body's links and joints.
    pub fn robot(&self, body: BodyId) -> &Robot {
        &self.bodies[body.0].robot
    }

    /// The present readings of a robot's encoders.
    pub fn joints(&self, body: BodyId) -> &[f64] {
        &self.bodies[body.0].joints
    }

    /// The standard deviation of each of those readings.
    pub(crate) fn encoder_noise(&self, body: BodyId) -> f64 {
        self.bodies[body.0].encoder_noise
    }

    /// The speeds that a robot's drives report.
    pub(crate) fn speeds(&self, body: BodyId) -> &[f64] {
        &self.bodies[body.0].speeds
    }

    /// A rover's.
    pub(crate) fn wheels(&self, body: BodyId) -> Option<&WheelBase> {
        self.bodies[body.0].wheels.as_deref()
    }

    /// Whether forces move the body, so that it can take efforts as commands.
    pub fn is_dynamic(&self, body: BodyId) -> bool {
        self.bodies[body.0].dynamic
    }

    /// The fiducials on an object.
    pub fn features(&self, body: BodyId) -> &Features {
        &self.bodies[body.0].features
    }

    /// A camera's calibration.
    #[doc(alias = "intrinsics")]
    pub fn lens(&self, body: BodyId) -> Option<&Lens> {
        self.bodies[body.0].lens.as_ref()
    }

    /// `world_from_frame`, by forward kinematics from the encoders.
    #[doc(alias = "forward_kinematics")]
    pub fn pose(&self, frame: impl Into<Frame>) -> Pose {
        self.chain(frame.into()).fold(Pose::identity(), |pose, (link, body)| {
            body.parent_from_root * body.robot.root_from_link(link, &body.joints) * pose
        })
    }

    /// The link of `robot` that carries the frame, and `link_from_frame`. `None` if the robot does not carry it.
    #[doc(alias("extrinsics", "hand_eye"))]
    pub fn mount(&self, frame: impl Into<Frame>, robot: BodyId) -> Option<(usize, Pose)> {
        let (mut here, mut here_from_frame) = (frame.into(), Pose::identity());
        while here.body != robot {
            let body = &self.bodies[here.body.0];
            here_from_frame =
                body.parent_from_root * body.robot.root_from_link(here.link, &body.joints) * here_from_frame;
            here = body.parent?;
        }
        Some((here.link, here_from_frame))
    }

    /// The frame's pose, its velocity in its own axes, and the covariance that the encoders' noise gives a perturbation
    /// on its right. Odometry is counted at each step, and is carried on for the time `since_step`.
    #[inline]
    pub(crate) fn moving_pose(&self, frame: Frame, since_step: f64) -> (Pose, Twist, Matrix6<f64>) {
        let (mut pose, mut twist, mut covariance) = (Pose::identity(), Twist::zeros(), Matrix6::zeros());
        if self.parent(frame.body).is_none() && frame.link == 0 {
            return (self.bodies[frame.body.0].parent_from_root, twist, covariance);
        }
        for (link, body) in self.chain(frame) {
            let mut root_from_frame = body.robot.for_each_screw(link, &pose, &body.joints, |joint, screw| {
                twist += screw * body.speeds[joint];
                covariance.ger(body.encoder_noise.powi(2), &screw, &screw, 1.0);
            });
            if let Some(odometry) = &body.odometry {
                twist += se3::transform(&root_from_frame.inverse(), &odometry.twist);
                root_from_frame = se3::exp(&(odometry.twist * since_step)) * root_from_frame;
            }
            pose = body.parent_from_root * root_from_frame;
        }
        (pose, twist, covariance)
    }

    /// How far a camera's stated calibration may be from the truth.
    pub fn tolerances(&self, camera: BodyId) -> Tolerances {
        self.bodies[camera.0].tolerances
    }

    /// Visits each link error and odometry error that moves the frame, from the frame towards the world, with the
    /// perturbation on the frame's right that one standard deviation of it makes.
    pub(crate) fn for_each_kinematic_error(&self, frame: Frame, mut visit: impl FnMut(KinematicError, Twist)) {
        let is_exact = |(_, body): (usize, &Nominal)| body.link_tolerance == Twist::zeros() && body.odometry.is_none();
        if self.chain(frame).all(is_exact) {
            return;
        }
        let mut here_from_frame = Pose::identity();
        for here in std::iter::successors(Some(frame), |frame| self.parent(frame.body)) {
            let body = &self.bodies[here.body.0];
            for index in body.robot.lineage(here.link) {
                let link = &body.robot.links[index];
                here_from_frame = link.parent_from_link(&body.joints) * here_from_frame;
                let screws = se3::adjoint(&here_from_frame.inv_mul(&link.parent_from_joint));
                for axis in (0..6).filter(|axis| !link.axes.is_empty() && body.link_tolerance[*axis] > 0.0) {
                    visit((here.body, 6 * index + axis), screws.column(axis) * body.link_tolerance[axis]);
                }
            }
            here_from_frame = body.parent_from_root * here_from_frame;
            // The root has no joint, so its numbers are free.
            for (index, drift) in body.odometry.iter().flat_map(|odometry| odometry.drifts.iter().enumerate()) {
                visit((here.body, index), se3::transform(&here_from_frame.inverse(), drift));
            }
        }
    }

    /// The frame's link and body, then those of each mount down to the world.
    pub(super) fn chain(&self, frame: Frame) -> impl Iterator<Item = (usize, &Nominal)> {
        let frames = std::iter::successors(Some(frame), |frame| self.bodies[frame.body.0].parent);
        frames.map(|frame| (frame.link, &self.bodies[frame.body.0]))
    }

    /// The frame called `BODY` or `BODY/LINK`, or else the cause and a suggestion.
    pub(crate) fn find_frame(&self, name: &str) -> Result<Frame, (String, String)> {
        let find = |name: &str| self.bodies.iter().position(|body| *body.name == *name).map(BodyId);
        if let Some(body) = find(name) {
            return Ok(body.into());
        }
        let (body_name, link_name) = name.split_once('/').unwrap_or((name, ""));
        let body = find(body_name).ok_or_else(|| {
            let owner = self.bodies.iter().find(|body| body.robot.link(name).is_some());
            let names = self.bodies.iter().map(|body| &*body.name);
            let help = owner
                .map_or_else(|| suggestion(body_name, names), |body| format!("did you mean `{}/{name}`?", body.name));
            (format!("there is no robot, object or camera `{body_name}`"), help)
        })?;
        let robot = self.robot(body);
        let link = robot.link(link_name).ok_or_else(|| {
            (format!("`{body_name}` has no link `{link_name}`"), suggestion(link_name, robot.link_names()))
        })?;
        Ok(Frame { body, link })
    }
}

/// The standard deviations, for each axis, of the errors of a camera's calibration.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tolerances {
    /// Of the mounting's orientation, in radians.
    pub mount_rotation: f64,
    /// Of the mounting's position, in metres.
    pub mount_position: f64,
    /// Of the focal length, as a share of it.
    pub focal: f64,
    /// Of the principal point, in pixels.
    pub centre_px: f64,
    /// Of the clock, in seconds.
    pub clock: f64,
}

/// One lasting error of a robot's kinematics: the robot, and a number that tells it from the robot's others.
pub type KinematicError = (BodyId, usize);
