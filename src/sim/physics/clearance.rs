//! Which segments could touch anything, by conservative advancement: a gap that has been measured cannot close faster
//! than both of its sides move, so it is measured again only when it may have.

use std::sync::Arc;

use super::engine::CONTACT_GAP;
use super::hooks::STEPS_AHEAD;
use super::segment::Segment;
use crate::sim::bodies::{Scene, gap};

/// How much more than enough a gap must be to count as clear.
const HYSTERESIS: f64 = 5e-3;
/// One that is not is measured again when it may have opened by this much.
const OPENED: f64 = 0.02;
/// A gap that is this much more than enough is not measured exactly.
const FAR: f64 = 0.1;

/// The gap around one segment.
#[derive(Clone)]
struct Watch {
    segment: usize,
    /// The segments that it can touch.
    others: Arc<[usize]>,
    gap: f64,
    /// What had been [travelled](Clearance::travelled) when that was measured.
    measured_at: f64,
}

#[derive(Clone, Default)]
pub struct Clearance {
    watches: Vec<Watch>,
    /// How far the fastest point of the world has gone since the trial began, jumps included.
    pub travelled: f64,
    /// The most that a dynamic segment covered in the last substep.
    pub dynamic_pace: f64,
    /// The most that a kinematic one covers in this step of the truth.
    pub kinematic_pace: f64,
}

impl Watch {
    /// The least distance to the floor or to another segment, or `limit` if that is less.
    fn measure(&self, mut limit: f64, segments: &[Segment], scene: &Scene) -> f64 {
        let solids = |segment: usize| {
            let Segment { solids, pose, .. } = &segments[segment];
            let present = solids.iter().filter(|(frame, _)| scene.bodies[frame.body.0].enabled);
            present.map(move |(frame, local)| (&*scene.bodies[frame.body.0].hulls, frame.link, pose * local))
        };
        for own @ (hulls, link, pose) in solids(self.segment) {
            if scene.floor {
                limit = limit.min(hulls.lowest(link, &pose));
            }
            for other in self.others.iter().flat_map(|other| solids(*other)) {
                limit = gap(limit.max(0.0), own, other);
            }
        }
        limit
    }
}

impl Clearance {
    /// A segment that is not watched always counts as near something.
    pub fn watch(&mut self, segment: usize, segments: &mut [Segment], can_touch: impl Fn(&Segment, &Segment) -> bool) {
        segments[segment].is_near = !segments[segment].solids.is_empty();
        if segments[segment].is_near {
            let is_other = |other: &usize| {
                *other != segment
                    && !segments[*other].solids.is_empty()
                    && can_touch(&segments[segment], &segments[*other])
            };
            let others = (0..segments.len()).filter(is_other).collect();
            self.watches.push(Watch { segment, others, gap: 0.0, measured_at: f64::NEG_INFINITY });
        }
    }

    /// For when shapes have come or gone.
    pub fn forget(&mut self) {
        self.watches.iter_mut().for_each(|watch| watch.measured_at = f64::NEG_INFINITY);
    }

    /// Marks the segments for which rapier could find a contact that matters in the coming substep. Says whether any
    /// mark has changed.
    pub fn mark(&mut self, segments: &mut [Segment], scene: &Scene) -> bool {
        let enough = CONTACT_GAP + 2.0 * STEPS_AHEAD * self.dynamic_pace.max(self.kinematic_pace);
        let mut has_changed = false;
        for watch in &mut self.watches {
            let (change, was_near) = (2.0 * (self.travelled - watch.measured_at), segments[watch.segment].is_near);
            if if was_near { change > OPENED || watch.gap > enough + HYSTERESIS } else { watch.gap - change < enough } {
                (watch.gap, watch.measured_at) = (watch.measure(enough + FAR, segments, scene), self.travelled);
                segments[watch.segment].is_near = watch.gap <= enough + HYSTERESIS;
                has_changed |= segments[watch.segment].is_near != was_near;
            }
        }
        has_changed
    }
}
