//! A tracker that calibrates its cameras as it goes.
//!
//! One extended Kalman filter on image points holds the target's pose and twist, each camera's mounting, focal length,
//! principal point, clock and detector's bias, and the link and odometry errors of whatever carries a camera. From the
//! inside out:
//!
//! | File | Job |
//! |---|---|
//! | `rig` | the layout of the state, and frames |
//! | `state` | one Gaussian, and its prediction |
//! | `view`, `fit` | its update by one frame, with outliers |
//! | `imm` | one such filter for each level of agility |
//! | `hypothesis`, `belief` | one such bank for each way to explain a surprise, and the choice among them |
//! | `noise`, `lasting`, `tilt` | each camera's true noise, its detector's bias, and the other tilt of a flat target |

mod belief;
mod fit;
mod hypothesis;
mod imm;
mod lasting;
mod noise;
mod rig;
mod settings;
mod state;
#[cfg(test)]
mod tests;
mod tilt;
mod view;

use std::collections::VecDeque;

use nalgebra::{Matrix4, Matrix6, SMatrix};

use self::belief::{Belief, Scratch};
use self::rig::{CENTRE, CLOCK, FOCAL, Frame, Rig, TWIST, first_of};
use self::settings::Settings;
use self::state::{Gaussian, Moment};
use super::history::History;
use crate::geometry::covariance::{propagate, retangent, symmetrise};
use crate::geometry::{Pose, se3};
use crate::scenario::{Error, Kind};
use crate::sim::{BodyId, Calibration, Estimate, Estimator, Inputs, Method, Model, Setup, Signals, sensors};

/// The numbers in the covariances that it keeps for late frames: 800 MB.
const MOST_NUMBERS: usize = 100_000_000;

#[derive(Clone)]
pub struct SelfCalibrating {
    target: BodyId,
    sensors: Vec<BodyId>,
    rig: Rig,
    belief: Belief,
    /// Its items are the numbers of frames.
    history: History<Belief, usize>,
    /// The frames that may have to be taken again, each with the time at which it was filed.
    frames: VecDeque<(f64, Frame)>,
    /// The number of the first of them.
    first_frame: usize,
    /// One step's frames, by the time of their capture.
    order: Vec<(f64, usize, usize)>,
    scratch: Scratch,
    /// The belief at the present time.
    present: Gaussian,
    calibrations: Vec<Calibration>,
}

impl Method for SelfCalibrating {
    const NAME: &str = "self_calibrating";
    const HELP: &str = "One filter on the points and tag corners of all its cameras, which also learns their mountings, \
                        lenses and clocks within their tolerances. It needs no tuning.";
    const READS_INPUTS: bool = false;
    type Settings = Settings;

    fn new(_: &Settings, setup: &Setup) -> Result<Self, Error> {
        let (model, target) = (setup.model(), super::marked_target(setup)?);
        let cameras = setup.sensors().iter().copied().filter(|sensor| model.kind(*sensor) == Kind::Camera);
        let rig =
            Rig::new(model, cameras.collect(), |camera| setup.sensor_name(*camera).is_some_and(sensors::is_tag_camera));
        let (size, steps) = (rig.variances.len(), setup.history_steps() + 4);
        if size * size * (imm::COUNT + 1) * steps > MOST_NUMBERS {
            let cause = format!(
                "{} cameras make a state of {size} numbers, which is too large to keep for {steps} steps",
                rig.cameras.len()
            );
            return Err(setup.error("cameras", cause).help("list fewer `cameras`, or lower `history` or `rate_hz`"));
        }
        Ok(Self {
            target,
            sensors: setup.sensors().into(),
            belief: Belief::new(&rig),
            history: History::new(setup),
            frames: VecDeque::new(),
            first_frame: 0,
            order: Vec::new(),
            scratch: Scratch::default(),
            present: Gaussian::new(&rig.variances),
            calibrations: rig.cameras.iter().map(|camera| Calibration::stated(model, *camera)).collect(),
            rig,
        })
    }
}

/// When a frame was taken, as far as its camera's clock is known.
fn capture_time(belief: &Belief, frame: &Frame) -> f64 {
    let moment = Moment { stamp: frame.stamp, camera: Some(frame.camera) };
    belief.best().map_or(frame.stamp, |best| best.overall.time_of(moment))
}

impl SelfCalibrating {
    /// Keeps the frames that have arrived, and files each under the step in which it was taken.
    fn file(&mut self, inputs: &Inputs) {
        let oldest_needed = self.history.oldest_time();
        for (slot, reading) in inputs.readings() {
            let spare = || {
                let (_, frame) = self.frames.pop_front_if(|(filed, _)| *filed < oldest_needed)?;
                self.first_frame += 1;
                Some(frame)
            };
            let Some(frame) = self.rig.frame(inputs.model, (self.sensors[slot], reading), self.target, spare) else {
                continue;
            };
            let number = self.first_frame + self.frames.len();
            self.history.file(inputs, capture_time(&self.belief, &frame), |_| std::iter::once(number));
            self.frames.push_back((inputs.time, frame));
        }
    }

