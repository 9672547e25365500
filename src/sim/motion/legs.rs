//! A path of straight legs, along each of which the body may turn.

use nalgebra::Vector3;

use crate::geometry::{Pose, Twist, so3};
use crate::sim::Method;
use crate::sim::roles::{Moment, Motion};
use crate::{parameters, starts_from_default};

parameters! {
    /// The keys of `legs`.
    pub struct LegsSettings {
        /// How far each leg goes, along the parent's axes.
        legs: Vec<[f64; 3]> = Vec::new() => unit("m").range(-1e4, 1e4);
        /// The roll, pitch and yaw of each leg, about those axes through the body's origin. Legs left out do not turn.
        turns_deg: Vec<[f64; 3]> = Vec::new() => unit("deg").range(-360.0, 360.0);
        /// How long each leg takes.
        leg_time: f64 = 4.0 => unit("s").range(1e-3, 1e5);
        /// How long it waits before the first.
        wait: f64 = 0.0 => unit("s").range(0.0, 1e6);
    }
}

#[derive(Clone, Default)]
pub struct Legs {
    /// How many legs are behind it, and where they ended.
    done: usize,
    corner: Option<Pose>,
}

impl Method for Legs {
    const NAME: &str = "legs";
    const HELP: &str = "Goes along straight legs of equal duration, turning as it goes, and then rests.";
    type Settings = LegsSettings;
    starts_from_default!();
}

impl LegsSettings {
    /// The pose after this share of a leg that starts at `corner`.
    fn along(&self, leg: usize, share: f64, corner: &Pose) -> Pose {
        let [shift, turn] = [&self.legs, &self.turns_deg].map(|list| list.get(leg).copied().unwrap_or_default());
        let rotation = so3::from_rpy(turn.map(|angle| angle.to_radians() * share)) * corner.rotation;
        Pose::from_parts((corner.translation.vector + Vector3::from(shift) * share).into(), rotation)
    }
}

impl Motion for Legs {
    fn twist(&mut self, settings: &LegsSettings, moment: &mut Moment) -> Twist {
        let count = settings.legs.len().max(settings.turns_deg.len());
        let progress = ((moment.time + moment.dt - settings.wait) / settings.leg_time).clamp(0.0, count as f64);
        let corner = self.corner.get_or_insert(moment.start);
        while self.done < progress as usize {
            *corner = settings.along(self.done, 1.0, corner);
            self.done += 1;
        }
        moment.towards(&settings.along(self.done, progress.fract(), corner))
    }
}
