//! The exploratory moves: from home, each joint out to one side and then to the other.
//!
//! That takes as many images as the thesis's jogs, with twice the baseline, and shows each joint's curvature too.

use nalgebra::DVector;

use super::picture::Image;
use crate::geometry::rank::quantile;
use crate::servoing::uncalibrated::jogs::PATIENCE;

/// No joint is expected to move the picture by less than this share of what the joints do on average.
const LEAST_SHARE: f64 = 0.3;

#[derive(Clone)]
pub struct Tour {
    /// The posture at each stop. The first is home, to which the last joint's second move is left.
    stops: Vec<Vec<f64>>,
    size: f64,
    stop: usize,
    since: f64,
    /// By camera, its image from each stop, if it has sent one.
    pub images: Vec<Vec<Option<Image>>>,
}

fn rms(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (squares, count) = values.fold((0.0, 0.0), |(squares, count), value| (squares + value * value, count + 1.0));
    (count > 0.0).then(|| f64::sqrt(squares / count))
}

/// The sizes that a camera's picture is expected to have.
#[derive(Clone)]
pub struct Scales {
    /// Of its centre's first derivatives, in pixels per degree.
    pub slopes: DVector<f64>,
    /// Of the object, in pixels.
    pub radius: f64,
}

impl Tour {
    pub fn new(home: &[f64], limits: &[[f64; 2]], size: f64, cameras: usize, time: f64) -> Self {
        let posture = |stop: usize| {
            let mut posture = home.to_vec();
            if let Some(joint) = stop.checked_sub(1).map(|jog| jog / 2) {
                // The first move is to the side that has room.
                let ([lower, upper], out) = (limits[joint], stop % 2 == 1);
                let side = if out == (home[joint] + size <= upper) { size } else { -size };
                posture[joint] = (home[joint] + side).max(lower).min(upper);
            }
            posture
        };
        let stops: Vec<_> = (0..2 * home.len()).map(posture).collect();
        Self { images: vec![vec![None; stops.len()]; cameras], stops, size, stop: 0, since: time }
    }

    pub fn is_over(&self) -> bool {
        self.stop == self.stops.len()
    }

    /// Where the joints should be now.
    pub fn posture(&self) -> &[f64] {
        &self.stops[self.stop % self.stops.len()]
    }

    /// Keeps an image if it was taken at the present stop.
    pub fn offer(&mut self, camera: usize, image: &Image, time: f64) {
        let is_there = image.joints.iter().zip(self.posture()).all(|(at, stop)| (at - stop).abs() < self.size / 4.0);
        let kept = &mut self.images[camera][self.stop];
        if (is_there || time - self.since >= PATIENCE) && !kept.as_ref().is_some_and(Image::shows_anything) {
            *kept = Some(image.clone());
        }
    }

    /// Moves on once the cameras have answered. It does not leave home until one shows the object, nor any stop while
    /// all `are_blind`.
    pub fn advance(&mut self, are_blind: bool, time: f64) {
        let taking_part = self.images.iter().filter(|images| images.iter().any(Option::is_some));
        let answers = taking_part.map(|images| images[self.stop].as_ref());
        let is_seen = answers.clone().flatten().any(Image::shows_anything);
        let is_answered = answers.clone().all(|image| image.is_some()) || time - self.since >= PATIENCE;
        if is_answered && (is_seen || (self.stop > 0 && !are_blind && answers.flatten().next().is_some())) {
            (self.stop, self.since) = (self.stop + 1, time);
        }
    }

    /// How far a joint moves the object in a camera's image, for each degree and coordinate.
    fn slope(&self, camera: usize, joint: usize) -> Option<f64> {
        let (out, back) = (2 * joint + 1, (2 * joint + 2) % self.stops.len());
        [[out, back], [out, 0], [back, 0]].into_iter().find_map(|stops| {
            let [from, to] = stops.map(|stop| self.images[camera][stop].as_ref());
            let (from, to) = (from?, to?);
            let turn = Some((to.joints[joint] - from.joints[joint]).abs()).filter(|turn| *turn > self.size / 4.0)?;
            let shifts = from.pixels.iter().zip(&to.pixels).filter_map(|(from, to)| Some(((*to)? - (*from)?).norm()));
            Some(quantile(shifts, 0.5)? / (turn * 2_f64.sqrt())).filter(|slope| *slope > 0.0)
        })
    }

    fn radius(&self, camera: usize) -> Option<f64> {
        let spans = self.images[camera].iter().flatten().flat_map(|image| {
            let seen = image.pixels.iter().flatten();
            seen.clone().enumerate().flat_map(move |(nth, a)| seen.clone().take(nth).map(move |b| (a - b).norm() / 2.0))
        });
        quantile(spans, 0.5)
    }

    /// For each camera. One that saw too little is given the largest of the others'.
    pub fn scales(&self) -> Vec<Scales> {
        let (cameras, joints) = (0..self.images.len(), self.stops.len() / 2);
        let gains: Vec<_> =
            cameras.clone().map(|camera| rms((0..joints).filter_map(|joint| self.slope(camera, joint)))).collect();
        let radii: Vec<_> = cameras.clone().map(|camera| self.radius(camera)).collect();
        let shares = DVector::from_fn(joints, |joint, _| {
            let shares = cameras.clone().filter_map(|camera| Some(self.slope(camera, joint)? / gains[camera]?));
            rms(shares).unwrap_or(1.0).max(LEAST_SHARE)
        });
        let largest = |values: &[Option<f64>]| values.iter().flatten().copied().reduce(f64::max);
        let scales = |(gain, radius): (&Option<f64>, &Option<f64>)| Scales {
            slopes: &shares * gain.or(largest(&gains)).unwrap_or(10.0),
            radius: radius.or(largest(&radii)).unwrap_or(50.0).max(1.0),
        };
        gains.iter().zip(&radii).map(scales).collect()
    }
}
