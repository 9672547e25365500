//! A gripper's fingers, found from its robot's file: which joints they are, and which way is open.

use nalgebra::Point3;

use crate::geometry::Shape;
use crate::kinematics::{Link, Robot};
use crate::scenario::{Error, suggestion};
use crate::sim::{BodyId, Commands, Drives, Model, Setup};

/// As shares of a finger's stroke: how near counts as there, and the travel in a second that counts as none.
const NEAR: f64 = 0.01;
const STALLED: f64 = 0.05;

#[derive(Clone)]
pub struct Fingers {
    robot: BodyId,
    joints: Vec<Finger>,
}

/// One motor, with all the fingers that follow it.
#[derive(Clone)]
struct Finger {
    joint: usize,
    closed: f64,
    open: f64,
    /// The motor's effort for each newton at each of its fingertips.
    lever: f64,
}

/// The joints beyond the last link that all moving ends of the robot share. One with a single joint has a single jaw.
fn guess(robot: &Robot) -> Vec<usize> {
    let moves =
        |link: usize, joint: usize| robot.ancestry(link).flat_map(|link| &link.axes).any(|axis| axis.joint == joint);
    let (ends, all) = (ends(robot), 0..robot.joints.len());
    let is_finger = |joint: &usize| {
        let links =
            (0..robot.links.len()).filter(|link| robot.links[*link].axes.iter().any(|axis| axis.joint == *joint));
        robot.joints.len() == 1 || links.count() > 1 || !ends.iter().all(|end| moves(*end, *joint))
    };
    all.filter(is_finger)
        .filter(|joint| (robot.joints[*joint].upper - robot.joints[*joint].lower).is_finite())
        .collect()
}

/// The jointed links that have no joint beyond them.
fn ends(robot: &Robot) -> Vec<usize> {
    let jointed = || (0..robot.links.len()).filter(|link| !robot.links[*link].axes.is_empty());
    let is_beyond =
        |other: usize, link: usize| robot.ancestry(other).skip(1).any(|up| std::ptr::eq(up, &robot.links[link]));
    jointed().filter(|link| !jointed().any(|other| is_beyond(other, *link))).collect()
}

/// The middle of the link's shape that is furthest from its joint.
fn fingertip(link: &Link) -> Point3<f64> {
    let middles = link.collisions.iter().map(|part| match &part.shape {
        Shape::Mesh(mesh) => {
            let sum: nalgebra::Vector3<f64> = mesh.vertices.iter().map(|vertex| vertex.coords).sum();
            part.link_from_shape * Point3::from(sum / mesh.vertices.len() as f64)
        }
        _ => part.link_from_shape * Point3::origin(),
    });
    middles.max_by(|a, b| a.coords.norm().total_cmp(&b.coords.norm())).unwrap_or_default()
}

impl Finger {
    /// It is open at the limit where the fingertips are furthest apart, or at the upper one if that does not tell.
    fn new(robot: &Robot, joint: usize, start: &[f64]) -> Self {
        let (lower, upper, ends) = (robot.joints[joint].lower, robot.joints[joint].upper, ends(robot));
        let tips = |position: f64| {
            let mut positions = start.to_vec();
            positions[joint] = position;
            let tip = |link: &usize| robot.root_from_link(*link, &positions) * fingertip(&robot.links[*link]);
            ends.iter().map(tip).collect::<Vec<_>>()
        };
        let spread =
            |tips: &[Point3<f64>]| tips.iter().flat_map(|a| tips.iter().map(move |b| (a - b).norm())).sum::<f64>();
        let (low, high) = (tips(lower), tips(upper));
        let travel: f64 = low.iter().zip(&high).map(|(low, high)| (high - low).norm()).sum();
        let (closed, open) = if spread(&high) >= spread(&low) { (lower, upper) } else { (upper, lower) };
        Self { joint, closed, open, lever: travel / (upper - lower) }
    }

    /// From 0 to 1.
    fn opening(&self, positions: &[f64]) -> f64 {
        (positions[self.joint] - self.closed) / (self.open - self.closed)
    }
}

impl Fingers {
    /// `names` is the key `fingers`.
    pub fn new(setup: &Setup, body: BodyId, names: Option<&[String]>) -> Result<Self, Error> {
        let (model, robot) = (setup.model(), setup.model().robot(body));
        let find = |name: &String| {
            robot.joints.iter().position(|joint| joint.name == *name).ok_or_else(|| {
                let help = suggestion(name, robot.joints.iter().map(|joint| joint.name.as_str()));
                setup.error("fingers", format!("`{}` has no joint `{name}`", model.name(body))).help(help)
            })
        };
        let joints = names.map_or_else(|| Ok(guess(robot)), |names| names.iter().map(find).collect())?;
        let joints: Vec<_> = joints.into_iter().map(|joint| Finger::new(robot, joint, model.joints(body))).collect();
        if joints.is_empty() || !joints.iter().all(|finger| finger.lever.is_normal()) {
            let help =
                "mount a robot with `urdf = \"gripper\"` on the arm, or list joints with two limits as `fingers`";
            return Err(setup.error("fingers", format!("`{}` has no fingers", model.name(body))).help(help));
        }
        if !model.is_dynamic(body) {
            setup.warn(format!("`{}` has no `dynamics`, so its fingers can hold nothing", model.name(body)));
        }
        setup.claim(body, Drives::Fingers);
        Ok(Self { robot: body, joints })
    }

    /// The robot with fingers that is mounted on this one, or else this one.
    pub fn on(model: &Model, arm: BodyId) -> BodyId {
        let is_gripper =
            |body: &BodyId| *body != arm && model.mount(*body, arm).is_some() && !guess(model.robot(*body)).is_empty();
        model.bodies().find(is_gripper).unwrap_or(arm)
    }

    /// Sends them to an opening from 0 to 1, each pressing with at most `force`.
    pub fn command(&self, opening: f64, force: f64, commands: &mut Commands) {
        for Finger { joint, closed, open, lever } in &self.joints {
            commands.grip(self.robot, *joint, closed + (open - closed) * opening, force * lever);
        }
    }

    pub fn are_at(&self, opening: f64, model: &Model) -> bool {
        self.joints.iter().all(|finger| (finger.opening(model.joints(self.robot)) - opening).abs() < NEAR)
    }

    pub fn are_still(&self, model: &Model) -> bool {
        self.joints
            .iter()
            .all(|finger| (model.speeds(self.robot)[finger.joint] / (finger.open - finger.closed)).abs() < STALLED)
    }

    pub fn opening(&self, model: &Model) -> f64 {
        self.joints.iter().map(|finger| finger.opening(model.joints(self.robot))).sum::<f64>()
            / self.joints.len() as f64
    }
}
