//! One account of what has happened, and the rival accounts that can branch from it.
//!
//! A cost is twice a negative log-likelihood: a lead of 14 is odds of a thousand to one.

use nalgebra::{Matrix1, Matrix3, Vector3};

use super::imm::{Imm, Outcome, Task, Workspace};
use super::rig::{CLOCK, FOCAL, TWIST, first_of};
use super::state::{Gaussian, Moment};
use super::view::{View, camera_pose};
use crate::geometry::covariance::{isotropic, propagate};
use crate::geometry::{Pose, se3};
use crate::vision::search_poses;

/// The variances of the target's angular and linear velocity when it is first seen.
const FIRST_TWIST: [f64; 2] = [1.0, 0.25];
/// The cost of a target that is suddenly elsewhere.
const JUMP: f64 = 10.0;
/// Each size of bump that is tried, as an angle in degrees, with its cost. Large ones are rare, and none may be so
/// cheap that it can stand in for a clock's error when the target stops.
const BUMPS: [(f64, f64); 4] = [(0.1, 35.0), (0.5, 35.0), (2.5, 35.0), (12.0, 55.0)];
/// A bump moves a camera by this distance for each radian that it turns it.
const BUMP_LEVER: f64 = 0.3;
/// A knock to the target costs this much more than a bump of the same size.
const NUDGE: f64 = 14.0;
/// If a camera seems bumped again and again, its lens may be what is wrong. These are the standard deviations by which
/// its focal length and principal point are then opened.
const LENS_DOUBT: [f64; 3] = [0.005, 2.0, 2.0];
/// The standard deviation of a step in a camera's clock, and its cost.
const CLOCK_STEP: (f64, f64) = (0.05, 55.0);

/// What a hypothesis holds to have happened to the cameras.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Faults {
    pub bumps: u32,
    pub clock_steps: u32,
    /// The camera of the latest.
    camera: usize,
}

/// A camera that may have been bumped.
#[derive(Clone, Copy)]
pub struct Suspect {
    pub camera: usize,
    /// Its pose, if the target's is known from it alone, and so is wrong with it.
    pub placed_target_from: Option<Pose>,
}

pub struct Hypothesis {
    pub imm: Imm,
    /// Above the best one's.
    pub cost: f64,
    /// The frames that it has had.
    pub age: u32,
    pub faults: Faults,
    /// Of the latest frame.
    pub outcome: Option<Outcome>,
}

/// By hand, because the derived `clone_from` would allocate in every step.
impl Clone for Hypothesis {
    fn clone(&self) -> Self {
        Self { imm: self.imm.clone(), ..*self }
    }

    fn clone_from(&mut self, source: &Self) {
        self.imm.clone_from(&source.imm);
        (self.cost, self.age, self.faults, self.outcome) = (source.cost, source.age, source.faults, source.outcome);
    }
}

impl Hypothesis {
    /// The calibration as stated, and a target that has yet to [jump](Self::jumps) into view.
    pub fn blank(variances: &[f64], moment: Moment) -> Self {
        let mut state = Gaussian::new(variances);
        state.add_block(TWIST, TWIST, &isotropic(FIRST_TWIST));
        Self { imm: Imm::new(state, moment), cost: 0.0, age: 0, faults: Faults::default(), outcome: None }
    }

    pub fn update(&mut self, task: Task, work: &mut Workspace) {
        self.outcome = self.imm.update(task, work);
        self.cost += self.outcome.map_or(f64::INFINITY, |outcome| outcome.cost);
        self.age = self.age.saturating_add(1);
    }

    /// A copy that has paid `cost` for a change of its beliefs, and has then taken the frame.
    fn rival(&self, cost: f64, task: Task, work: &mut Workspace, change: impl Fn(&mut Gaussian)) -> Self {
        let mut rival = Self { cost: self.cost + cost, age: 0, ..self.clone() };
        rival.imm.change(change);
        rival.update(task, work);
        rival
    }

