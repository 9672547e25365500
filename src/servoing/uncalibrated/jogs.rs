//! Algorithm 2: the exploratory moves, and the images that each camera takes during them.

use nalgebra::Vector2;

use super::image::{Image, Joints};

/// How long to wait for a joint to arrive or for a camera that has been taking part, in seconds.
pub const PATIENCE: f64 = 1.0;
/// No detector is better than a hundredth of a pixel, and a variance of zero could not be inverted.
pub const LEAST_VARIANCE: f64 = 1e-4;

/// The tour home, first joint out, home, second joint out, and so on. Each stop is a station.
#[derive(Clone)]
pub struct Jogs {
    pub home: Joints,
    offsets: Joints,
    stations: usize,
    pub station: usize,
    since: f64,
}

impl Jogs {
    /// A joint that has no room above `home` is jogged downwards.
    pub fn new(home: Joints, size: f64, upper: &Joints, joints: usize, time: f64) -> Self {
        let offsets = home.zip_map(upper, |home, upper| if home + size > upper { -size } else { size });
        Self { home, offsets, stations: 2 * joints, station: 0, since: time }
    }

    pub fn is_over(&self) -> bool {
        self.station == self.stations
    }

    /// Where the joints should be now.
    pub fn posture(&self) -> Joints {
        let (mut posture, joint) = (self.home, self.station / 2);
        if self.station % 2 == 1 {
            posture[joint] += self.offsets[joint];
        }
        posture
    }

    /// Whether an image taken with these readings belongs to the present station.
    pub fn accepts(&self, joints: &Joints, time: f64) -> bool {
        (joints - self.posture()).amax() < self.offsets.amax() / 4.0 || time - self.since >= PATIENCE
    }

    /// Moves on once the cameras have their images. While none has, it waits for as long as it takes.
    pub fn advance<'a>(&mut self, surveys: impl Iterator<Item = &'a Survey> + Clone, time: f64) {
        let mut taking_part = surveys.filter(|survey| survey.images.iter().any(Image::shows_anything));
        let is_done = |survey: &Survey| survey.images[self.station].shows_anything();
        if taking_part.clone().any(is_done) && (time - self.since >= PATIENCE || taking_part.all(is_done)) {
            (self.station, self.since) = (self.station + 1, time);
        }
    }
}

/// One camera's image from each station.
#[derive(Clone)]
pub struct Survey {
    pub images: Vec<Image>,
}

impl Survey {
    pub fn new(joints: usize, points: usize) -> Self {
        Self { images: vec![Image::new(points); 2 * joints] }
    }

    pub fn clear(&mut self) {
        self.images.iter_mut().for_each(|image| image.pixels.fill(None));
    }

    pub fn joints(&self) -> usize {
        self.images.len() / 2
    }

    fn points(&self) -> std::ops::Range<usize> {
        0..self.images[0].pixels.len()
    }

    fn homes(&self) -> impl Iterator<Item = &Image> + Clone {
        self.images.iter().step_by(2)
    }

    /// Line 9 of Algorithm 2, over the move that the encoder shows. `None` if the point was hidden or the joint stuck.
    pub fn column(&self, point: usize, joint: usize) -> Option<Vector2<f64>> {
        let (before, jogged) = (&self.images[2 * joint], &self.images[2 * joint + 1]);
        let home = std::iter::once(before).chain(self.homes()).find(|home| home.pixels[point].is_some())?;
        let (shift, turn) = (jogged.pixels[point]? - home.pixels[point]?, jogged.joints[joint] - home.joints[joint]);
        (turn.abs() > 1e-3).then(|| shift / turn)
    }

    pub fn is_complete(&self, point: usize) -> bool {
        (0..self.joints()).all(|joint| self.column(point, joint).is_some())
    }

    /// What the images say of the camera, if they say enough.
    pub fn quality(&self) -> Option<Quality> {
        let columns = self.points().flat_map(|point| (0..self.joints()).filter_map(move |j| self.column(point, j)));
        let (count, squares) = columns.fold((0.0, 0.0), |(n, sum), column| (n + 2.0, sum + column.norm_squared()));
        let (mut scatter, mut freedom) = (0.0, 0);
        for point in self.points() {
            let pixels = self.homes().filter_map(|home| home.pixels[point]);
            let seen = pixels.clone().count();
            let mean = pixels.clone().sum::<Vector2<f64>>() / seen as f64;
            scatter += pixels.map(|pixel| (pixel - mean).norm_squared()).sum::<f64>();
            freedom += 2 * seen.saturating_sub(1);
        }
        let variance = (scatter / freedom.max(1) as f64).max(LEAST_VARIANCE);
        (count > 0.0).then(|| Quality { variance, slope: f64::sqrt(squares / count) })
    }
}

/// How noisy and how sensitive a camera is.
#[derive(Clone, Copy, Debug)]
pub struct Quality {
    /// Of one pixel coordinate, over the images at home.
    pub variance: f64,
    /// The RMS entry of its Jacobian, in pixels per degree.
    pub slope: f64,
}

impl Quality {
    /// What is assumed of a camera if none has been measured.
    pub const UNKNOWN: Self = Self { variance: 1.0, slope: 10.0 };

    /// The more cautious of each figure, for a camera that missed the jogs.
    pub fn max(self, other: Self) -> Self {
        Self { variance: self.variance.max(other.variance), slope: self.slope.max(other.slope) }
    }
}
