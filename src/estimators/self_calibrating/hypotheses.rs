//! What no Gaussian can hold: which way a flat tag is tilted, and whether a surprise means that the target moved or that a
//! camera was bumped. Each answer is a filter of its own, and the frames that follow choose among them.

use nalgebra::Matrix4;

use super::Settings;
use super::fit::Evidence;
use super::imm::{Imm, Outcome, Task, Workspace};
use super::noise::NoiseScale;
use super::rig::{FOCAL, Frame, Rig, TWIST, first_of};
use super::state::{Gaussian, Moment};
use super::view::{View, camera_pose, stated_pose};
use crate::estimators::tally::Tally;
use crate::geometry::covariance::{isotropic, propagate};
use crate::geometry::{Pose, se3};
use crate::vision::{mirror_pose, search_poses};

// A cost is twice a negative log-likelihood: a lead of 14 is odds of a thousand to one.

const MOST_HYPOTHESES: usize = 5;
/// A hypothesis is dropped once it and the best have had this many frames, and it trails by this much.
const PATIENCE: [(u32, f64); 3] = [(0, 200.0), (6, 40.0), (45, 14.0)];
/// Poses that differ by less than this angle are the same answer.
const SAME_TILT: f64 = 0.1;
/// The variances of the target's angular and linear velocity when it is first seen.
const FIRST_TWIST: [f64; 2] = [1.0, 0.25];

/// The first camera has the target to itself for this many frames, or seconds. While the twist is little but noise, its
/// changes would pass for motion, and teach the filter that the cameras' clocks agree.
const HEAD_START: (u64, f64) = (10, 1.0);

/// Page's test: a camera's surprises are summed, each less twice what is usual, until they pass the alarm.
const USUAL_SURPRISE: f64 = 6.0;
const ALARM: f64 = 20.0;
/// Each size of bump that is tried, as an angle in degrees, with its cost. Large ones are rare, and none may be so
/// cheap that it can stand in for a clock's error when the target stops.
const BUMPS: [(f64, f64); 4] = [(0.1, 35.0), (0.5, 35.0), (2.5, 35.0), (12.0, 55.0)];
/// A bump moves a camera by this distance for each radian that it turns it.
const BUMP_LEVER: f64 = 0.3;
/// From the second bump on, the mounting is not all that is wrong. The camera's focal length, principal point and clock
/// are then opened by these standard deviations.
const RECALIBRATION: [f64; 4] = [0.005, 2.0, 2.0, 0.02];
/// A camera's first frames may have been set against a false start, so only from this one can it be blamed.
const FIRST_BLAMED: u64 = 5;
/// Until a second camera has given this many frames, nothing says which of two that disagree is the wrong one.
const CORROBORATED: u64 = 15;
/// The cost of a target that is suddenly elsewhere, and the cost of a frame beyond which that is worth trying.
const JUMP: f64 = 10.0;
const WORTH_A_JUMP: f64 = 70.0;
/// The summed lead at which the mirror image of a flat target replaces it.
const FLIP: f64 = 30.0;

struct Hypothesis {
    imm: Imm,
    /// Above the best one's.
    cost: f64,
    /// The frames that it has had.
    age: u32,
    /// How many bumps it holds to have happened, and to which camera the last.
    bumps: (u32, usize),
    /// Of the latest frame.
    outcome: Option<Outcome>,
}

/// By hand, as is [`Belief`]'s, because the derived `clone_from` would allocate in every step.
impl Clone for Hypothesis {
    fn clone(&self) -> Self {
        Self { imm: self.imm.clone(), ..*self }
    }

    fn clone_from(&mut self, source: &Self) {
        self.imm.clone_from(&source.imm);
        (self.cost, self.age, self.bumps, self.outcome) = (source.cost, source.age, source.bumps, source.outcome);
    }
}

