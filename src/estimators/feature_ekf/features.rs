//! Kinds of image feature (section V). A new kind is one more type here.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix2x6, Matrix4x2, Matrix6, RowVector6, SMatrix, SVector, Vector4};

use crate::geometry::Twist;
use crate::geometry::dense::Cholesky;
use crate::vision::Pixel;

/// A feature with `K` parameters, made from `N` image points.
pub trait Feature<const N: usize, const K: usize> {
    /// Its parameters.
    fn parameters(points: &[Pixel; N]) -> SVector<f64, K>;
    /// Their derivative by each point.
    fn jacobians(points: &[Pixel; N]) -> [SMatrix<f64, K, 2>; N];

    /// `measured - expected`.
    fn difference(measured: SVector<f64, K>, expected: SVector<f64, K>) -> SVector<f64, K> {
        measured - expected
    }
}

pub struct Point;

impl Feature<1, 2> for Point {
    fn parameters([point]: &[Pixel; 1]) -> Pixel {
        *point
    }

    fn jacobians(_: &[Pixel; 1]) -> [SMatrix<f64, 2, 2>; 1] {
        [SMatrix::identity()]
    }
}

/// The middle, the length and the angle.
pub struct Segment;

impl Feature<2, 4> for Segment {
    fn parameters([first, second]: &[Pixel; 2]) -> Vector4<f64> {
        let (middle, span) = ((first + second) / 2.0, first - second);
        Vector4::new(middle.x, middle.y, span.norm(), span.y.atan2(span.x))
    }

    /// The paper misprints the angle's rows.
    fn jacobians([first, second]: &[Pixel; 2]) -> [Matrix4x2<f64>; 2] {
        let length = (first - second).norm();
        [1.0, -1.0].map(|sign| {
            let along = (first - second) * (sign / length);
            Matrix4x2::new(0.5, 0.0, 0.0, 0.5, along.x, along.y, -along.y / length, along.x / length)
        })
    }

    fn difference(measured: Vector4<f64>, expected: Vector4<f64>) -> Vector4<f64> {
        let mut difference = measured - expected;
        difference.w = (difference.w + PI).rem_euclid(TAU) - PI;
        difference
    }
}

/// One image point: as measured, and as the estimate predicts it.
#[derive(Clone, Copy)]
pub struct Predicted {
    pub measured: Pixel,
    pub variance: f64,
    pub expected: Pixel,
    /// The image Jacobian: the derivative of `expected` by a twist of the object.
    pub jacobian: Matrix2x6<f64>,
}

/// What some features say about the object's twist from its estimate, in information form.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    /// `J' R^-1 J`.
    pub matrix: Matrix6<f64>,
    /// `J' R^-1 y`.
    pub vector: Twist,
    /// `y' R^-1 y`.
    pub squares: f64,
}

impl Evidence {
    pub fn of<F: Feature<N, K>, const N: usize, const K: usize>(points: [Predicted; N]) -> Option<Self> {
        let expected = points.map(|point| point.expected);
        let (mut jacobian, mut noise) = (SMatrix::<f64, K, 6>::zeros(), SMatrix::<f64, K, K>::zeros());
        for (by_point, point) in F::jacobians(&expected).iter().zip(&points) {
            jacobian += by_point * point.jacobian;
            noise += by_point * by_point.transpose() * point.variance;
        }
        let innovation = F::difference(F::parameters(&points.map(|point| point.measured)), F::parameters(&expected));
        let weight = Cholesky::new(&noise)?.inverse();
        let weighted = jacobian.transpose() * weight;
        let evidence = Self {
            matrix: weighted * jacobian,
            vector: weighted * innovation,
            squares: innovation.dot(&(weight * innovation)),
        };
        evidence.squares.is_finite().then_some(evidence)
    }

    /// That of one number, with this innovation, derivative and deviation.
    pub fn of_scalar(innovation: f64, jacobian: RowVector6<f64>, deviation: f64) -> Self {
        let (innovation, slope) = (innovation / deviation, jacobian.transpose() / deviation);
        Self { matrix: slope * slope.transpose(), vector: slope * innovation, squares: innovation * innovation }
    }

