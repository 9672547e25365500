//! One camera: its latest frame, what it has learnt, and what it says of the posture to aim at.

use super::aim::{Aim, Row};
use super::arm::Arm;
use super::picture::{Image, Picture};
use super::series::Move;
use super::target::Target;
use super::tour::Scales;
use crate::servoing::uncalibrated::jogs::LEAST_VARIANCE;
use crate::servoing::uncalibrated::task::Task;
use crate::sim::Reading;
use crate::vision::Pixel;

/// How far from its latest image a picture is expanded, in degrees. Beyond that it is taken to be straight.
const REACH: f64 = 8.0;

#[derive(Clone)]
pub struct View {
    pub image: Image,
    pub target: Target,
    /// Whether a frame has arrived in this step.
    pub is_fresh: bool,
    /// Once the tour is over.
    scales: Option<Scales>,
    /// Once it has seen the object.
    pub picture: Option<Picture>,
    /// How many of the object's points the latest frame had wrong.
    pub outliers: usize,
}

impl View {
    pub fn new(task: &Task) -> Self {
        let image = Image { joints: vec![0.0; task.joints.len()], pixels: vec![None; task.points] };
        Self { image, target: Target::new(task.points), is_fresh: false, scales: None, picture: None, outliers: 0 }
    }

    pub fn receive(&mut self, reading: &Reading, task: &Task, arm: &Arm) {
        let usable = reading.points.iter().filter(|seen| seen.pixel.iter().all(|value| value.is_finite()));
        let of = |body| usable.clone().filter(move |seen| seen.object == body);
        self.is_fresh = true;
        arm.recall(reading.time, &mut self.image.joints);
        self.image.pixels.fill(None);
        for seen in of(task.object) {
            self.image.pixels.get_mut(seen.point).into_iter().for_each(|pixel| *pixel = Some(seen.pixel));
        }
        let stated = of(task.object).chain(of(task.target)).map(|seen| seen.deviation.powi(2).max(LEAST_VARIANCE));
        self.target.receive(of(task.target).map(|seen| (seen.point, seen.pixel)), stated.reduce(f64::max));
    }

    /// Learns from the images of the tour.
    pub fn start(&mut self, images: impl Iterator<Item = Image>, scales: Scales, arm: &Arm) {
        self.scales = Some(scales);
        for image in images {
            self.image = image;
            self.learn(arm);
        }
    }

    /// Learns from the latest image.
    pub fn learn(&mut self, arm: &Arm) {
        if let Some(Scales { slopes, radius }) = self.scales.as_ref().filter(|_| self.picture.is_none()) {
            self.picture = Picture::new(&self.image, slopes, *radius, self.target.variance);
        }
        let seen = self.image.pixels.iter().flatten().count();
        self.picture
            .iter_mut()
            .for_each(|picture| picture.update(&mut self.image, self.target.variance, &arm.variances));
        self.outliers = seen - self.image.pixels.iter().flatten().count();
    }

    /// Fills in a row for each of the target's points, with the picture expanded about the present aim.
    pub fn fill(&self, camera: usize, rows: &mut [Row], aim: &mut Aim, step: &mut Move) {
        rows.iter_mut().for_each(|row| row.is_used = false);
        let Some(picture) = self.picture.as_ref().filter(|_| self.is_fresh) else { return };
        step.set(&picture.about, aim.posture(), REACH);
        let (centre, doubt) = picture.centre.pixel_after(step);
        let shared = aim.set_picture_variance(camera, doubt);
        for (point, row) in rows.iter_mut().enumerate() {
            let Some(target) = self.target.pixel(point) else { continue };
            row.slope.fill(0.0);
            picture.centre.add_slope(step, &mut row.slope);
            picture.offset(point).iter().for_each(|offset| offset.add_slope(step, &mut row.slope));
            // A point that it has never seen on the object is somewhere about the centre.
            let unknown = (Pixel::zeros(), (2.0 * picture.radius).powi(2));
            let (offset, variance) = picture.offset(point).map_or(unknown, |offset| offset.pixel_after(step));
            let there = picture.about.iter().zip(&step.h).map(|(about, h)| about + h);
            row.value = target - centre - offset
                + row.slope.column_iter().zip(there).map(|(slope, at)| slope * at).sum::<Pixel>();
            row.slope.fixed_columns_mut::<2>(shared).fill_with_identity();
            (row.variance, row.is_used) = (self.target.variance + variance, true);
        }
    }

    /// The squared distance of each of the object's points that is seen from the target's, where that is known.
    pub fn errors(&self) -> impl Iterator<Item = f64> + Clone {
        let seen = self.image.pixels.iter().enumerate().filter(|_| self.is_fresh);
        seen.filter_map(|(point, pixel)| Some(((*pixel)? - self.target.pixel(point)?).norm_squared()))
    }

    pub fn error_norm(&self) -> f64 {
        self.errors().sum::<f64>().sqrt()
    }

    /// For each of the object's points that is hidden, how far at most its picture has it from the target's.
    pub fn hidden_errors(&self) -> impl Iterator<Item = f64> {
        let hidden = (0..self.image.pixels.len()).filter(|point| self.is_fresh && self.image.pixels[*point].is_none());
        hidden.filter_map(|point| {
            let picture = self.picture.as_ref()?;
            let [(centre, own), (offset, other)] = [picture.centre.pixel(), picture.offset(point)?.pixel()];
            Some((centre + offset - self.target.pixel(point)?).norm() + 3.0 * (own + other).sqrt())
        })
    }
}
