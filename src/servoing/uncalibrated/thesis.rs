//! The thesis's loop: its jogs, and then Algorithm 1 with any Jacobian estimator, weighting, rule for rejoining and
//! law.

use nalgebra::Matrix6;

use super::arm::Arm;
use super::camera::Camera;
use super::fusion::Information;
use super::image::Joints;
use super::jogs::{Jogs, Quality};
use super::law::{Law, limited_step};
use super::rejoin;
use super::settings::{Rule, Settings, Weighting};
use super::task::Task;
use super::weighting::{Prediction, misfit};
use crate::scenario::Error;
use crate::sim::{Commands, ImageModel, Inputs, Setup, Signals};

/// After this many steps with enough points in view and a singular Jacobian, it jogs again.
const STUCK: usize = 8;
/// Beyond this many degrees from the goal, a misfit says more about the linearisation than about the cameras.
const NEAR: f64 = 10.0;

#[derive(Clone)]
pub struct Thesis {
    task: Task,
    arm: Arm,
    cameras: Vec<Camera>,
    law: Law,
    /// The exploration that is under way, if any, and how many have begun.
    jogs: Option<Jogs>,
    explorations: usize,
    /// The readings at the last step of servoing.
    last: Option<Joints>,
    stuck: usize,
    pub finished: bool,
    /// One number for each camera, on its way to the signals.
    scratch: Vec<f64>,
}

impl Thesis {
    pub fn new(task: &Task, settings: &Settings, setup: &Setup) -> Result<Self, Error> {
        let arm = Arm::new(task, !settings.joints.is_empty(), setup)?;
        task.check_coordinates(arm.moved.len(), setup)?;
        let cameras = vec![Camera::new(arm.moved.len(), task.points, settings); task.cameras.len()];
        Ok(Self {
            scratch: vec![0.0; cameras.len()],
            task: task.clone(),
            arm,
            cameras,
            law: Law::default(),
            jogs: None,
            explorations: 0,
            last: None,
            stuck: 0,
            finished: false,
        })
    }

    fn begin_jogs(&mut self, mut home: Joints, time: f64, settings: &Settings) {
        let joints = self.arm.moved.len();
        if self.explorations > 0 {
            // The posture itself may be singular, so it steps aside: to and fro, in order not to wander off.
            let aside = if self.explorations % 2 == 1 { settings.jog_deg } else { -settings.jog_deg };
            home.rows_mut(0, joints).add_scalar_mut(aside);
        }
        self.jogs = Some(Jogs::new(home, settings.jog_deg, &self.arm.upper, joints, time));
        (self.explorations, self.stuck, self.law) = (self.explorations + 1, 0, Law::default());
        self.cameras.iter_mut().for_each(|camera| camera.survey.clear());
    }

    /// One step of Algorithm 2. Returns where the joints should go, or `None` if no exploration is under way.
    fn explore(&mut self, time: f64, settings: &Settings) -> Option<Joints> {
        let jogs = self.jogs.as_mut()?;
        for camera in self.cameras.iter_mut().filter(|camera| camera.is_fresh && camera.image.shows_anything()) {
            if jogs.accepts(&camera.image.joints, time) {
                camera.record(jogs.station);
            }
        }
        jogs.advance(self.cameras.iter().map(|camera| &camera.survey), time);
        let posture = jogs.posture();
        if self.jogs.take_if(|jogs| jogs.is_over()).is_some() {
            let measured = self.cameras.iter().filter_map(|camera| camera.survey.quality());
            let assumed = measured.reduce(Quality::max).unwrap_or(Quality::UNKNOWN);
            self.cameras.iter_mut().for_each(|camera| camera.start(assumed, settings));
        }
        Some(posture)
    }

    /// One pass of Algorithm 1's loop. Returns the step, or `None` to hold still.
    fn servo(&mut self, joints: Joints, time: f64, settings: &Settings) -> Option<Joints> {
        let count = self.arm.moved.len();
        let moved = joints - self.last.replace(joints).unwrap_or(joints);
        let prediction = self.law.predict(moved, settings);
        self.cameras.iter_mut().for_each(|camera| camera.measure(&joints, time, settings));

        let sees_enough = 2 * self.cameras.iter().flat_map(Camera::errors).count() >= count;
        self.finished = sees_enough && self.cameras.iter().all(|camera| camera.error_norm() < settings.stop_px);
        if self.finished {
            return None;
        }
        self.weigh(prediction, settings);
        rejoin::readmit(&mut self.cameras, count, settings);
        let error = self.law.estimate(&rejoin::fuse(&self.cameras, count), settings);
        self.stuck = if error.is_none() && sees_enough { self.stuck + 1 } else { 0 };
        error.map(|error| limited_step(&error, settings.max_step_deg))
    }

