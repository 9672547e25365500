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
/// Each size of bump that is tried, as an angle in degrees, with its cost. Large ones are rare, and none may be so cheap
/// that it can stand in for a clock's error when the target stops.
const BUMPS: [(f64, f64); 4] = [(0.1, 35.0), (0.5, 35.0), (2.5, 35.0), (12.0, 55.0)];
/// A bump moves a camera by this distance for each radian that it turns it.
const BUMP_LEVER: f64 = 0.3;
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

    /// The frame's camera has moved, by whichever size of bump explains it best. An `accomplice`, a camera with its
    /// pose, may as well be the one that is wrong, and the target with it.
    pub fn bumped(&self, accomplice: Option<(usize, Pose)>, task: Task, work: &mut Workspace) -> Option<Self> {
        let (camera, own) = (task.frame.camera, first_of(task.frame.camera));
        let rivals = BUMPS.into_iter().map(|(degrees, cost)| {
            let bump = isotropic([1.0, BUMP_LEVER].map(|lever| (lever * degrees.to_radians()).powi(2)));
            self.rival(cost, task, work, |state| {
                state.add_block(own, own, &bump);
                if self.faults.bumps > 0 {
                    let variances = Vector3::from(LENS_DOUBT.map(|deviation| deviation * deviation));
                    state.add_block(own + FOCAL, own + FOCAL, &Matrix3::from_diagonal(&variances));
                }
                if let Some((camera, pose)) = accomplice {
                    let (other, into_world) = (first_of(camera), se3::adjoint(&pose));
                    state.add_block(other, other, &bump);
                    state.add_block(0, other, &(into_world * bump));
                    state.add_block(0, 0, &propagate(&into_world, &bump));
                }
            })
        });
        let best = rivals.min_by(|a, b| a.cost.total_cmp(&b.cost))?;
        Some(Self { faults: Faults { bumps: self.faults.bumps + 1, camera, ..self.faults }, ..best })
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
