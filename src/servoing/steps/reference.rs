//! What a step's goal is fixed to, and where that is believed to be.

use crate::geometry::{Pose, Twist, se3};
use crate::scenario::Error;
use crate::sim::{BodyId, Frame, Inputs, Setup};

/// What to say of a step that cannot tell where its goal is.
pub const NO_ESTIMATE: &str = "it had no estimate to go by";

#[derive(Clone)]
pub enum Reference {
    World,
    /// Where the tool is when the step begins.
    Here,
    /// With the inputs that estimate it, by their positions.
    Estimated(Frame, Vec<usize>),
    /// Where the nominal model has it: a fixture that has been surveyed, or a part of a robot.
    Surveyed(Frame),
}

impl Reference {
    /// `name` is the key `relative_to`.
    pub fn new(setup: &Setup, name: Option<&str>) -> Result<Self, Error> {
        let frame = match name {
            Some("world") => return Ok(Self::World),
            Some("here") => return Ok(Self::Here),
            Some(name) => setup.frame("relative_to", name)?,
            None => setup.target()?.into(),
        };
        let inputs = setup.input_targets().enumerate().filter(|(_, target)| *target == Some(frame.body));
        let inputs: Vec<_> = inputs.map(|(position, _)| position).collect();
        if !inputs.is_empty() {
            return Ok(Self::Estimated(frame, inputs));
        }
        let name = setup.model().name(frame.body);
        setup.model().is_placed(frame.body).then_some(Self::Surveyed(frame)).ok_or_else(|| {
            let help = format!("add an estimator with `target = \"{name}\"` to the controller's `inputs`");
            setup.error("relative_to", format!("nothing tells the controller where `{name}` is")).help(help)
        })
    }

    pub fn frame(&self) -> Option<Frame> {
        if let Self::Estimated(frame, _) | Self::Surveyed(frame) = self { Some(*frame) } else { None }
    }

    pub fn body(&self) -> Option<BodyId> {
        self.frame().map(|frame| frame.body)
    }

    /// Its pose in the world, and its velocity in its own axes. `None` while no estimate is within `max_deviation`.
    pub fn locate(&self, inputs: &Inputs, here: &Pose, max_deviation: f64) -> Option<(Pose, Twist)> {
        let model = inputs.model;
        let (frame, own) = match self {
            Self::World => return Some(Default::default()),
            Self::Here => return Some((*here, Twist::zeros())),
            Self::Surveyed(frame) => {
                let (pose, twist, _) = model.moving_pose(*frame, 0.0);
                return Some((pose, twist));
            }
            Self::Estimated(frame, own) => (frame, own),
        };
        let mut estimates = own.iter().filter_map(|input| inputs.estimates().nth(*input)?);
        let estimate = estimates.find(|estimate| estimate.is_within(max_deviation))?;
        let root_from_link = model.robot(frame.body).root_from_link(frame.link, model.joints(frame.body));
        let twist = se3::transform(&root_from_link.inverse(), &estimate.twist.unwrap_or_default());
        Some((estimate.pose_at(inputs.time) * root_from_link, twist))
    }
}
