//! How well a camera is registered, judged where it matters: at the hand.

use super::Mean;
use crate::geometry::{Pose, se3};
use crate::parameters;
use crate::scenario::{Error, Kind};
use crate::sim::{Frame, Method, Metric, Observation, Setup, Signals};

/// The hand, and when the camera last moved.
#[derive(Clone)]
struct Watch {
    hand: Frame,
    camera: Option<Pose>,
    /// `None` until the camera has moved.
    moved_at: Option<f64>,
}

impl Watch {
    fn new(frame: Option<&str>, setup: &Setup) -> Result<Self, Error> {
        let model = setup.model();
        let arm = model.bodies().find(|body| !model.joints(*body).is_empty());
        let hand = match (frame, arm) {
            (Some(name), _) => setup.frame("frame", name)?,
            (None, Some(body)) => Frame { body, link: model.robot(body).tip() },
            (None, None) => {
                return Err(setup.error("frame", "there is no hand to judge a registration at").help("add a robot"));
            }
        };
        Ok(Self { hand, camera: None, moved_at: None })
    }

    /// The hand's true position in the camera, taken through the estimate, less its nominal one.
    ///
    /// Registration absorbs the kinematic error by design, so this is zero when it does that perfectly.
    fn error(&mut self, seen: &Observation) -> Option<f64> {
        let camera = seen.truth.pose(seen.target?);
        let has_moved = |before: Pose| se3::minus(&camera, &before).norm() > 1e-9;
        if self.camera.replace(camera).is_some_and(has_moved) {
            self.moved_at = Some(seen.time);
        }
        let through = seen.estimate?.pose * camera.inv_mul(&seen.truth.pose(self.hand));
        Some((through.translation.vector - seen.model.pose(self.hand).translation.vector).norm())
    }
}

parameters! {
    /// The keys of `hand_error`.
    pub struct HandSettings {
        /// The hand: `ROBOT/LINK`. By default, the first robot's tip.
        frame: Option<String> = None => frame();
        /// The time after the camera stops that is left out, along with its motion. With 0, nothing is.
        settle: f64 = 5.0 => unit("s").range(0.0, 1e4);
    }
}

#[derive(Clone)]
pub struct HandError(Watch, Mean);

impl Method for HandError {
    const NAME: &str = "hand_error";
    const HELP: &str =
        "The RMS distance between where a camera's registration and the nominal kinematics put the hand.";
    type Settings = HandSettings;

    fn new(settings: &HandSettings, setup: &Setup) -> Result<Self, Error> {
        Ok(Self(Watch::new(settings.frame.as_deref(), setup)?, Mean::default()))
    }
}

impl Metric for HandError {
    const UNIT: &str = "m";
    const SUBJECTS: &[Kind] = &[Kind::Estimator];

    fn observe(&mut self, settings: &HandSettings, seen: &Observation, signals: &mut Signals) {
        let Some(error) = self.0.error(seen) else { return };
        signals.scalar("hand_error", "m", error);
        if seen.warm && self.0.moved_at.is_none_or(|time| seen.time - time >= settings.settle) {
            self.1.add(error * error);
        }
    }

    fn value(&self) -> Option<f64> {
        self.1.value().map(f64::sqrt)
    }
}

parameters! {
    /// The keys of `settling_time`.
    pub struct SettlingSettings {
        /// The hand: `ROBOT/LINK`. By default, the first robot's tip.
        frame: Option<String> = None => frame();
        /// The error at the hand to stay under.
        limit: f64 = 0.005 => unit("m").range(0.0, 10.0);
    }
}

#[derive(Clone)]
pub struct SettlingTime(Watch, f64);

impl Method for SettlingTime {
    const NAME: &str = "settling_time";
    const HELP: &str = "The longest time from the camera stopping until the error at the hand stays small; the whole rest if it never does.";
    type Settings = SettlingSettings;

    fn new(settings: &SettlingSettings, setup: &Setup) -> Result<Self, Error> {
        Ok(Self(Watch::new(settings.frame.as_deref(), setup)?, 0.0))
    }
}

impl Metric for SettlingTime {
    const UNIT: &str = "s";
    const SUBJECTS: &[Kind] = &[Kind::Estimator];

    fn observe(&mut self, settings: &SettlingSettings, seen: &Observation, _: &mut Signals) {
        let is_settled = self.0.error(seen).is_some_and(|error| error < settings.limit);
        if let Some(stopped) = self.0.moved_at.filter(|_| !is_settled) {
            self.1 = self.1.max(seen.time + seen.dt - stopped);
        }
    }

    fn value(&self) -> Option<f64> {
        Some(self.1)
    }
}
