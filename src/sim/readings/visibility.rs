//! What a sensor has shown of one target, to explain a method that could not use it.

use super::{Reading, Unseen};
use crate::sim::BodyId;
use crate::sim::clock::seconds;

/// What to say for each reason for a miss, and the sensor's key to look at.
const REASONS: [(&str, &str); 6] = [
    ("sees the target's tags only at too flat an angle, or from behind", "max_view_angle_deg"),
    ("loses its frames to `dropout`, `outages`, `failure` or being `covered`", "dropout"),
    ("has the target outside its image", "look_at"),
    ("sees the target's tags too small", "min_tag_px"),
    ("has something between it and the target", "position"),
    ("reads no tag on the target, which may have none, or be too blurred or too dark", "exposure"),
];

#[derive(Clone, Copy, Default)]
pub struct Visibility {
    has_frames: bool,
    pub most_points: usize,
    pub has_poses: bool,
    /// The time from the last frame's stamp to its arrival.
    pub age: f64,
    /// The points missed for each of the [`REASONS`].
    misses: [u64; REASONS.len()],
}

impl Visibility {
    pub fn count(&mut self, reading: &Reading, target: BodyId) {
        (self.has_frames, self.age) = (true, seconds(reading.arrival) - reading.time);
        self.most_points = self.most_points.max(reading.points.iter().filter(|seen| seen.object == target).count());
        self.has_poses |= reading.poses.iter().any(|seen| seen.object == target);
        for (.., reason) in reading.missed.iter().filter(|(object, ..)| *object == target) {
            self.misses[match reason {
                Unseen::FacingAway => 0,
                Unseen::Dropped => 1,
                Unseen::OutsideImage => 2,
                Unseen::TooSmall => 3,
                Unseen::Occluded(_) => 4,
                Unseen::Undetected => 5,
            }] += 1;
        }
    }

    /// If it has seen nothing of the target: why, and its key to look at.
    pub fn blindness(&self) -> Option<(&'static str, &'static str)> {
        // Some of a solid's tags always face away, and a lost frame hides what else was wrong, so those come last.
        let commonest = (2..REASONS.len()).max_by_key(|reason| self.misses[*reason]);
        let reason = commonest.into_iter().chain([0, 1]).find(|reason| self.misses[*reason] > 0);
        match reason {
            _ if self.most_points > 0 || self.has_poses => None,
            Some(reason) => Some(REASONS[reason]),
            None if self.has_frames => Some(("measures nothing of the target, which may lack `tags`", "sensor")),
            None => Some(("delivers no frame", "latency")),
        }
    }
}