    /// The target is near `camera_from_target`, wherever it was before.
    pub fn jumped(&self, camera_from_target: &Pose, task: Task, work: &mut Workspace) -> Self {
        let reach = camera_from_target.translation.vector.norm();
        self.rival(JUMP, task, work, |state| {
            state.release(&(camera_pose(state, task.frame) * camera_from_target), reach)
        })
    }

    /// One rival for each pose that the frame alone allows: two for a small flat target.
    pub fn jumps(&self, task: Task, work: &mut Workspace) -> Vec<Self> {
        let lens = View::of(self.imm.leader(), task.frame).lens(task.frame);
        let poses = search_poses(&lens, &task.frame.correspondences().collect::<Vec<_>>());
        poses.iter().take(2).map(|fit| self.jumped(&fit.camera_from_object, task, work)).collect()
    }

    /// The rival that explains the frame best, of those that `loosen` makes for each size of bump, given as an angle.
    fn best_size(
        &self,
        extra_cost: f64,
        task: Task,
        work: &mut Workspace,
        loosen: impl Fn(&mut Gaussian, f64),
    ) -> Self {
        let mut sized = |(degrees, cost): (f64, f64)| {
            self.rival(cost + extra_cost, task, work, |state| loosen(state, degrees.to_radians()))
        };
        let [smallest, larger @ ..] = BUMPS;
        let first = sized(smallest);
        larger.into_iter().map(sized).fold(first, |best, other| if other.cost < best.cost { other } else { best })
    }

    /// The target has been knocked a little. To a lone camera that looks like a bump, until the camera moves.
    pub fn nudged(&self, task: Task, work: &mut Workspace) -> Self {
        let distance = View::of(self.imm.leader(), task.frame).distance();
        self.best_size(NUDGE, task, work, |state, angle| {
            let nudge = isotropic([angle, angle * distance].map(|deviation| deviation * deviation));
            state.add_block(0, 0, &propagate(&se3::adjoint(&state.pose), &nudge));
        })
    }

    /// These cameras have moved.
    pub fn bumped(&self, suspects: &[Suspect], task: Task, work: &mut Workspace) -> Self {
        let rival = self.best_size(0.0, task, work, |state, angle| {
            let bump = isotropic([angle, angle * BUMP_LEVER].map(|deviation| deviation * deviation));
            for Suspect { camera, placed_target_from } in suspects {
                let first = first_of(*camera);
                state.add_block(first, first, &bump);
                if self.faults.bumps > 0 {
                    let variances = Vector3::from(LENS_DOUBT.map(|deviation| deviation * deviation));
                    state.add_block(first + FOCAL, first + FOCAL, &Matrix3::from_diagonal(&variances));
                }
                if let Some(into_world) = placed_target_from.as_ref().map(se3::adjoint) {
                    state.add_block(0, first, &(into_world * bump));
                    state.add_block(0, 0, &propagate(&into_world, &bump));
                }
            }
        });
        Self { faults: Faults { bumps: self.faults.bumps + 1, camera: suspects[0].camera, ..self.faults }, ..rival }
    }

    /// The camera's clock has changed, so the frame shows the target at another moment.
    pub fn clock_stepped(&self, task: Task, work: &mut Workspace) -> Self {
        let ((deviation, cost), camera) = (CLOCK_STEP, task.frame.camera);
        let rival = self.rival(cost, task, work, |state| {
            let (clock, earlier) =
                (first_of(camera) + CLOCK, -se3::transform(&state.pose, &state.part(TWIST)) * deviation);
            state.add_block(clock, clock, &Matrix1::new(deviation * deviation));
            state.add_block(0, clock, &(earlier * deviation));
            state.add_block(0, 0, &(earlier * earlier.transpose()));
        });
        Self { faults: Faults { clock_steps: self.faults.clock_steps + 1, camera, ..self.faults }, ..rival }
    }
}
