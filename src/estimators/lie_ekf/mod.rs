//! The adaptive extended Kalman filter on SE(3) with velocity.
//!
//! Zarei, Chhabra and Janabi-Sharifi, "Correlation-Aware Dual-View Pose and Velocity Estimation for Dynamic Robotic
//! Manipulation", section III, with twelve states, since three of the paper's fifteen are never touched.

mod adaptive;
mod camera;
mod gate;
mod kalman;
mod settings;
mod sighting;

use adaptive::Adaptive;
use camera::CameraRecord;
use gate::Case;
use settings::{NoiseSource, Settings};
use sighting::{Sighting, Support};

use super::history::History;
use crate::scenario::Error;
use crate::sim::{BodyId, Estimate, Estimator, FilterStep, Inputs, Method, Setup, Signals};

/// All that a step changes.
struct Memory {
    filter: Adaptive,
    cameras: Vec<CameraRecord>,
}

/// By hand, because the derived `clone_from` would allocate in every step.
impl Clone for Memory {
    fn clone(&self) -> Self {
        Self { filter: self.filter, cameras: self.cameras.clone() }
    }

    fn clone_from(&mut self, source: &Self) {
        self.filter.copy_from(&source.filter);
        self.cameras.clone_from(&source.cameras);
    }
}

/// A filter that uses every measurement; with several cameras it is the central filter.
pub type LieEkf = Ekf<false>;
/// A filter that in each step uses only the first of its cameras that has a measurement.
pub type SwitchingEkf = Ekf<true>;

#[derive(Clone)]
pub struct Ekf<const SWITCHES: bool> {
    target: BodyId,
    sensors: Vec<BodyId>,
    /// Room to work in.
    cases: Vec<Case>,
    order: Vec<usize>,
    memory: Memory,
    history: History<Memory, Sighting>,
    /// Kept only if another method reads them.
    steps: Option<Vec<FilterStep>>,
}

impl<const SWITCHES: bool> Method for Ekf<SWITCHES> {
    const NAME: &'static str = if SWITCHES { "switching_ekf" } else { "lie_ekf" };
    const HELP: &'static str = if SWITCHES {
        "The same filter as `lie_ekf`, using in each step only the first of its cameras that sees the target."
    } else {
        "The adaptive EKF on SE(3) with velocity, from measured poses. With several cameras it is a central filter."
    };
    const READS_INPUTS: bool = false;
    type Settings = Settings;

    fn new(settings: &Settings, setup: &Setup) -> Result<Self, Error> {
        let target = setup.target()?;
        let (filter, cameras) = (
            Adaptive::new(settings, setup.model().stated_pose(target)),
            vec![CameraRecord::default(); setup.sensors().len()],
        );
        Ok(Self {
            target,
            sensors: setup.sensors().into(),
            cases: Vec::new(),
            order: Vec::new(),
            memory: Memory { filter, cameras },
            history: History::new(setup),
            steps: setup.is_input().then(Vec::new),
        })
    }
}

impl<const SWITCHES: bool> Ekf<SWITCHES> {
    fn publish(&self, settings: &Settings, dt: f64, signals: &mut Signals) {
        let q = self.memory.filter.process_noise(settings, dt).diagonal() / dt;
        signals.scalar("q_angular", "rad^2/s^3", q.fixed_rows::<3>(6).mean());
        signals.scalar("q_linear", "m^2/s^3", q.fixed_rows::<3>(9).mean());
        let growth = |camera: &CameraRecord| match settings.r_source {
            NoiseSource::Detection => camera.scale,
            NoiseSource::Fixed => camera.fixed(settings).trace() / settings.measurement_noise().trace(),
        };
        signals.vector("r_scale", "", &self.memory.cameras.iter().map(growth).collect::<Vec<_>>());
        signals.scalar("too_late", "", self.history.too_late as f64);
        signals.matrix("covariance", "", 12, self.memory.filter.state.covariance.as_slice());
    }
}

impl<const SWITCHES: bool> Estimator for Ekf<SWITCHES> {
    const TUNING: &'static [&'static str] = &["q_linear", "q_angular"];

    fn step(&mut self, settings: &Settings, inputs: &Inputs, signals: &mut Signals) -> Option<Estimate> {
        if self.history.forget_if_interrupted(inputs) {
            self.memory.filter = Adaptive::new(settings, self.memory.filter.state.pose);
            self.memory.filter.tracking = false;
        }
        self.history.open(inputs, &self.memory);
        for (camera, reading) in inputs.readings() {
            let is_gated = settings.gate > 0.0;
            let supports =
                is_gated.then(|| Support::of_each(inputs.model, (self.sensors[camera], reading), self.target));
            let supports = supports.into_iter().flatten().chain(std::iter::repeat(Support::default()));
            let poses = reading.world_poses(self.target).zip(supports);
            self.history.file(inputs, reading.time, |lag| {
                poses.map(move |(measurement, support)| Sighting { camera, lag, measurement, support })
            });
        }
        self.steps.iter_mut().for_each(Vec::clear);
        self.history.replay(&mut self.memory, |Memory { filter, cameras }, sightings| {
            let preferred = sightings.iter().map(|sighting| sighting.camera).min();
            self.order.clear();
            self.order.extend((0..sightings.len()).filter(|i| !SWITCHES || Some(sightings[*i].camera) == preferred));
            // Updates that disagree widely do not commute, so the order of `cameras` must not set theirs.
            let name = |i: &usize| (inputs.model.name(self.sensors[sightings[*i].camera]), *i);
            self.order
                .sort_unstable_by(|a, b| sightings[*b].lag.total_cmp(&sightings[*a].lag).then(name(a).cmp(&name(b))));
            let used = self.order.iter().map(|i| &sightings[*i]);
            filter.step((settings, inputs.dt), used, (cameras, &mut self.cases), self.steps.as_mut(), signals);
        });
        if signals.wanted() {
            self.publish(settings, inputs.dt, signals);
        }
        let state = &self.memory.filter.state;
        self.memory.filter.tracking.then(|| Estimate::moving(state.pose, state.twist, state.covariance))
    }

    fn steps(&self) -> &[FilterStep] {
        self.steps.as_deref().unwrap_or_default()
    }

    fn rejected_share(&self, sensor: usize) -> f64 {
        self.memory.cameras[sensor].tally.rejected_share()
    }
}
