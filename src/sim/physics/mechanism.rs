//! The joints that hang together, and who steps them: rapier, or [`JointSpace`] while they can touch nothing.

use super::clearance::Clearance;
use super::dof::{Dof, with_multibody};
use super::engine::Engine;
use super::joint_space::JointSpace;
use super::layout::Layout;
use super::segment::{Role, Segment, Velocity};
use crate::geometry::{Pose, se3};
use crate::kinematics::{Articulation, Member};
use crate::sim::bodies::Scene;

/// One of rapier's multibodies.
#[derive(Clone)]
pub struct Mechanism {
    /// The segment that it starts from.
    pub root: usize,
    /// Parents come first, and each body's are together.
    pub dofs: Vec<Dof>,
    /// `None` if rapier always steps it.
    space: Option<JointSpace>,
    is_alone: bool,
}

impl Mechanism {
    pub fn new(root: usize) -> Self {
        Self { root, dofs: Vec::new(), space: None, is_alone: false }
    }

    /// Lets it be stepped alone, unless forces move its root or it has a ball joint.
    pub fn allow_alone(
        &mut self,
        layout: &Layout,
        segments: &mut [Segment],
        engine: &Engine,
        clearance: &mut Clearance,
    ) {
        let size = segments.iter().filter(|segment| segment.root == self.root).count() - 1;
        if segments[self.root].role != Role::Kinematic || size != self.dofs.len() {
            return;
        }
        let own: Vec<_> = self.dofs.iter().map(|dof| dof.segment).collect();
        let member = |dof: &Dof| {
            let (piece, axis) = (&layout.pieces[dof.segment], dof.axis.clone());
            let joint = piece.joint.as_ref()?;
            let parent = own.iter().position(|segment| *segment == joint.parent);
            Some(Member { parent, parent_from_joint: joint.parent_from_joint, axis, inertial: piece.total() })
        };
        self.space = Some(JointSpace::new(Articulation::new(self.dofs.iter().filter_map(member).collect()), size));
        let can_touch = |a: &Segment, b: &Segment| a.root != b.root || engine.can_touch_within(a.handle, b.handle);
        own.iter().for_each(|segment| clearance.watch(*segment, segments, can_touch));
    }

    /// Its state, while rapier does not have it.
    fn alone(&self) -> Option<&JointSpace> {
        self.space.as_ref().filter(|_| self.is_alone)
    }

    pub fn is_alone(&self) -> bool {
        self.is_alone
    }

    /// rapier answers for it while it is not alone.
    pub fn is_finite(&self) -> bool {
        self.alone().is_none_or(|space| space.speeds.iter().chain(&space.positions).sum::<f64>().is_finite())
    }

    /// Whether it can do without rapier in the coming substep.
    pub fn is_clear(&self, segments: &[Segment], scene: &Scene) -> bool {
        self.space.is_some()
            && self.dofs.iter().all(|dof| scene.bodies[dof.body.0].enabled && !segments[dof.segment].is_near)
    }

    /// Takes its state from rapier, which then leaves it be.
    pub fn leave(&mut self, engine: &mut Engine) {
        let Some(space) = self.space.as_mut().filter(|_| !self.is_alone) else { return };
        for (index, dof) in self.dofs.iter().enumerate() {
            (space.positions[index], space.speeds[index]) =
                dof.state(&engine.world.multibody_joints).unwrap_or_default();
            engine.world.bodies[dof.child].set_enabled(false);
        }
        space.articulation.place(&space.positions);
        self.is_alone = true;
    }

    /// Gives its state back. rapier must have its root in place.
    pub fn rejoin(&mut self, engine: &mut Engine, segments: &[Segment]) {
        let Some(space) = self.alone() else { return };
        for (index, dof) in self.dofs.iter().enumerate() {
            dof.set_state(&mut engine.world.multibody_joints, space.positions[index], space.speeds[index]);
            engine.world.bodies[dof.child].set_enabled(true);
            let (angular, linear) = space.articulation.velocity(index, &space.speeds);
            let pose = space.articulation.root_from_centre(index);
            let own = se3::twist(pose.rotation.inverse() * angular, pose.rotation.inverse() * linear);
            engine.place(dof.child, &(segments[self.root].pose * pose), &own);
        }
        let world = &mut engine.world;
        with_multibody(&mut world.multibody_joints, self.dofs[0].child, |multibody, _| {
            multibody.forward_kinematics(&world.bodies, true);
        });
        self.is_alone = false;
    }

    /// One substep, if it is alone.
    pub fn step_alone(&mut self, engine: &Engine, segments: &[Segment]) {
        if let Some(space) = self.space.as_mut().filter(|_| self.is_alone) {
            let gravity = segments[self.root].pose.rotation.inverse() * engine.gravity();
            space.step(&self.dofs, &gravity, engine.dt(), engine.passes());
        }
    }

    /// The position and the speed of one of its degrees of freedom.
    pub fn state(&self, index: usize, engine: &Engine) -> (f64, f64) {
        match self.alone() {
            Some(space) => (space.positions[index], space.speeds[index]),
            None => self.dofs[index].state(&engine.world.multibody_joints).unwrap_or_default(),
        }
    }

    /// While it is alone: each of its moving segments, with `root_from_segment`.
    pub fn poses_alone(&self) -> impl Iterator<Item = (usize, Pose)> {
        self.alone().into_iter().flat_map(|space| {
            self.dofs.iter().enumerate().map(|(index, dof)| (dof.segment, space.articulation.root_from_centre(index)))
        })
    }

    /// `None` unless it is alone and moves that segment.
    pub fn motion_alone(&self, segment: usize, segments: &[Segment]) -> Option<(Pose, Velocity)> {
        let (space, root) = (self.alone()?, &segments[self.root].pose);
        let index = self.dofs.iter().position(|dof| dof.segment == segment)?;
        let (angular, linear) = space.articulation.velocity(index, &space.speeds);
        Some((root * space.articulation.root_from_centre(index), (root * angular, root * linear)))
    }
}
