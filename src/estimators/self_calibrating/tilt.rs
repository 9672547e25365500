//! A flat target before a lone camera looks nearly the same tilted either way. Each time that it faces the camera or
//! comes back into view, a filter can slip to the wrong tilt, and nothing in its own covariance shows that.

use nalgebra::Vector3;

use super::fit::Evidence;
use super::imm::{Imm, Outcome, Task};
use super::state::Gaussian;
use super::view::View;
use crate::geometry::{Pose, Twist, se3};
use crate::vision::mirror_pose;

/// Within this squared Mahalanobis distance, by one frame or by the prediction, the filter may have taken either tilt.
const ALIKE: f64 = 16.0;
/// Noise seldom makes a target that faces the camera seem tilted by more than this angle.
const FALSE_TILT: f64 = 0.1;
/// The lead in cost at which the mirror image replaces the estimate, and the most by which it can trail.
const FLIP: f64 = 14.0;
const SETTLED: f64 = 30.0;

/// The case for the mirror image of the estimate.
#[derive(Clone, Copy, Default)]
pub struct Mirror {
    /// By how much it has fitted the frames better, since the two were last alike.
    lead: f64,
    /// The way to it, on the right of the target's pose.
    offset: Twist,
    /// How far off the distance is if the target really faces the camera, and only noise has foreshortened it.
    slack: Twist,
}

impl Mirror {
    /// Weighs one frame, which `before` foresaw. `is_alone` is whether the last frame came from the same camera.
    /// Returns the mirror image, as `camera_from_target`, once it has proved better.
    pub fn weigh(&mut self, before: &Imm, outcome: &Outcome, task: Task, is_alone: bool) -> Option<Pose> {
        let (frame, pose) = (task.frame, outcome.view.camera_from_target);
        let mirror = is_alone.then(|| mirror_pose(&pose, frame.corners.iter().map(|corner| corner.point))).flatten();
        let Some(mirror) = mirror else {
            *self = Self { lead: -SETTLED, ..Self::default() };
            return None;
        };
        self.offset = se3::minus(&mirror, &pose);
        let tilt = (se3::angular(&self.offset).norm() / 2.0).min(FALSE_TILT);
        self.slack = se3::twist(Vector3::zeros(), pose.inverse().translation.vector * (1.0 - tilt.cos()));
        let was_open = se3::angular(&self.offset).norm_squared() < ALIKE * before.rotation_variance();
        if was_open || outcome.offered.distance_squared(&self.offset) < ALIKE {
            self.lead = 0.0;
        } else if outcome.accepted.count == frame.corners.len()
            && let view = (View { camera_from_target: mirror, ..outcome.view })
            && let Some(evidence) = view.residuals(frame, task.noise).collect::<Option<Evidence>>()
        {
            // No one frame can flip it.
            let lead = (outcome.accepted.misfit().0 - evidence.misfit().0).min(FLIP / 2.0);
            self.lead = (self.lead + lead).max(-SETTLED);
        }
        (self.lead > FLIP).then(|| {
            *self = Self { lead: -self.lead, offset: -self.offset, ..*self };
            mirror
        })
    }

    /// Widens a covariance to take in the mirror image, as far as that is likely.
    pub fn cover(&self, state: &mut Gaussian) {
        if self.offset == Twist::zeros() {
            return;
        }
        let chance = 1.0 / (1.0 + (-self.lead / 2.0).exp());
        let [offset, slack] = [self.offset, self.slack].map(|error| se3::transform(&state.pose, &error));
        state.cover_far_side(&offset, &state.block(0, 0), chance);
        state.add_block(0, 0, &((offset * offset.transpose() + slack * slack.transpose()) * chance));
    }
}
