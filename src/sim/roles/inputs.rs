//! All that an estimator, a fusion rule or a controller is handed at each step.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

use super::{Calibration, Estimate, FilterStep, Goal, ImageModel, Wiring};
use crate::sim::clock::{Clock, seconds};
use crate::sim::noise::TrialNoise;
use crate::sim::sensors::{Arrival, Readings, Visibility};
use crate::sim::signals::Recorder;
use crate::sim::{Model, Noise, Reading, Signals};

/// What one entity has published.
#[derive(Clone, Default)]
pub struct Output {
    pub estimate: Option<Estimate>,
    /// Kept only if another method has this one among its inputs.
    pub steps: Vec<FilterStep>,
    pub is_input: bool,
    pub calibrations: Vec<Calibration>,
    /// An estimator's, for each of its sensors.
    pub rejected_shares: Vec<f64>,
    /// What each of them has shown while it has had no estimate.
    pub visibility: Vec<Visibility>,
    pub goal: Option<Goal>,
    pub is_controller: bool,
    /// Whether a controller has met its stopping rule.
    pub finished: bool,
    /// A controller's. `None` unless a metric reads them.
    pub image_models: Option<Vec<ImageModel>>,
}

impl Output {
    #[inline]
    pub fn publish(&mut self, estimate: Option<Estimate>, time: f64) {
        self.estimate = estimate;
        self.estimate.iter_mut().for_each(|estimate| estimate.time = time);
    }

    pub fn clear(&mut self) {
        self.estimate = None;
        self.steps.clear();
        self.calibrations.clear();
        self.image_models.iter_mut().for_each(Vec::clear);
    }
}

#[derive(Resource, Clone)]
pub struct Outputs(pub Vec<Output>);

impl Outputs {
    pub fn new(entities: usize) -> Self {
        Self(vec![Output::default(); entities])
    }

    pub fn all_finished(&self) -> bool {
        let mut controllers = self.0.iter().filter(|output| output.is_controller).peekable();
        controllers.peek().is_some() && controllers.all(|output| output.finished)
    }
}

/// Measurements, other methods' estimates and the nominal model. Nothing here leads to the truth.
pub struct Inputs<'a> {
    /// The present time.
    pub time: f64,
    /// The time between steps.
    pub dt: f64,
    /// The bodies as they are believed to be, with the present encoder readings.
    pub model: &'a Model,
    /// This step's own randomness.
    pub noise: Noise,
    wiring: &'a Wiring,
    readings: &'a Readings,
    arrivals: &'a [Arrival],
    outputs: &'a Outputs,
}

impl<'a> Inputs<'a> {
    /// The readings that have arrived since the last step, oldest stamp first. Each comes with its sensor's position in
    /// [`Setup::sensors`](super::Setup::sensors).
    pub fn readings(&self) -> impl DoubleEndedIterator<Item = (usize, &'a Reading)> + Clone + use<'a> {
        let readings = self.readings;
        self.arrivals.iter().map(move |arrival| (arrival.slot, readings.get(arrival)))
    }

    /// The latest estimate of each estimator in the method's `inputs` key; `None` for one that has none.
    pub fn estimates(&self) -> impl Iterator<Item = Option<&'a Estimate>> + Clone + use<'a> {
        let outputs = self.outputs;
        self.wiring.inputs.iter().map(move |input| outputs.0[*input].estimate.as_ref())
    }

    /// The [steps](super::Estimator::steps) of the input at this position; none if there is no such input.
    pub fn filter_steps(&self, input: usize) -> &'a [FilterStep] {
        self.wiring.inputs.get(input).map_or(&[], |input| &self.outputs.0[*input].steps)
    }
}

/// The resources from which [`Inputs`] are made.
#[derive(SystemParam)]
pub struct Boards<'w, 's> {
    pub clock: Res<'w, Clock>,
    pub outputs: ResMut<'w, Outputs>,
    model: Res<'w, Model>,
    readings: Res<'w, Readings>,
    noise: Res<'w, TrialNoise>,
    recorder: ResMut<'w, Recorder>,
    arrivals: Local<'s, Vec<Arrival>>,
}

impl Boards<'_, '_> {
    /// Notes what the readings of the step just made showed of the target.
    pub fn count_visibility(&mut self, wiring: &Wiring) {
        let visibility = &mut self.outputs.0[wiring.index].visibility;
        visibility.resize(wiring.sensors.len(), Visibility::default());
        for (arrival, target) in self.arrivals.iter().filter_map(|arrival| Some((arrival, wiring.target?))) {
            visibility[arrival.slot].count(self.readings.get(arrival), target);
        }
    }

    /// The arguments of a method's step, if one is due.
    pub fn step<'a>(&'a mut self, wiring: &'a Wiring) -> Option<(Inputs<'a>, Signals<'a>)> {
        let index = wiring.due(&self.clock)?;
        let (now, time) = (self.clock.now, self.clock.seconds());
        self.readings.arrived(&wiring.sensors, now - wiring.cadence.period, now, &mut self.arrivals);
        let inputs = Inputs {
            time,
            dt: seconds(wiring.cadence.period),
            model: &self.model,
            noise: self.noise.0.at(wiring.noise).at(index),
            wiring,
            readings: &self.readings,
            arrivals: &self.arrivals,
            outputs: &self.outputs,
        };
        Some((inputs, self.recorder.of(wiring.index, time)))
    }
}
