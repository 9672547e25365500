//! All that an estimator, a fusion rule or a controller is handed at each step.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

use super::outputs::Outputs;
use super::{Estimate, FilterStep, Wiring};
use crate::sim::clock::{Clock, seconds};
use crate::sim::noise::TrialNoise;
use crate::sim::readings::{Arrival, Readings, Visibility};
use crate::sim::signals::Recorder;
use crate::sim::{Model, Noise, Reading, Signals};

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
    /// Those of the method with this wiring, if a step of it is due. `arrivals` is memory to work in.
    pub(in crate::sim) fn due(
        wiring: &'a Wiring,
        (clock, noise): (&Clock, &TrialNoise),
        model: &'a Model,
        readings: &'a Readings,
        outputs: &'a Outputs,
        arrivals: &'a mut Vec<Arrival>,
    ) -> Option<Self> {
        let (index, period) = (wiring.due(clock)?, wiring.cadence.period);
        readings.arrived(&wiring.sensors, clock.now - period, clock.now, arrivals);
        let noise = noise.0.at(wiring.noise).at(index);
        Some(Self { time: clock.seconds(), dt: seconds(period), model, noise, wiring, readings, arrivals, outputs })
    }

    pub(crate) fn wiring(&self) -> &'a Wiring {
        self.wiring
    }

    /// The readings that have arrived since the last step, oldest stamp first. Each comes with its sensor's position in
    /// [`Setup::sensors`](super::Setup::sensors).
    pub fn readings(&self) -> impl DoubleEndedIterator<Item = (usize, &'a Reading)> + Clone + use<'a> {
        let readings = self.readings;
        self.arrivals.iter().map(move |arrival| (arrival.slot, readings.get(arrival)))
    }

    /// The latest estimate of each estimator in the method's `inputs` key; `None` for one that has none.
    ///
    /// If an estimator has learnt link or odometry errors of a controller's robot, the controller gets the estimate
    /// moved by them, so that it is right relative to the robot as the [`Model`] has it.
    pub fn estimates(&self) -> impl Iterator<Item = Option<&'a Estimate>> + Clone + use<'a> {
        let (outputs, model, robot) = (self.outputs, self.model, self.wiring.body);
        self.wiring.inputs.iter().map(move |input| outputs.0[*input].estimate_for(robot, model))
    }

    /// The [steps](super::Estimator::steps) of the input at this position; none if there is no such input.
    pub fn filter_steps(&self, input: usize) -> &'a [FilterStep] {
        self.wiring.inputs.get(input).map_or(&[], |input| &self.outputs.0[*input].steps)
    }
}

/// The resources that a method's step reads and writes.
#[derive(SystemParam)]
pub struct MethodIo<'w, 's> {
    pub clock: Res<'w, Clock>,
    pub outputs: ResMut<'w, Outputs>,
    pub model: Res<'w, Model>,
    readings: Res<'w, Readings>,
    noise: Res<'w, TrialNoise>,
    recorder: ResMut<'w, Recorder>,
    arrivals: Local<'s, Vec<Arrival>>,
}

impl MethodIo<'_, '_> {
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
        let (model, readings, outputs) = (&*self.model, &*self.readings, &*self.outputs);
        let inputs = Inputs::due(wiring, (&self.clock, &self.noise), model, readings, outputs, &mut self.arrivals)?;
        Some((inputs, self.recorder.of(wiring.index, self.clock.seconds())))
    }
}
