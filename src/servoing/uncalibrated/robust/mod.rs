//! Our own controller, for outliers, hidden points, noisy encoders and any number of joints.
//!
//! Each camera learns a `picture` of the object as a function of the joints, and knows how well it knows it. A second
//! filter `aim`s at the posture whose pictures would be the target's. So a hidden point is predicted, one that is new
//! counts for as much as has been learnt of it, and along what no camera shows the arm keeps its course.

mod aim;
mod arm;
mod picture;
mod series;
mod target;
mod tour;
mod view;

use self::aim::{Aim, Row};
use self::arm::Arm;
use self::series::Move;
use self::tour::Tour;
use self::view::View;
use super::settings::Settings;
use super::task::Task;
use crate::scenario::Error;
use crate::sim::{Commands, ImageModel, Inputs, Model, Setup, Signals};

/// The most entries that the pictures' covariances may have together. They grow with the fourth power of the joints.
const MOST_NUMBERS: f64 = 1e8;
/// After this many steps at rest with too few points to steer by, it steps aside.
const STUCK: usize = 8;
/// The standard deviation of that step for each joint, in degrees.
const ASIDE: f64 = 6.0;
/// How far it goes from where the object was last seen, in degrees. The pictures are no guide beyond that.
const BLIND_REACH: f64 = 30.0;

#[derive(Clone)]
pub struct Robust {
    task: Task,
    arm: Arm,
    views: Vec<View>,
    /// First there is a tour, and then an aim.
    tour: Option<Tour>,
    aim: Option<Aim>,
    has_begun: bool,
    pub finished: bool,
    stuck: usize,
    /// When a frame last arrived.
    time: f64,
    /// The posture at which a camera last saw the object.
    last_seen: Vec<f64>,
    /// By camera, and then by point.
    rows: Vec<Row>,
    step: Move,
    /// A posture, or one number for each camera, on its way out.
    scratch: Vec<f64>,
}

impl Robust {
    pub fn check(task: &Task, setup: &Setup) -> Result<(), Error> {
        let (joints, series) = (task.joints.len(), (task.points + 1) * task.cameras.len());
        task.check_coordinates(joints.min(6), setup)?;
        let numbers = ((joints + 1) as f64 * (joints + 2) as f64 / 2.0).powi(2) * series as f64;
        if numbers <= MOST_NUMBERS {
            return Ok(());
        }
        let cause = format!(
            "its model of {joints} joints would have {numbers:.1e} numbers, over the limit of {MOST_NUMBERS:e}"
        );
        Err(setup.error("joints", cause).help("name fewer `joints`, or use fewer points or cameras"))
    }

    pub fn new(task: &Task, model: &Model) -> Self {
        let (joints, cameras) = (task.joints.len(), task.cameras.len());
        Self {
            task: task.clone(),
            arm: Arm::new(task, model),
            views: vec![View::new(task); cameras],
            tour: None,
            aim: None,
            has_begun: false,
            finished: false,
            stuck: 0,
            time: 0.0,
            last_seen: vec![0.0; joints],
            rows: vec![Row::new(joints, cameras); cameras * task.points],
            step: Move::new(joints),
            scratch: Vec::with_capacity(joints.max(cameras)),
        }
    }

    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    pub fn control(&mut self, settings: &Settings, inputs: &Inputs, commands: &mut Commands, signals: &mut Signals) {
        self.arm.read(inputs);
        if self.finished || inputs.readings().next().is_none() {
            return;
        }
        let dt = inputs.time - std::mem::replace(&mut self.time, inputs.time);
        self.views.iter_mut().for_each(|view| view.is_fresh = false);
        inputs.readings().for_each(|(slot, reading)| self.views[slot].receive(reading, &self.task, &self.arm));
        let fresh = || self.views.iter().filter(|view| view.is_fresh);
        let (seen, moved) =
            fresh().fold((0, 0), |(seen, moved), view| (seen + view.target.seen(), moved + view.target.moved));
        let showing = fresh().find(|view| view.image.shows_anything());
        let are_blind = seen == 0 && showing.is_none();
        showing.into_iter().for_each(|view| self.last_seen.copy_from_slice(&view.image.joints));
        self.views.iter_mut().for_each(|view| view.target.age(moved as f64 / seen.max(1) as f64));
        if self.aim.is_none() {
            return self.explore(settings, are_blind, inputs.time, commands);
        }
        self.has_begun = true;
        self.views.iter_mut().filter(|view| view.is_fresh).for_each(|view| view.learn(&self.arm));
        self.finished = self.has_arrived(settings.stop_px);
        // Without a new command the last one stands, so the arm finishes its step and holds still.
        let (mut outliers, is_moving) = (0, !self.finished && !are_blind);
        self.step.h.fill(0.0);
        if is_moving {
            outliers = self.take_aim(settings, dt);
            self.unstick(settings, moved == 0, inputs);
            self.advance(settings, commands);
        }
        if signals.wanted() {
            self.publish(outliers, signals);
        }
    }

    fn explore(&mut self, settings: &Settings, are_blind: bool, time: f64, commands: &mut Commands) {
        let (arm, cameras) = (&self.arm, self.views.len());
        let tour =
            self.tour.get_or_insert_with(|| Tour::new(arm.joints(), &arm.limits, settings.jog_deg, cameras, time));
        let fresh = self.views.iter().enumerate().filter(|(_, view)| view.is_fresh);
        fresh.for_each(|(camera, view)| tour.offer(camera, &view.image, time));
        tour.advance(are_blind, time);
        self.arm.move_to(tour.posture(), commands);
        if let Some(tour) = self.tour.take_if(|tour| tour.is_over()) {
            self.aim = Some(Aim::new(tour.posture(), cameras));
            for (view, (scales, images)) in self.views.iter_mut().zip(tour.scales().into_iter().zip(tour.images)) {
                view.start(images.into_iter().flatten(), scales, &self.arm);
            }
        }
    }

