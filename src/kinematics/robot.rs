//! The link tree and its forward kinematics.

use nalgebra::{Translation3, Unit, UnitQuaternion, Vector3};

use super::Inertial;
use crate::geometry::{Pose, Shape, Twist, se3};

/// A tree of rigid links. Joint positions are slices in the order of [`Robot::joints`].
///
/// Its methods panic on a link that it does not have, and on a slice with fewer entries than it has joints.
#[derive(Clone, Debug)]
pub struct Robot {
    pub(crate) name: String,
    /// The root comes first, and every link after its parent.
    pub(crate) links: Vec<Link>,
    pub(crate) joints: Vec<Joint>,
}

/// One independent degree of freedom. A mimic joint has none, a planar joint three and a floating joint six.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Joint {
    /// The name in the robot's file.
    pub name: String,
    /// Whether it turns or slides.
    pub kind: JointKind,
    /// The lowest position; minus infinity if there is none.
    pub lower: f64,
    /// The highest position; infinity if there is none.
    pub upper: f64,
    /// The speed limit; infinity if there is none.
    pub max_speed: f64,
    /// How fast it may gain speed; infinity if there is no limit.
    pub max_acceleration: f64,
    /// How fast it may lose speed; infinity if there is no limit.
    pub max_deceleration: f64,
    /// The torque or force limit; infinity if there is none.
    pub max_effort: f64,
    /// Viscous friction, in effort per unit speed.
    pub damping: f64,
    /// Dry friction, as an effort.
    pub friction: f64,
}

/// How a joint moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum JointKind {
    /// It turns, in radians.
    Revolute,
    /// It slides, in metres.
    Prismatic,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Link {
    pub name: String,
    pub parent: Option<usize>,
    /// The name of the joint to the parent; empty for the root.
    pub joint_name: String,
    /// Where the link is with its axes at zero.
    pub parent_from_joint: Pose,
    /// The motions that follow `parent_from_joint`, in order. None for a fixed joint.
    pub axes: Vec<Axis>,
    pub inertial: Option<Inertial>,
    pub visuals: Vec<Part>,
    pub collisions: Vec<Part>,
}

/// A motion about or along `direction`, by `multiplier * positions[joint] + offset`.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub kind: JointKind,
    pub direction: Unit<Vector3<f64>>,
    pub joint: usize,
    pub multiplier: f64,
    pub offset: f64,
}

/// A shape fixed to a link.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub link_from_shape: Pose,
    pub shape: Shape,
    /// Red, green, blue and alpha, in sRGB.
    pub colour: Option<[f32; 4]>,
}

impl Part {
    /// Its colour, or a light grey if it has none.
    pub fn paint(&self) -> [f32; 4] {
        self.colour.unwrap_or([0.78, 0.79, 0.81, 1.0])
    }
}

impl Joint {
    /// How far beyond a limit a position still counts as at it. Files round their limits: 3.1415 stands for pi.
    pub(crate) const LIMIT_ROUNDING: f64 = 2e-3;

    /// Whether it has no limit on its position or its effort, as a caster's joints have none.
    pub(crate) fn is_loose(&self) -> bool {
        (self.upper - self.lower).min(self.max_effort).is_infinite()
    }
}

impl JointKind {
    /// The factor from SI to a key that ends in `_deg`, where a sliding joint stays in metres.
    pub(crate) fn per_unit(self) -> f64 {
        if self == Self::Revolute { 1f64.to_degrees() } else { 1.0 }
    }
}

impl Axis {
    pub fn position(&self, positions: &[f64]) -> f64 {
        self.multiplier * positions[self.joint] + self.offset
    }

    /// The pose of the frame after the axis, in the one before it.
    #[inline]
    fn motion(&self, positions: &[f64]) -> Pose {
        let position = self.position(positions);
        match self.kind {
            JointKind::Revolute => {
                Pose::from_parts(Default::default(), UnitQuaternion::from_axis_angle(&self.direction, position))
            }
            JointKind::Prismatic => (self.direction.into_inner() * position).into(),
        }
    }

