//! What one camera has learnt of the object's image: a series for its centre, and one for each point's offset from
//! that.

use nalgebra::{DVector, Vector3};

use super::series::{Move, Prior, Series};
use crate::vision::Pixel;

/// The squared normalised distance beyond which a pixel is an outlier.
pub const GATE: f64 = 25.0;
/// A point that has been an outlier this often in a row is right, and its series is wrong.
const STRIKES: usize = 3;
const CENTRE: Prior = Prior { slope: 1.5, curvature: 0.7 };
const OFFSET: Prior = Prior { slope: 0.8, curvature: 0.3 };

/// Where one camera saw each of the object's points, and the joints at that moment.
#[derive(Clone)]
pub struct Image {
    pub joints: Vec<f64>,
    pub pixels: Vec<Option<Pixel>>,
}

impl Image {
    pub fn shows_anything(&self) -> bool {
        self.pixels.iter().any(Option::is_some)
    }
}

#[derive(Clone, Default)]
struct Point {
    offset: Option<Series>,
    /// Where its latest pixel puts the centre, and the variance of that.
    vote: Option<(Pixel, f64)>,
    strikes: usize,
}

#[derive(Clone)]
pub struct Picture {
    pub centre: Series,
    points: Vec<Point>,
    /// The posture that the series are expanded about.
    pub about: Vec<f64>,
    step: Move,
    /// The object's radius in pixels.
    pub radius: f64,
}

fn weighted((pixel, variance): (Pixel, f64)) -> Vector3<f64> {
    pixel.push(1.0) / variance
}

fn unweighted(sum: Vector3<f64>) -> (Pixel, f64) {
    (sum.xy() / sum.z, sum.z.recip())
}

fn surprise((a, own): (Pixel, f64), (b, other): (Pixel, f64)) -> f64 {
    (a - b).norm_squared() / (own + other)
}

impl Picture {
    /// `scales` are the sizes of the centre's first derivatives. `None` if the image shows nothing.
    pub fn new(first: &Image, scales: &DVector<f64>, radius: f64, variance: f64) -> Option<Self> {
        let sum = first.pixels.iter().flatten().map(|pixel| pixel.push(1.0)).reduce(|a, b| a + b)?;
        Some(Self {
            centre: Series::new(unweighted(sum).0, variance / sum.z, scales.clone(), &CENTRE),
            points: vec![Point::default(); first.pixels.len()],
            about: first.joints.clone(),
            step: Move::new(first.joints.len()),
            radius,
        })
    }

    pub fn offset(&self, point: usize) -> Option<&Series> {
        self.points[point].offset.as_ref()
    }

    /// Learns from an image whose pixels and joints have these variances, and takes its outliers out of it.
    pub fn update(&mut self, image: &mut Image, variance: f64, joint_variances: &[f64]) {
        self.step.set(&self.about, &image.joints, f64::INFINITY);
        self.about.copy_from_slice(&image.joints);
        self.centre.predict(&self.step);
        for (point, pixel) in self.points.iter_mut().zip(&image.pixels) {
            point.offset.iter_mut().for_each(|offset| offset.predict(&self.step));
            point.vote = pixel
                .zip(point.offset.as_ref().map(Series::pixel))
                .map(|(pixel, (offset, own))| (pixel - offset, own + variance));
        }
        // An error in the joints moves all points together.
        let shake = joint_variances
            .iter()
            .enumerate()
            .map(|(joint, own)| self.centre.slope(joint).norm_squared() / 2.0 * own)
            .sum::<f64>();
        self.screen(image, shake);

        self.correct(image, variance, shake);

        let ((centre, doubt), joints) = (self.centre.pixel(), self.about.len());
        for (point, pixel) in self.points.iter_mut().zip(&image.pixels).filter(|(point, _)| point.offset.is_none()) {
            // A turn of one radian moves an offset by about the object's size.
            let scales = || DVector::repeat(joints, self.radius.to_radians());
            point.offset = pixel.map(|pixel| Series::new(pixel - centre, variance + doubt, scales(), &OFFSET));
        }
    }

    /// The points that are seen measure the centre, through their offsets. What is left over measures the offsets.
    fn correct(&mut self, image: &Image, variance: f64, shake: f64) {
        // With every point in view their plain mean is the centre, and the offsets' errors cancel in it.
        let is_whole = self.points.iter().all(|point| point.vote.is_some() == point.offset.is_some());
        let votes = self.points.iter().filter_map(|point| point.vote);
        let weigh = |(pixel, own)| weighted((pixel, if is_whole { variance } else { own }));
        let (count, sum) = (votes.clone().count(), votes.map(weigh).sum::<Vector3<f64>>());
        if count == 0 {
            return;
        }
        let ((measured, doubt), (expected, own)) = (unweighted(sum), self.centre.pixel());
        self.centre.inflate(((measured - expected).norm_squared() / GATE - own - doubt - shake).max(0.0));
        self.centre.correct(measured, doubt + shake);
        for (point, pixel) in self.points.iter_mut().zip(&image.pixels).filter(|_| count > 1) {
            let (Some(offset), Some(vote), Some(pixel)) = (&mut point.offset, point.vote, pixel) else { continue };
            let (centre, doubt) = if is_whole { (measured, -doubt) } else { unweighted(sum - weighted(vote)) };
            offset.correct(pixel - centre, variance + doubt);
        }
    }

    /// Drops the votes that disagree with the others. Fewer than three are judged with the centre's own prediction.
    fn screen(&mut self, image: &mut Image, shake: f64) {
        let (centre, own) = self.centre.pixel();
        self.points.iter_mut().filter(|point| point.vote.is_some()).for_each(|point| point.strikes += 1);
        loop {
            let votes = || self.points.iter().enumerate().filter_map(|(index, point)| Some((index, point.vote?)));
            let sum: Vector3<f64> = votes().map(|(_, vote)| weighted(vote)).sum();
            let against = |sum: Vector3<f64>| {
                votes().map(move |(index, vote)| (index, surprise(vote, unweighted(sum - weighted(vote)))))
            };
            let count = votes().count();
            if count > 1 && against(sum).all(|(_, surprise)| surprise < GATE) {
                break;
            }
            let worst = against(sum + weighted((centre, own + shake)) * f64::from(count < 3))
                .max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((index, _)) = worst.filter(|(_, surprise)| *surprise > GATE) else { break };
            let point = &mut self.points[index];
            match (&mut point.offset, &mut point.vote) {
                (Some(offset), Some((_, variance))) if point.strikes > STRIKES => {
                    // Each round makes it ten times as unsure, until its vote fits.
                    offset.inflate(*variance * 9.0);
                    *variance *= 10.0;
                }
                _ => (point.vote, image.pixels[index]) = (None, None),
            }
        }
        self.points.iter_mut().filter(|point| point.vote.is_some()).for_each(|point| point.strikes = 0);
    }
}