    /// The estimate, with its errors on the right as everywhere else. Brings the calibrations up to date.
    fn conclude(&mut self, model: &Model, time: f64) -> Option<Estimate> {
        self.belief.forecast(time, &mut self.present, &mut self.scratch)?;
        let state = &self.present;
        for (camera, calibration) in self.calibrations.iter_mut().enumerate() {
            let first = first_of(camera);
            calibration.mount = se3::exp(&state.part(first));
            (calibration.focal, calibration.centre) = (state.mean[first + FOCAL], state.part(first + CENTRE));
            calibration.clock = state.mean[first + CLOCK];
            calibration.carried = Pose::identity();
            model.for_each_kinematic_error(calibration.camera.into(), |error, screw| {
                let size = self.rig.entry(&error).map_or(0.0, |entry| state.mean[entry]);
                calibration.carried = se3::exp(&(screw * size)) * calibration.carried;
            });
            let on_right: SMatrix<f64, 10, 10> =
                nalgebra::stack![se3::adjoint(&calibration.mount.inverse()), 0; 0, Matrix4::identity()];
            calibration.covariance = propagate(&on_right, &state.block(first, first));
        }
        let (mut pose, mut covariance) = (state.pose, state.block(0, 0));
        let on_right: Matrix6<f64> = se3::adjoint(&pose.inverse());
        retangent(&mut covariance, &on_right, &on_right);
        symmetrise(&mut covariance);
        pose.translation.vector += self.rig.origin?;
        Some(Estimate::moving(pose, state.part(TWIST), covariance))
    }

    fn publish(&self, inputs: &Inputs, signals: &mut Signals) {
        let Some(best) = self.belief.best() else { return };
        signals.vector("model_weights", "", &best.weights);
        signals.scalar("hypotheses", "", self.belief.count() as f64);
        signals.scalar("bumps", "", self.belief.faults().bumps.into());
        signals.scalar("clock_steps", "", self.belief.faults().clock_steps.into());
        signals.scalar("too_late", "", self.history.too_late as f64);
        for (calibration, record) in self.calibrations.iter().zip(&self.belief.records) {
            let name = |what: &str| format!("{}_{what}", inputs.model.name(calibration.camera));
            let Calibration { mount, focal, centre, clock, covariance, .. } = calibration;
            let (turn, deviations) = (mount.rotation.scaled_axis(), covariance.diagonal().map(f64::sqrt));
            let parts: [(_, _, _, &[f64]); 5] = [
                ("mount_rotation", "rad", 0, turn.as_slice()),
                ("mount_position", "m", 3, mount.translation.vector.as_slice()),
                ("focal", "", FOCAL, &[*focal]),
                ("centre", "px", CENTRE, centre.as_slice()),
                ("clock", "s", CLOCK, &[*clock]),
            ];
            for (what, unit, first, values) in parts {
                signals.estimated(&name(what), unit, values, &deviations.as_slice()[first..first + values.len()]);
            }
            signals.scalar(&name("noise_scale"), "", record.noise.value());
        }
    }
}

impl Estimator for SelfCalibrating {
    const METRICS: &[&str] = &["position_error", "rotation_error", "velocity_error", "nees", "pose_nees"];
    const ALLOWS_FOR_TOLERANCES: bool = true;

    fn step(&mut self, settings: &Settings, inputs: &Inputs, signals: &mut Signals) -> Option<Estimate> {
        // A pause is only a long gap between frames, so the calibration outlives it.
        self.history.forget_if_interrupted(inputs);
        self.history.open(inputs, &self.belief);
        self.file(inputs);
        let mut nis = None;
        self.history.replay(&mut self.belief, |belief, numbers| {
            let frame = |number: usize| &self.frames[number - self.first_frame].1;
            self.order.clear();
            self.order.extend(numbers.iter().map(|n| (capture_time(belief, frame(*n)), frame(*n).camera, *n)));
            self.order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2))));
            for (.., number) in &self.order {
                nis = belief.take(settings, &self.rig, frame(*number), &mut self.scratch);
            }
        });
        let estimate = self.conclude(inputs.model, inputs.time);
        if signals.wanted() {
            nis.into_iter().for_each(|nis| signals.chi_square("nis", 6, nis));
            self.publish(inputs, signals);
        }
        estimate
    }

    fn calibrations(&self) -> &[Calibration] {
        &self.calibrations
    }

    fn rejected_share(&self, sensor: usize) -> f64 {
        let record = self.rig.camera(self.sensors[sensor]).map(|camera| self.belief.records[camera]);
        record.map_or(0.0, |record| record.tally.rejected_share())
    }
}