impl Hypothesis {
    fn update(&mut self, task: Task, work: &mut Workspace) {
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
    fn jumped(&self, camera_from_target: &Pose, task: Task, work: &mut Workspace) -> Self {
        let reach = camera_from_target.translation.vector.norm();
        self.rival(JUMP, task, work, |state| state.release(&(camera_pose(state, task.frame) * camera_from_target), reach))
    }

    /// One rival for each pose that the frame alone allows: two for a small flat target.
    fn jumps(&self, task: Task, work: &mut Workspace) -> Vec<Self> {
        let lens = View::of(self.imm.leader(), task.frame).lens(task.frame);
        let poses = search_poses(&lens, &task.frame.correspondences().collect::<Vec<_>>());
        poses.iter().take(2).map(|fit| self.jumped(&fit.camera_from_object, task, work)).collect()
    }

    /// The frame's camera has moved, by whichever size of bump explains it best. An `accomplice`, a camera with its
    /// pose, may as well be the one that is wrong, and the target with it.
    fn bumped(&self, accomplice: Option<(usize, Pose)>, task: Task, work: &mut Workspace) -> Option<Self> {
        let own = first_of(task.frame.camera);
        let rivals = BUMPS.into_iter().map(|(degrees, cost)| {
            let bump = isotropic([1.0, BUMP_LEVER].map(|lever| (lever * degrees.to_radians()).powi(2)));
            self.rival(cost, task, work, |state| {
                state.add_block(own, own, &bump);
                if self.bumps.0 > 0 {
                    state.add_block(own + FOCAL, own + FOCAL, &Matrix4::from_diagonal(&RECALIBRATION.map(|d| d * d).into()));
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
        Some(Self { bumps: (self.bumps.0 + 1, task.frame.camera), ..best })
    }
}

/// What is known of one camera, whichever hypothesis holds.
#[derive(Clone, Copy, Default)]
pub struct Record {
    pub noise: NoiseScale,
    pub tally: Tally,
    frames: u64,
    /// The sum of Page's test.
    suspicion: f64,
    /// Its stated pose at its latest frame.
    pose: Pose,
}

/// All that a frame changes.
pub struct Belief {
    /// The best first.
    hypotheses: Vec<Hypothesis>,
    pub records: Vec<Record>,
    /// By how much the mirror image of a flat target has lately fitted the frames better.
    mirror_lead: f64,
    /// The frame that it started from.
    first: Option<(usize, f64)>,
}

impl Clone for Belief {
    fn clone(&self) -> Self {
        Self { hypotheses: self.hypotheses.clone(), records: self.records.clone(), ..*self }
    }

    fn clone_from(&mut self, source: &Self) {
        self.hypotheses.clone_from(&source.hypotheses);
        self.records.clone_from(&source.records);
        (self.mirror_lead, self.first) = (source.mirror_lead, source.first);
    }
}

/// Room to work in.
#[derive(Clone, Default)]
pub struct Scratch {
    work: Workspace,
    /// The best hypothesis, carried to the frame and not yet updated.
    before: Option<Hypothesis>,
    rival: Option<Gaussian>,
}

impl Belief {
    pub fn new(rig: &Rig) -> Self {
        Self { hypotheses: Vec::new(), records: vec![Record::default(); rig.cameras.len()], mirror_lead: 0.0, first: None }
    }

    /// The best hypothesis's filters, once the target has been seen.
    pub fn best(&self) -> Option<&Imm> {
        self.hypotheses.first().map(|best| &best.imm)
    }

    pub fn count(&self) -> usize {
        self.hypotheses.len()
    }

    pub fn bumps(&self) -> u32 {
        self.hypotheses.first().map_or(0, |best| best.bumps.0)
    }

    /// Takes in one frame. Returns the normalised innovation squared of the pose that it shows.
    pub fn take(&mut self, settings: &Settings, rig: &Rig, frame: &Frame, scratch: &mut Scratch) -> Option<f64> {
        if let Some((camera, stamp)) = self.first.filter(|(camera, _)| *camera != frame.camera)
            && self.records[camera].frames < HEAD_START.0
            && frame.stamp < stamp + HEAD_START.1
        {
            return None;
        }
        let record = &mut self.records[frame.camera];
        record.frames += 1;
        let noise = if settings.learn_noise { record.noise.value() } else { 1.0 };
        let task = Task { frame, noise, gate: settings.gate, cameras: rig.cameras.len() };
        let moment = Moment { stamp: frame.stamp, camera: Some(frame.camera) };
        if self.hypotheses.is_empty() {
            let mut state = Gaussian::new(&rig.variances);
            state.add_block(TWIST, TWIST, &isotropic(FIRST_TWIST));
            let blank = Hypothesis { imm: Imm::new(state, moment), cost: 0.0, age: 0, bumps: (0, 0), outcome: None };
            self.hypotheses = blank.jumps(task, &mut scratch.work);
            self.first = self.best().map(|_| (frame.camera, frame.stamp));
        } else {
            self.follow(settings, task, moment, scratch);
        }
        self.prune();

        let (best, record) = (self.hypotheses.first()?, &mut self.records[frame.camera]);
        let outcome = best.outcome?;
        record.pose = stated_pose(&best.imm.overall, frame);
        record.tally.add(frame.corners.len(), frame.corners.len() - outcome.accepted.count);
        if settings.learn_noise {
            record.noise.learn(&outcome);
        }
        Some(outcome.nis)
    }

    /// Updates each hypothesis, and adds rivals to the best if it did not foresee the frame.
    fn follow(&mut self, settings: &Settings, task: Task, moment: Moment, scratch: &mut Scratch) {
        let (camera, previous, work) = (task.frame.camera, self.hypotheses[0].imm.moment.camera, &mut scratch.work);
        self.hypotheses.iter_mut().for_each(|hypothesis| hypothesis.imm.predict(moment, work));
        let before = scratch.before.get_or_insert_with(|| self.hypotheses[0].clone());
        before.clone_from(&self.hypotheses[0]);
        self.hypotheses.iter_mut().for_each(|hypothesis| hypothesis.update(task, work));

        let outcome = self.hypotheses[0].outcome;
        let is_lost = |outcome: Outcome| {
            let (outliers, corners) = (task.frame.corners.len() - outcome.accepted.count, task.frame.corners.len());
            3 * outliers > corners
                || outcome.cost - outcome.accepted.misfit().0 - outliers as f64 * task.gate > WORTH_A_JUMP
        };
        if outcome.is_none_or(is_lost) {
            self.hypotheses.extend(before.jumps(task, work));
        } else if let Some(mirror) = outcome.and_then(|outcome| self.flip(&outcome, task, previous)) {
            let flipped = before.jumped(&mirror, task, work);
            if flipped.cost.is_finite() {
                self.hypotheses = vec![flipped];
                return;
            }
        }

        let record = &mut self.records[camera];
        let surprise = outcome.map_or(f64::INFINITY, |outcome| outcome.surprise);
        record.suspicion = (record.suspicion + surprise - 2.0 * USUAL_SURPRISE).max(0.0);
        // Agile models can zigzag between two cameras that disagree from the start, so each is tried once in any case.
        let is_due = record.frames == FIRST_BLAMED || (record.frames > FIRST_BLAMED && record.suspicion > ALARM);
        if is_due && settings.detect_bumps {
            record.suspicion = 0.0;
            let witnesses = self.records.iter().filter(|record| record.frames >= CORROBORATED).count();
            let accomplice = previous.filter(|other| *other != camera && witnesses < 2);
            self.hypotheses.extend(before.bumped(accomplice.map(|other| (other, self.records[other].pose)), task, work));
        }
    }

    /// A filter can slip to the wrong tilt when a flat target faces a lone camera. The mirror image, once it has proved better.
    fn flip(&mut self, outcome: &Outcome, task: Task, previous: Option<usize>) -> Option<Pose> {
        let (frame, pose) = (task.frame, outcome.view.camera_from_target);
        let is_clean = previous == Some(frame.camera) && outcome.accepted.count == frame.corners.len();
        let mirror = is_clean.then(|| mirror_pose(&pose, frame.corners.iter().map(|corner| corner.point))).flatten()?;
        let view = View { camera_from_target: mirror, ..outcome.view };
        let evidence: Evidence = view.residuals(frame, task.noise).flatten().collect();
        let lead = (outcome.accepted.misfit().0 - evidence.misfit().0).min(FLIP / 4.0);
        let is_distinct = evidence.count == frame.corners.len() && mirror.rotation.angle_to(&pose.rotation) > SAME_TILT;
        self.mirror_lead = if is_distinct { (self.mirror_lead + lead).max(0.0) } else { 0.0 };
        (self.mirror_lead > FLIP).then(|| {
            self.mirror_lead = 0.0;
            mirror
        })
    }

    fn prune(&mut self) {
        self.hypotheses.retain(|hypothesis| hypothesis.cost.is_finite());
        self.hypotheses.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let Some(least) = self.hypotheses.first().map(|best| best.cost) else { return };
        self.hypotheses.iter_mut().for_each(|hypothesis| hypothesis.cost -= least);
        for place in (1..self.hypotheses.len()).rev() {
            let rival = &self.hypotheses[place];
            let age = rival.age.min(self.hypotheses[0].age);
            let is_beaten = PATIENCE.iter().any(|(frames, lead)| age >= *frames && rival.cost > *lead);
            let is_same = |better: &Hypothesis| {
                let turn = better.imm.overall.pose.rotation.angle_to(&rival.imm.overall.pose.rotation);
                better.bumps == rival.bumps && turn < SAME_TILT && better.age.min(rival.age) >= PATIENCE[1].0
            };
            if is_beaten || self.hypotheses[..place].iter().any(is_same) {
                self.hypotheses.remove(place);
            }
        }
        self.hypotheses.truncate(MOST_HYPOTHESES);
    }

    /// The best hypothesis at a true time, with a covariance that covers its rivals as far as they are likely.
    pub fn forecast(&self, time: f64, into: &mut Gaussian, scratch: &mut Scratch) -> Option<()> {
        let (now, mut total) = (Moment { stamp: time, camera: None }, 1.0);
        self.best()?.forecast(now, into);
        for hypothesis in &self.hypotheses[1..] {
            let (rival, weight) = (scratch.rival.get_or_insert_with(|| into.clone()), (-hypothesis.cost / 2.0).exp());
            total += weight;
            hypothesis.imm.forecast(now, rival);
            into.cover(rival, weight / total, &mut scratch.work.vector);
        }
        Some(())
    }
}
