//! The adaptive extended Kalman filter on SE(3) with velocity.
//!
//! Zarei, Chhabra and Janabi-Sharifi, "Correlation-Aware Dual-View Pose and Velocity Estimation for Dynamic Robotic
//! Manipulation", section III, with twelve states, since three of the paper's fifteen are never touched. This file
//! assigns measurements to steps, and rewinds for those that come late.

mod adaptive;
mod kalman;
mod settings;

use std::collections::VecDeque;

use adaptive::{Adaptive, CameraNoise, Sighting};
use settings::{NoiseSource, Settings};

use crate::scenario::Error;
use crate::sim::{BodyId, Estimate, Estimator, FilterStep, Inputs, Method, Setup, Signals};

/// Stamps closer than this are the same moment.
const SAME_TIME: f64 = 1e-10;

/// One step as it can be run again: the filter before it, and its measurements.
#[derive(Clone)]
struct Past {
    time: f64,
    before: Adaptive,
    cameras: Vec<CameraNoise>,
    sightings: Vec<Sighting>,
}

/// A filter that uses every measurement; with several cameras it is the central filter.
pub type LieEkf = Ekf<false>;
/// A filter that in each step uses only the first of its cameras that has a measurement.
pub type SwitchingEkf = Ekf<true>;

#[derive(Clone)]
pub struct Ekf<const SWITCHES: bool> {
    target: BodyId,
    filter: Adaptive,
    cameras: Vec<CameraNoise>,
    history: VecDeque<Past>,
    depth: usize,
    steps: Vec<FilterStep>,
    too_late: usize,
}

impl<const SWITCHES: bool> Method for Ekf<SWITCHES> {
    const NAME: &'static str = if SWITCHES { "switching_ekf" } else { "lie_ekf" };
    const HELP: &'static str = if SWITCHES {
        "The same filter as `lie_ekf`, using in each step only the first of its cameras that sees the target."
    } else {
        "The adaptive EKF on SE(3) with velocity, from measured poses. With several cameras it is a central filter."
    };
    type Settings = Settings;

    fn new(settings: &Settings, setup: &Setup) -> Result<Self, Error> {
        let target = setup.target()?;
        Ok(Self {
            target,
            filter: Adaptive::new(settings, setup.model().pose(target)),
            cameras: vec![CameraNoise::default(); setup.sensors().len()],
            history: VecDeque::new(),
            depth: setup.history_steps() + 1,
            steps: Vec::new(),
            too_late: 0,
        })
    }
}

impl<const SWITCHES: bool> Ekf<SWITCHES> {
    /// Adds the present step to the history, in the memory of the oldest.
    fn open_step(&mut self, time: f64) {
        let recycled = if self.history.len() == self.depth { self.history.pop_front() } else { None };
        let (mut cameras, mut sightings) = recycled.map(|past| (past.cameras, past.sightings)).unwrap_or_default();
        cameras.clone_from(&self.cameras);
        sightings.clear();
        self.history.push_back(Past { time, before: self.filter, cameras, sightings });
    }

    /// Files each measurement under the first step at or after its stamp. Returns the earliest step that changed.
    fn file_measurements(&mut self, inputs: &Inputs) -> usize {
        let present = self.history.len() - 1;
        let mut earliest = present;
        for (camera, reading) in inputs.readings() {
            let index = self.history.partition_point(|past| past.time < reading.time - SAME_TIME).min(present);
            let lag = Some(self.history[index].time - reading.time).filter(|lag| lag.abs() > SAME_TIME).unwrap_or(0.0);
            for measurement in reading.world_poses(self.target) {
                if lag > inputs.dt {
                    self.too_late += 1;
                } else {
                    self.history[index].sightings.push(Sighting { camera, lag, measurement });
                    earliest = earliest.min(index);
                }
            }
        }
        earliest
    }

    fn publish(&self, settings: &Settings, dt: f64, signals: &mut Signals) {
        let q = self.filter.process_noise(settings, dt).diagonal() / dt;
        signals.scalar("q_angular", "rad^2/s^3", q.fixed_rows::<3>(6).mean());
        signals.scalar("q_linear", "m^2/s^3", q.fixed_rows::<3>(9).mean());
        let growth = |camera: &CameraNoise| match settings.r_source {
            NoiseSource::Detection => camera.scale,
            NoiseSource::Fixed => camera.fixed(settings).trace() / settings.measurement_noise().trace(),
        };
        signals.vector("r_scale", "", &self.cameras.iter().map(growth).collect::<Vec<_>>());
        signals.scalar("too_late", "", self.too_late as f64);
        signals.matrix("covariance", "", 12, self.filter.state.covariance.as_slice());
    }
}

impl<const SWITCHES: bool> Estimator for Ekf<SWITCHES> {
    fn step(&mut self, settings: &Settings, inputs: &Inputs, signals: &mut Signals) -> Option<Estimate> {
        if self.history.back().is_some_and(|last| inputs.time - last.time > 1.5 * inputs.dt) {
            // It was switched off for a while, and knows nothing of what the target did.
            self.history.clear();
            self.filter = Adaptive::new(settings, self.filter.state.pose);
            self.filter.tracking = false;
        }
        self.open_step(inputs.time);
        let earliest = self.file_measurements(inputs);
        self.filter = self.history[earliest].before;
        self.cameras.clone_from(&self.history[earliest].cameras);
        self.steps.clear();
        for past in self.history.range_mut(earliest..) {
            past.before = self.filter;
            past.cameras.clone_from(&self.cameras);
            let preferred = past.sightings.iter().map(|sighting| sighting.camera).min();
            let used = past.sightings.iter().filter(|sighting| !SWITCHES || Some(sighting.camera) == preferred);
            self.steps.push(self.filter.step(settings, inputs.dt, used, &mut self.cameras, signals));
        }
        if signals.wanted() {
            self.publish(settings, inputs.dt, signals);
        }
        let state = &self.filter.state;
        self.filter.tracking.then(|| Estimate::moving(state.pose, state.twist, state.covariance))
    }

    fn steps(&self) -> &[FilterStep] {
        &self.steps
    }
}
