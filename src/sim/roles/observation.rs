//! All that a metric is handed at each step of its subject.

use super::{Calibration, Estimate, Goal, ImageModel, Outputs, Progress};
use crate::sim::clock::{Nanos, nanos};
use crate::sim::readings::Readings;
use crate::sim::{BodyId, Model, Reading, Truth, Unseen};

/// A subject and the truth, at one moment.
pub struct Observation<'a> {
    /// The present time.
    pub time: f64,
    /// Whether the scenario's warm-up is over.
    pub warm: bool,
    /// Where everything really is.
    pub truth: Truth<'a>,
    /// The bodies as they are believed to be.
    pub model: &'a Model,
    /// The body that the subject is, or that it drives.
    pub body: Option<BodyId>,
    /// The subject's target.
    pub target: Option<BodyId>,
    /// An estimator's estimate.
    pub estimate: Option<&'a Estimate>,
    /// What an estimator has learnt about its cameras.
    pub calibrations: &'a [Calibration],
    /// A controller's goal.
    pub goal: Option<Goal>,
    /// Whether a controller has met its stopping rule.
    pub finished: bool,
    /// How far a controller has got, if its task has steps.
    pub progress: Option<&'a Progress>,
    /// The frame that a sensor has just taken.
    pub reading: Option<&'a Reading>,
    /// The sensors that a method listens to.
    pub sensors: &'a [BodyId],
    /// The time between the subject's steps or frames.
    pub dt: f64,
    pub(super) readings: &'a Readings,
    pub(super) outputs: &'a Outputs,
    pub(super) now: Nanos,
}

impl<'a> Observation<'a> {
    /// The readings that a method was handed in this step, each with its sensor.
    pub fn readings(&self) -> impl Iterator<Item = (BodyId, &'a Reading)> {
        let (readings, after, now) = (self.readings, self.now - nanos(self.dt), self.now);
        self.sensors
            .iter()
            .flat_map(move |sensor| readings.due(*sensor, after, now).map(|(_, reading)| (*sensor, reading)))
    }

    /// How far a sensor's clock was really ahead in its newest frame.
    pub(crate) fn clock_offset(&self, sensor: BodyId) -> Option<f64> {
        self.readings.latest(sensor.0).map(|reading| reading.clock_offset)
    }

    /// What the first controller that learns about cameras believes of this one.
    pub fn image_model(&self) -> Option<&'a ImageModel> {
        let mut models = self.outputs.0.iter().flat_map(|output| &output.image_models).flatten();
        models.find(|model| Some(model.camera) == self.body)
    }

    /// The points that a camera's frame lacks: the object, the point and the reason.
    pub fn missed(&self) -> &'a [(BodyId, usize, Unseen)] {
        self.reading.map_or(&[], |reading| &reading.missed)
    }
}