    /// Sets each camera's R.
    fn weigh(&mut self, prediction: Option<Prediction>, settings: &Settings) {
        let fit = || Information::fuse(self.cameras.iter().map(|camera| camera.message), self.arm.moved.len()).solve();
        match settings.weighting {
            Weighting::Fixed => {}
            Weighting::Adaptive => {
                // A law that predicts nothing has no innovations, so the residuals of an equally weighted fit stand in.
                let fitted = || Some(Prediction { error: fit()?, covariance: Matrix6::zeros() });
                if let Some(prediction) = if settings.law == Rule::Kalman { prediction } else { fitted() } {
                    self.cameras.iter_mut().for_each(|camera| camera.adapt(&prediction, settings));
                }
            }
            Weighting::Measured => {
                let Some(fit) = fit().filter(|fit| fit.norm() < NEAR) else { return };
                let rows = self.cameras.iter().flat_map(Camera::rows);
                let least = rows.clone().map(|row| row.variance.min()).fold(f64::INFINITY, f64::min);
                let misfit = misfit(rows, &fit);
                // The sharpest camera keeps its variance, so only the shares of the weight change.
                let evened = |variance| (variance + misfit) * least / (least + misfit);
                self.cameras.iter_mut().filter(|_| misfit > 0.0).for_each(|camera| camera.reweigh(evened));
            }
        }
    }

    /// Gives a camera's share of the weight of all.
    fn share(&self) -> impl Fn(&Camera) -> f64 + use<> {
        let total = self.cameras.iter().map(Camera::weight).sum::<f64>().max(f64::MIN_POSITIVE);
        move |camera| camera.weight() / total
    }

    fn publish(&mut self, step: &Joints, signals: &mut Signals) {
        let share = self.share();
        let mut for_each_camera = |name, unit, value: &dyn Fn(&Camera) -> f64| {
            self.scratch.iter_mut().zip(&self.cameras).for_each(|(entry, camera)| *entry = value(camera));
            signals.vector(name, unit, &self.scratch);
        };
        for_each_camera("image_error", "px", &Camera::error_norm);
        for_each_camera("weight", "", &share);
        for_each_camera("r_trace", "px^2", &Camera::r_trace);
        let rows = self.cameras.iter().flat_map(Camera::rows);
        let transposed: Vec<_> = rows.flat_map(|row| row.slope.transpose().data.0).flatten().collect();
        signals.matrix("jacobian_transposed", "px/deg", 6, &transposed);
        signals.vector("step", "rad", &step.map(f64::to_radians).as_slice()[..self.arm.moved.len()]);
    }

    pub fn control(&mut self, settings: &Settings, inputs: &Inputs, commands: &mut Commands, signals: &mut Signals) {
        let (joints, time) = (self.arm.read(inputs), inputs.time);
        if self.finished || inputs.readings().next().is_none() {
            return;
        }
        self.cameras.iter_mut().for_each(|camera| camera.is_fresh = false);
        for (slot, reading) in inputs.readings() {
            self.cameras[slot].receive(reading, [self.task.object, self.task.target], self.arm.at(reading.time), time);
        }
        if self.explorations == 0 || self.stuck >= STUCK {
            self.begin_jogs(joints, time, settings);
        }
        if let Some(posture) = self.explore(time, settings) {
            return self.arm.move_to(&posture, commands);
        }
        // Without a new command the last one stands, so the arm finishes its step and holds still.
        let step = self.servo(joints, time, settings);
        step.iter().for_each(|step| self.arm.move_to(&(joints + step), commands));
        if signals.wanted() {
            self.publish(&step.unwrap_or_default(), signals);
        }
    }

    pub fn has_begun(&self) -> bool {
        self.last.is_some()
    }

    pub fn image_models(&self, models: &mut Vec<ImageModel>) {
        if !self.has_begun() {
            return;
        }
        self.task.prepare(models, &self.arm.moved);
        let share = self.share();
        for (camera, model) in self.cameras.iter().zip(models) {
            (model.weight, model.r_trace) = (share(camera), camera.r_trace());
            for (point, columns) in model.columns.chunks_mut(self.arm.moved.len()).enumerate() {
                let slope = camera.jacobian.slope(point).unwrap_or_default() * 1_f64.to_degrees();
                columns.iter_mut().zip(slope.data.0).for_each(|(to, from)| *to = from.into());
            }
        }
    }
}