    /// A sum, less one of its parts.
    pub fn without(&self, part: &Self) -> Self {
        Self {
            matrix: self.matrix - part.matrix,
            vector: self.vector - part.vector,
            squares: self.squares - part.squares,
        }
    }

    /// What it says of the object's twist now, if the object has since moved by chance with this covariance.
    pub fn blurred(&self, noise: &Matrix6<f64>) -> Self {
        let Some(loss) = self.posterior(noise) else { return *self };
        Self {
            matrix: self.matrix - self.matrix * loss * self.matrix,
            vector: self.vector - self.matrix * (loss * self.vector),
            squares: self.squares - self.vector.dot(&(loss * self.vector)),
        }
    }

    /// The covariance of the twist after this evidence.
    pub fn posterior(&self, prior: &Matrix6<f64>) -> Option<Matrix6<f64>> {
        (Matrix6::identity() + prior * self.matrix).lu().solve(prior)
    }

    /// The normalised innovation squared, by Woodbury's identity.
    pub fn nis(&self, prior: &Matrix6<f64>) -> f64 {
        self.posterior(prior)
            .map_or(f64::INFINITY, |posterior| self.squares - self.vector.dot(&(posterior * self.vector)))
    }

    /// The factor by which it shrinks the determinant of the covariance.
    pub fn determinant_ratio(&self, prior: &Matrix6<f64>) -> f64 {
        (Matrix6::identity() + prior * self.matrix).determinant()
    }
}

impl<'a> std::iter::Sum<&'a Evidence> for Evidence {
    fn sum<I: Iterator<Item = &'a Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |a, b| Self {
            matrix: a.matrix + b.matrix,
            vector: a.vector + b.vector,
            squares: a.squares + b.squares,
        })
    }
}

/// Keeps the `budget` features that tell most, choosing each in the light of those already chosen.
pub fn select(features: &mut Vec<Evidence>, budget: usize, prior: &Matrix6<f64>) {
    if features.len() <= budget {
        return;
    }
    let mut covariance = *prior;
    for place in 0..budget {
        let gains = features
            .iter()
            .enumerate()
            .skip(place)
            .map(|(index, feature)| (index, feature.determinant_ratio(&covariance)));
        let best = gains.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(place, |(index, _)| index);
        features.swap(place, best);
        covariance = features[place].posterior(&covariance).unwrap_or(covariance);
    }
    features.truncate(budget);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::checks::assert_jacobian;

    #[test]
    fn segment_jacobians_match_finite_differences_across_the_cut_in_the_angle_too() {
        for ends in [[Pixel::new(30.0, 12.0), Pixel::new(-10.0, 25.0)], [Pixel::new(-5.0, 1.0), Pixel::new(20.0, 1.0)]]
        {
            let change =
                |moved: [Pixel; 2]| Segment::difference(Segment::parameters(&moved), Segment::parameters(&ends));
            assert_jacobian(&Segment::jacobians(&ends)[0], |d| change([ends[0] + d, ends[1]]));
            assert_jacobian(&Segment::jacobians(&ends)[1], |d| change([ends[0], ends[1] + d]));
        }
    }

    /// A measurement of 3 with a variance of 1, blurred by 3 more, is one with a variance of 4.
    #[test]
    fn blurring_adds_its_variance() {
        let sharp = Evidence { matrix: Matrix6::identity(), vector: Twist::x() * 3.0, squares: 9.0 };
        let blurred = sharp.blurred(&(Matrix6::identity() * 3.0));
        assert_eq!((blurred.matrix.m11, blurred.vector.x, blurred.squares), (0.25, 0.75, 2.25));
    }

    #[test]
    fn selection_prefers_a_weak_new_direction_to_a_strong_repeated_one() {
        let along = |axis: usize, strength: f64| Evidence {
            matrix: Matrix6::from_fn(|i, j| strength * f64::from(i == axis && j == axis)),
            ..Evidence::default()
        };
        let mut features = vec![along(0, 90.0), along(1, 5.0), along(0, 100.0)];
        select(&mut features, 2, &Matrix6::identity());
        assert_eq!(features.iter().map(|feature| feature.matrix.trace()).collect::<Vec<_>>(), [100.0, 5.0]);
    }
}