    /// How many points it takes to fix the object's pose, or the joints if they are fewer.
    fn points_needed(&self) -> usize {
        self.task.joints.len().min(6).div_ceil(2)
    }

    /// Whether every camera's error is under `stop`. One point may be missing, if its picture has it surely that near.
    fn has_arrived(&self, stop: f64) -> bool {
        let seen = self.views.iter().flat_map(View::errors).count();
        let has_spare = seen > 0 && self.views.iter().flat_map(View::hidden_errors).any(|error| error < stop);
        seen + usize::from(has_spare) >= self.points_needed() && self.views.iter().all(|view| view.error_norm() < stop)
    }

    /// Returns how many of the target's points were outliers.
    fn take_aim(&mut self, settings: &Settings, dt: f64) -> usize {
        let Some(aim) = &mut self.aim else { return 0 };
        self.step.set(self.arm.joints(), aim.posture(), f64::INFINITY);
        aim.predict(settings.agility_deg, dt, self.step.h.norm());
        // The pictures are expanded about the prediction, and then again about what that gives.
        let outliers = [(); 2].map(|()| {
            for (camera, (view, rows)) in self.views.iter().zip(self.rows.chunks_mut(self.task.points)).enumerate() {
                view.fill(camera, rows, aim, &mut self.step);
            }
            aim.correct(&mut self.rows)
        });
        aim.confine(&self.arm.limits);
        outliers[1]
    }

    /// An arm that rests where it hides what it needs would rest for ever. So it tries another posture, by chance.
    fn unstick(&mut self, settings: &Settings, is_target_still: bool, inputs: &Inputs) {
        let is_short = self.views.iter().flat_map(View::errors).count() < self.points_needed();
        let Some(aim) = &mut self.aim else { return };
        self.step.set(self.arm.joints(), aim.posture(), f64::INFINITY);
        let is_resting = self.step.h.norm() < settings.max_step_deg;
        self.stuck = if is_short && is_target_still { self.stuck + usize::from(is_resting) } else { 0 };
        if self.stuck >= STUCK {
            aim.push(inputs.noise.normal_sequence().map(|normal| normal * ASIDE));
            self.stuck = 0;
        }
    }

    fn advance(&mut self, settings: &Settings, commands: &mut Commands) {
        let Some(aim) = &self.aim else { return };
        let Self { scratch: goal, step, last_seen, arm, .. } = self;
        let lead = f64::from(settings.feed_forward);
        goal.clear();
        goal.extend(aim.posture().iter().zip(aim.change()).map(|(joint, change)| joint + lead * change));
        for (from, longest) in
            [(&last_seen[..], BLIND_REACH.max(settings.max_step_deg)), (arm.joints(), settings.max_step_deg)]
        {
            step.set(from, goal, longest);
            goal.iter_mut().zip(from.iter().zip(&step.h)).for_each(|(joint, (from, step))| *joint = from + step);
        }
        self.arm.move_to(&self.scratch, commands);
    }

    /// A camera's share of the trace of R's inverse, and the trace of its R.
    fn weighting(&self, camera: usize) -> (f64, f64) {
        let variances = |rows: &[Row], power| {
            rows.iter().filter(|row| row.is_used).map(|row| 2.0 * row.variance.powi(power)).sum::<f64>()
        };
        let own = &self.rows[camera * self.task.points..][..self.task.points];
        (variances(own, -1) / variances(&self.rows, -1).max(f64::MIN_POSITIVE), variances(own, 1))
    }

    fn publish(&mut self, outliers: usize, signals: &mut Signals) {
        let (mut scratch, cameras) = (std::mem::take(&mut self.scratch), 0..self.views.len());
        let mut publish = |name, unit, values: &mut dyn Iterator<Item = f64>| {
            scratch.clear();
            scratch.extend(values);
            signals.vector(name, unit, &scratch);
        };
        publish("image_error", "px", &mut self.views.iter().map(View::error_norm));
        publish("weight", "", &mut cameras.clone().map(|camera| self.weighting(camera).0));
        publish("r_trace", "px^2", &mut cameras.map(|camera| self.weighting(camera).1));
        publish("step", "rad", &mut self.step.h.iter().map(|step| step.to_radians()));
        let of_object = self.views.iter().filter(|view| view.is_fresh).map(|view| view.outliers).sum::<usize>();
        signals.scalar("outliers", "", (outliers + of_object) as f64);
        self.scratch = scratch;
    }

    pub fn image_models(&self, models: &mut Vec<ImageModel>) {
        if !self.has_begun {
            return;
        }
        self.task.prepare(models, &self.task.joints);
        for (camera, (view, model)) in self.views.iter().zip(models).enumerate() {
            (model.weight, model.r_trace) = self.weighting(camera);
            for (point, columns) in model.columns.chunks_mut(self.task.joints.len()).enumerate() {
                let series = view.picture.as_ref().and_then(|picture| Some([&picture.centre, picture.offset(point)?]));
                for (joint, column) in columns.iter_mut().enumerate() {
                    *column = series.iter().flatten().map(|series| series.slope(joint) * 1_f64.to_degrees()).sum();
                }
            }
        }
    }
}