    /// `frame * motion` with the axis itself at `position`. It spares the products with the half of the motion that is
    /// the identity.
    #[inline]
    pub fn moved(&self, frame: Pose, position: f64) -> Pose {
        match self.kind {
            JointKind::Revolute => frame * UnitQuaternion::from_axis_angle(&self.direction, position),
            JointKind::Prismatic => frame * Translation3::from(self.direction.into_inner() * position),
        }
    }

    /// The twist that unit speed of the driving joint makes.
    pub fn screw(&self) -> Twist {
        let direction = self.direction.into_inner() * self.multiplier;
        match self.kind {
            JointKind::Revolute => se3::twist(direction, Vector3::zeros()),
            JointKind::Prismatic => se3::twist(Vector3::zeros(), direction),
        }
    }
}

impl Link {
    /// What the link looks like: its visuals, or its collision shapes where it has none.
    pub fn appearance(&self) -> &[Part] {
        if self.visuals.is_empty() { &self.collisions } else { &self.visuals }
    }

    /// Its axes from the last to the first, each with a frame that it passes through, given the link's own pose.
    pub fn placed_axes(&self, mut pose: Pose, positions: &[f64]) -> impl Iterator<Item = (&Axis, Pose)> {
        let mut after: Option<&Axis> = None;
        self.axes.iter().rev().map(move |axis| {
            if let Some(after) = after.replace(axis) {
                pose *= after.motion(positions).inverse();
            }
            (axis, pose)
        })
    }

    #[inline]
    pub fn parent_from_link(&self, positions: &[f64]) -> Pose {
        self.axes.iter().fold(self.parent_from_joint, |pose, axis| axis.moved(pose, axis.position(positions)))
    }
}

impl Robot {
    /// A single link with no joint: what objects and cameras are.
    pub(crate) fn rigid(name: &str, parts: Vec<Part>) -> Self {
        let link = Link { name: name.into(), visuals: parts.clone(), collisions: parts, ..Link::default() };
        Self { name: name.into(), links: vec![link], joints: Vec::new() }
    }

    /// The independent degrees of freedom, from the root outwards.
    pub fn joints(&self) -> &[Joint] {
        &self.joints
    }

    /// The links' names, in the order of their indices. The root is link 0.
    pub fn link_names(&self) -> impl Iterator<Item = &str> {
        self.links.iter().map(|link| link.name.as_str())
    }

    /// The index of the link with this name.
    pub fn link(&self, name: &str) -> Option<usize> {
        self.link_names().position(|other| other == name)
    }

