//! One camera's node: its images, its Jacobian, its R, and the message that it sends to the others.

use nalgebra::Vector2;

use super::fusion::{Information, Row};
use super::image::{Image, Joints};
use super::jacobian::Jacobian;
use super::jogs::{Quality, Survey};
use super::settings::{Settings, Weighting};
use super::weighting::{Innovations, Prediction};
use crate::sim::{BodyId, Reading};
use crate::vision::Pixel;

/// A camera that has sent no frame for this many seconds is lost, like one that sends an empty frame.
const SILENCE: f64 = 1.0;

#[derive(Clone)]
struct Point {
    target: Option<Pixel>,
    previous_target: Option<Pixel>,
    /// `None` if it is of no use in this step.
    row: Option<Row>,
    innovations: Innovations,
}

#[derive(Clone)]
pub struct Camera {
    pub survey: Survey,
    pub jacobian: Jacobian,
    pub message: Information,
    /// Whether it is in the loop.
    pub is_trusted: bool,
    /// How many images in a row it has been of use.
    pub streak: usize,
    /// Whether a frame has arrived in this step.
    pub is_fresh: bool,
    pub image: Image,
    points: Vec<Point>,
    arrived: f64,
    variance: f64,
}

impl Camera {
    pub fn new(joints: usize, points: usize, settings: &Settings) -> Self {
        let innovations = Innovations::new(settings.window);
        Self {
            survey: Survey::new(joints, points),
            jacobian: Jacobian::new(settings.jacobian, points),
            message: Information::default(),
            is_trusted: false,
            streak: 0,
            is_fresh: false,
            image: Image::new(points),
            points: vec![Point { target: None, previous_target: None, row: None, innovations }; points],
            arrived: 0.0,
            variance: Quality::UNKNOWN.variance,
        }
    }

    /// Takes the pixels of the robot's object and of the target from a frame that was captured at `joints`.
    pub fn receive(&mut self, reading: &Reading, [object, target]: [BodyId; 2], joints: Joints, time: f64) {
        (self.is_fresh, self.arrived, self.image.joints) = (true, time, joints);
        self.image.pixels.fill(None);
        self.points.iter_mut().for_each(|point| point.previous_target = point.target.take());
        for seen in reading.points.iter().filter(|seen| seen.pixel.iter().all(|value| value.is_finite())) {
            match (self.image.pixels.get_mut(seen.point), self.points.get_mut(seen.point)) {
                (Some(pixel), _) if seen.object == object => *pixel = Some(seen.pixel),
                (_, Some(point)) if seen.object == target => point.target = Some(seen.pixel),
                _ => {}
            }
        }
    }

    /// Keeps the latest image as the survey's from this station.
    pub fn record(&mut self, station: usize) {
        let kept = &mut self.survey.images[station];
        kept.joints = self.image.joints;
        kept.pixels.copy_from_slice(&self.image.pixels);
    }

    /// Starts from its survey. `assumed` stands in for what it missed.
    pub fn start(&mut self, assumed: Quality, settings: &Settings) {
        let measured = self.survey.quality();
        let quality = measured.unwrap_or(assumed);
        self.jacobian.start(&self.survey, quality, settings);
        (self.variance, self.is_trusted, self.streak) = (quality.variance, measured.is_some(), 0);
        self.points.iter_mut().for_each(|point| point.innovations.clear());
    }

    /// Learns from the new image, and makes its message about the joint error at the present `joints`.
    pub fn measure(&mut self, joints: &Joints, time: f64, settings: &Settings) {
        if self.is_fresh {
            self.jacobian.update(&self.image, settings);
        }
        // The error is the difference of two pixels, so it has twice their variance.
        let variance = if settings.weighting == Weighting::Measured { 2.0 * self.variance } else { settings.r };
        for (index, (point, pixel)) in self.points.iter_mut().zip(&self.image.pixels).enumerate() {
            point.row = pixel.zip(point.target).filter(|_| self.is_fresh).and_then(|(pixel, target)| {
                let slope = self.jacobian.slope(index)?;
                let present = self.jacobian.pixel(index, pixel) + slope * (joints - self.image.joints);
                // How far the target's pixel will move by the next image, if it keeps its pace (the last term of eq.
                // 5).
                let lead = point.previous_target.filter(|_| settings.feed_forward).map(|previous| target - previous);
                let error = present - target - lead.unwrap_or_default();
                Some(Row { slope, error, variance: Vector2::repeat(variance) })
            });
        }
        if self.is_fresh || time - self.arrived > SILENCE {
            self.streak = if self.usable_points() > 0 { self.streak + 1 } else { 0 };
            self.is_trusted &= self.streak > 0;
            self.points.iter_mut().filter(|point| point.row.is_none()).for_each(|point| point.innovations.clear());
        }
        self.message = Information::of(self.rows());
    }

    /// Makes the message again, with an adapted R.
    pub fn adapt(&mut self, prediction: &Prediction, settings: &Settings) {
        for Point { row, innovations, .. } in &mut self.points {
            row.iter_mut().for_each(|row| row.variance = innovations.adapt(row, prediction, settings.r));
        }
        self.message = Information::of(self.rows());
    }

    /// Makes the message again, with each variance changed by `change`.
    pub fn reweigh(&mut self, change: impl Fn(f64) -> f64) {
        self.points
            .iter_mut()
            .flat_map(|point| &mut point.row)
            .for_each(|row| row.variance = row.variance.map(&change));
        self.message = Information::of(self.rows());
    }

    pub fn rows(&self) -> impl Iterator<Item = &Row> + Clone {
        self.points.iter().filter_map(|point| point.row.as_ref())
    }

    pub fn usable_points(&self) -> usize {
        self.rows().count()
    }

    /// Each point's error as it was seen, where both it and its target were.
    pub fn errors(&self) -> impl Iterator<Item = Vector2<f64>> {
        let pairs = self.points.iter().zip(&self.image.pixels).filter(|_| self.is_fresh);
        pairs.filter_map(|(point, pixel)| Some((*pixel)? - point.target?))
    }

    pub fn error_norm(&self) -> f64 {
        self.errors().map(|error| error.norm_squared()).sum::<f64>().sqrt()
    }

    /// The trace of R.
    pub fn r_trace(&self) -> f64 {
        self.rows().map(|row| row.variance.sum()).sum()
    }

    /// The trace of R's inverse, or zero while it is out of the loop.
    pub fn weight(&self) -> f64 {
        self.rows().filter(|_| self.is_trusted).map(|row| row.variance.map(f64::recip).sum()).sum()
    }
}
