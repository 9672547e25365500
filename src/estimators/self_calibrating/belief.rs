//! What no one Gaussian can hold: which way a flat tag is tilted, and whether a surprise means that the target moved or
//! that a camera was bumped. Each answer is a hypothesis of its own, and the frames that follow choose among them.

use super::hypothesis::{Faults, Hypothesis, Suspect};
use super::imm::{Imm, Outcome, Task, Workspace};
use super::noise::NoiseScale;
use super::rig::{Frame, Rig};
use super::settings::Settings;
use super::state::{Gaussian, Moment};
use super::tilt::Mirror;
use super::view::stated_pose;
use crate::estimators::tally::Tally;
use crate::geometry::Pose;

const MOST_HYPOTHESES: usize = 6;
/// A hypothesis is dropped once it and the best have had this many frames, and it trails by this cost.
const PATIENCE: [(u32, f64); 3] = [(0, 200.0), (6, 40.0), (45, 14.0)];
/// The length of a twist beyond which a camera counts as moving.
const MOVING: f64 = 1e-3;
/// Poses that differ by less than this angle have the same tilt.
const SAME_TILT: f64 = 0.1;
/// The first camera has the target to itself for this many frames, or seconds. While the twist is little but noise, its
/// changes would pass for motion, and teach the filter that the cameras' clocks agree.
const HEAD_START: (u64, f64) = (10, 1.0);
/// The cost of a frame beyond which it is worth trying whether the target has jumped.
const WORTH_A_JUMP: f64 = 70.0;
/// Page's CUSUM test: a camera's surprises are summed, each less twice what is usual, until they pass the alarm.
const USUAL_SURPRISE: f64 = 6.0;
const ALARM: f64 = 20.0;
/// A camera's first frames may have been set against a false start, so only from this one can it be blamed.
const FIRST_BLAMED: u64 = 5;
/// Until two cameras have given this many frames, nothing says which of two that disagree is the wrong one.
const CORROBORATED: u64 = 15;
/// After this many seconds with no frame at all, the same holds until two have given this many.
const GAP: (f64, u64) = (0.3, 4);

/// What is known of one camera, whichever hypothesis holds.
#[derive(Clone, Copy, Default)]
pub struct Record {
    pub noise: NoiseScale,
    pub tally: Tally,
    frames: u64,
    frames_since_gap: u64,
    has_moved: bool,
    /// The sum of Page's test.
    cusum: f64,
    /// Its stated pose at its latest frame.
    pose: Pose,
}

/// All that a frame changes.
pub struct Belief {
    /// The best first.
    hypotheses: Vec<Hypothesis>,
    pub records: Vec<Record>,
    mirror: Mirror,
    /// The camera and the stamp of the frame that it started from.
    first: Option<(usize, f64)>,
}

/// By hand, because the derived `clone_from` would allocate in every step.
impl Clone for Belief {
    fn clone(&self) -> Self {
        Self { hypotheses: self.hypotheses.clone(), records: self.records.clone(), ..*self }
    }

    fn clone_from(&mut self, source: &Self) {
        self.hypotheses.clone_from(&source.hypotheses);
        self.records.clone_from(&source.records);
        (self.mirror, self.first) = (source.mirror, source.first);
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
        Self {
            hypotheses: Vec::new(),
            records: vec![Record::default(); rig.cameras.len()],
            mirror: Mirror::default(),
            first: None,
        }
    }

    /// The best hypothesis's filters, once the target has been seen.
    pub fn best(&self) -> Option<&Imm> {
        self.hypotheses.first().map(|best| &best.imm)
    }

    pub fn count(&self) -> usize {
        self.hypotheses.len()
    }

    pub fn faults(&self) -> Faults {
        self.hypotheses.first().map(|best| best.faults).unwrap_or_default()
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
        record.has_moved |= frame.twist.norm() > MOVING;
        let noise = if settings.learn_noise { record.noise.value() } else { 1.0 };
        let task = Task { frame, noise, gate: settings.gate, cameras: rig.cameras.len() };
        let moment = Moment { stamp: frame.stamp, camera: Some(frame.camera) };
        if self.hypotheses.is_empty() {
            self.hypotheses = Hypothesis::blank(&rig.variances, moment).jumps(task, &mut scratch.work);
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
        let best = &self.hypotheses[0].imm;
        if best.overall.interval(best.moment, moment).mean > GAP.0 {
            self.records.iter_mut().for_each(|record| record.frames_since_gap = 0);
        }
        self.records[camera].frames_since_gap += 1;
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
        } else if let Some(mirror) =
            outcome.and_then(|outcome| self.mirror.weigh(&before.imm, &outcome, task, previous == Some(camera)))
        {
            let flipped = before.jumped(&mirror, task, work);
            if flipped.cost.is_finite() {
                self.hypotheses = vec![flipped];
                return;
            }
        }

        let record = &mut self.records[camera];
        let surprise = outcome.map_or(f64::INFINITY, |outcome| outcome.surprise);
        record.cusum = (record.cusum + surprise - 2.0 * USUAL_SURPRISE).max(0.0);
        // Agile models can zigzag between two cameras that disagree from the start, so each is tried once in any case.
        let is_due = record.frames == FIRST_BLAMED || (record.frames > FIRST_BLAMED && record.cusum > ALARM);
        if is_due && settings.detect_bumps {
            record.cusum = 0.0;
            self.branch(before, previous, task, work);
        }
    }

    /// Adds a rival for each fault that could explain a frame. `previous` is the camera of the frame before it.
    fn branch(&mut self, before: &Hypothesis, previous: Option<usize>, task: Task, work: &mut Workspace) {
        let own = Suspect { camera: task.frame.camera, placed_target_from: None };
        let other = previous.filter(|other| *other != own.camera);
        let other = other.map(|camera| Suspect { camera, placed_target_from: Some(self.records[camera].pose) });
        let are_few = |has_seen: fn(&Record) -> bool| self.records.iter().filter(|record| has_seen(record)).count() < 2;
        match other {
            // They have never agreed, so both may be further off than their tolerances say.
            Some(other) if are_few(|record| record.frames >= CORROBORATED) => {
                self.hypotheses.push(before.bumped(&[own, other], task, work));
            }
            // Either may have been bumped while nothing was seen.
            Some(other) if are_few(|record| record.frames_since_gap >= GAP.1) => {
                self.hypotheses.extend([own, other].map(|suspect| before.bumped(&[suspect], task, work)));
            }
            // A lone camera that never moves could not tell these two apart, so it takes the blame itself.
            None if self.records[own.camera].has_moved => {
                self.hypotheses.extend([before.bumped(&[own], task, work), before.nudged(task, work)]);
            }
            _ => self.hypotheses.push(before.bumped(&[own], task, work)),
        }
        self.hypotheses.push(before.clock_stepped(task, work));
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
                better.faults == rival.faults && turn < SAME_TILT && better.age.min(rival.age) >= PATIENCE[1].0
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
        self.mirror.cover(into);
        Some(())
    }
}
