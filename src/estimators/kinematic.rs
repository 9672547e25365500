//! A held object's pose from the encoders alone: the baseline for any estimator that feels or sees it.

use crate::geometry::{Pose, average, se3};
use crate::parameters;
use crate::scenario::{Error, Kind};
use crate::sim::{Estimate, Estimator, Frame, Inputs, Method, Model, Setup, Signals};

parameters! {
    /// The key that says what holds the target.
    pub struct Holder {
        /// The frames that hold it, each as `BODY` or `BODY/LINK`, with their axes alike. The hand's pose is their
        /// mean. By default, its `sensors`.
        hand: Vec<String> = Vec::new() => frame();
    }
}

parameters! {
    /// The keys of `kinematic`.
    pub struct Grasp {
        /// Where the target is taken to be in the hand.
        grasp: [f64; 3] = [0.0; 3] => unit("m").range(-100.0, 100.0).live();
        /// Its roll, pitch and yaw there.
        grasp_deg: [f64; 3] = [0.0; 3] => unit("deg").range(-360.0, 360.0).live();
    }
}

/// The frames that hold an object.
#[derive(Clone)]
pub struct Hand {
    frames: Vec<Frame>,
    poses: Vec<Pose>,
}

impl Hand {
    pub fn new(holder: &Holder, setup: &Setup) -> Result<Self, Error> {
        let mut frames = holder.hand.iter().map(|name| setup.frame("hand", name)).collect::<Result<Vec<_>, _>>()?;
        if frames.is_empty() {
            let sensors = setup.sensors().iter().filter(|sensor| setup.model().kind(**sensor) == Kind::Sensor);
            frames.extend(sensors.map(|sensor| Frame::from(*sensor)));
        }
        if frames.iter().any(|frame| setup.target().is_ok_and(|target| frame.body == target)) {
            return Err(setup.error("hand", "the target cannot hold itself").help("name the link that holds it"));
        }
        let Some(first) = frames.first().map(|frame| setup.model().pose(*frame)) else {
            return Err(setup
                .error("hand", "nothing holds its target")
                .help("name a link as `hand`, or give it `sensors`"));
        };
        if frames.iter().any(|frame| setup.model().pose(*frame).rotation.angle_to(&first.rotation) > 1.0) {
            let help = "turn their axes alike with `rpy_deg`, or name one frame as `hand`";
            return Err(setup.error("hand", "the hand's frames are turned too far apart to have a mean").help(help));
        }
        Ok(Self { poses: vec![first; frames.len()], frames })
    }

    /// By the encoders.
    pub fn pose(&mut self, model: &Model) -> Option<Pose> {
        self.poses.iter_mut().zip(&self.frames).for_each(|(pose, frame)| *pose = model.pose(*frame));
        average::mean(&self.poses)
    }
}

#[derive(Clone)]
pub struct Kinematic(Hand);

impl Method for Kinematic {
    const NAME: &str = "kinematic";
    const HELP: &str =
        "The pose of a held object, if it sits in the hand as it was meant to. It uses only the encoders.";
    const READS_INPUTS: bool = false;
    type Settings = (Holder, Grasp);

    fn new((holder, _): &Self::Settings, setup: &Setup) -> Result<Self, Error> {
        Hand::new(holder, setup).map(Self)
    }
}

impl Estimator for Kinematic {
    const METRICS: &[&str] = &["rotation_error", "position_error"];

    fn step(&mut self, (_, grasp): &Self::Settings, inputs: &Inputs, _: &mut Signals) -> Option<Estimate> {
        let hand_from_target = se3::from_xyz_rpy(grasp.grasp, grasp.grasp_deg.map(f64::to_radians));
        Some(Estimate::new(self.0.pose(inputs.model)? * hand_from_target))
    }
}