    /// The link's index, then its parent's, and so on to the root's.
    pub(crate) fn lineage(&self, link: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(link), |link| self.links[*link].parent)
    }

    /// The links of its [lineage](Self::lineage).
    pub(crate) fn ancestry(&self, link: usize) -> impl Iterator<Item = &Link> {
        self.lineage(link).map(|link| &self.links[link])
    }

    /// The link that the most joints move; of several, the last.
    pub(crate) fn tip(&self) -> usize {
        let joints = |link: &usize| self.ancestry(*link).map(|link| link.axes.len()).sum::<usize>();
        (0..self.links.len()).max_by_key(joints).unwrap_or(0)
    }

    /// The pose of one link.
    #[doc(alias = "forward_kinematics")]
    pub fn root_from_link(&self, link: usize, positions: &[f64]) -> Pose {
        self.ancestry(link).fold(Pose::identity(), |pose, link| link.parent_from_link(positions) * pose)
    }

    /// Fills `world_from_link` with the pose of every link.
    pub(crate) fn place_links(&self, world_from_root: &Pose, positions: &[f64], world_from_link: &mut [Pose]) {
        for (index, link) in self.links.iter().enumerate() {
            world_from_link[index] = match link.parent {
                Some(parent) => world_from_link[parent] * link.parent_from_link(positions),
                None => *world_from_root,
            };
        }
    }

    /// The body Jacobian of a frame fixed to `link`: `columns[j]` becomes the frame's twist, in its own axes, at unit
    /// speed of joint `j`. Returns the frame's pose in the root.
    pub fn jacobian(&self, link: usize, link_from_frame: &Pose, positions: &[f64], columns: &mut [Twist]) -> Pose {
        columns.fill(Twist::zeros());
        self.for_each_screw(link, link_from_frame, positions, |joint, screw| columns[joint] += screw)
    }

    /// Visits the Jacobian's terms, of which a mimicked joint has several. Returns the frame's pose in the root.
    pub(crate) fn for_each_screw(
        &self,
        link: usize,
        link_from_frame: &Pose,
        positions: &[f64],
        mut visit: impl FnMut(usize, Twist),
    ) -> Pose {
        let mut here_from_frame = *link_from_frame;
        for link in self.ancestry(link) {
            for axis in link.axes.iter().rev() {
                visit(axis.joint, se3::transform(&here_from_frame.inverse(), &axis.screw()));
                here_from_frame = axis.motion(positions) * here_from_frame;
            }
            here_from_frame = link.parent_from_joint * here_from_frame;
        }
        here_from_frame
    }

    /// The same terms where the links are already placed, which spares the sines and cosines of forward kinematics.
    pub(crate) fn for_each_placed_screw(
        &self,
        link: usize,
        world_from_frame: &Pose,
        world_from_link: &[Pose],
        positions: &[f64],
        mut visit: impl FnMut(usize, Twist),
    ) {
        for link in self.lineage(link) {
            for (axis, pose) in self.links[link].placed_axes(world_from_link[link], positions) {
                visit(axis.joint, se3::transform(&world_from_frame.inv_mul(&pose), &axis.screw()));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{Matrix6x3, Vector3};

    use super::*;
    use crate::geometry::checks::{assert_jacobian, probe_twists};

    /// A turn, a slide, a turn that mimics the first, and a third joint, on skewed links.
    fn chain() -> Robot {
        let mut robot = Robot::rigid("chain", Vec::new());
        let motions = [
            (JointKind::Revolute, 0, 1.0),
            (JointKind::Prismatic, 1, 1.0),
            (JointKind::Revolute, 0, -0.5),
            (JointKind::Revolute, 2, 1.0),
        ];
        for (parent, ((kind, joint, multiplier), skew)) in motions.into_iter().zip(probe_twists().skip(6)).enumerate() {
            let axis =
                Axis { kind, direction: Unit::new_normalize(se3::linear(&skew)), joint, multiplier, offset: 0.1 };
            let parent_from_joint = se3::exp(&skew);
            robot.links.push(Link { parent: Some(parent), parent_from_joint, axes: vec![axis], ..Link::default() });
        }
        robot
    }

    #[test]
    fn the_jacobian_matches_finite_differences_from_angles_and_from_placed_links() {
        let robot = chain();
        for twist in probe_twists() {
            let (positions, tool): (Vector3<f64>, _) = (twist.xyz(), se3::exp(&twist));
            let mut columns = [Twist::zeros(); 3];
            let pose = robot.jacobian(4, &tool, positions.as_slice(), &mut columns);
            assert_jacobian(&Matrix6x3::from_columns(&columns), |d| {
                se3::minus(&(robot.root_from_link(4, (positions + d).as_slice()) * tool), &pose)
            });

            let mut placed = [Pose::identity(); 5];
            robot.place_links(&tool, positions.as_slice(), &mut placed);
            let subtract = |joint: usize, screw| columns[joint] -= screw;
            robot.for_each_placed_screw(4, &(tool * pose), &placed, positions.as_slice(), subtract);
            assert!(Matrix6x3::from_columns(&columns).amax() < 1e-12);
        }
    }
}
