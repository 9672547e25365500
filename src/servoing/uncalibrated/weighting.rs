//! Variances from the images themselves: Algorithm 5's adaptive R, and the misfit that no camera's noise explains.

use nalgebra::{Matrix6, Vector2};

use super::fusion::Row;
use super::image::Joints;

/// The joint error that is expected before the images are used.
pub struct Prediction {
    pub error: Joints,
    pub covariance: Matrix6<f64>,
}

/// The squares of one point's latest innovations.
#[derive(Clone)]
pub struct Innovations {
    squares: Vec<Vector2<f64>>,
    count: usize,
}

impl Innovations {
    pub fn new(window: usize) -> Self {
        Self { squares: vec![Vector2::zeros(); window], count: 0 }
    }

    pub fn clear(&mut self) {
        self.count = 0;
    }

    /// `R = mean(nu^2) - diag(J P J')` over the window, with `nu = f - J x` (eq. 57).
    ///
    /// `fallback` stands in until the window is full, and for a variance that is not positive.
    pub fn adapt(&mut self, row: &Row, prediction: &Prediction, fallback: f64) -> Vector2<f64> {
        let window = self.squares.len();
        self.squares[self.count % window] = (row.error - row.slope * prediction.error).map(|nu| nu * nu);
        self.count += 1;
        if self.count < window {
            return Vector2::repeat(fallback);
        }
        let explained = (row.slope * prediction.covariance).component_mul(&row.slope).column_sum();
        let matched = self.squares.iter().sum::<Vector2<f64>>() / window as f64 - explained;
        matched.map(|variance| if variance > 0.0 { variance } else { fallback })
    }
}

/// The variance of each coordinate that is left when the residuals of `fit` are allowed twice their stated variance.
///
/// It belongs to the model and not to a camera, so adding it to all evens out their weights. Otherwise one sharp camera
/// can hold the arm at the mirror image of a flat target, which only the others can tell from the real one.
pub fn misfit<'a>(rows: impl Iterator<Item = &'a Row>, fit: &Joints) -> f64 {
    let excess = |row: &Row| (row.error - row.slope * fit).norm_squared() - 2.0 * row.variance.sum();
    let (sum, coordinates) = rows.fold((0.0, 0.0), |(sum, count), row| (sum + excess(row), count + 2.0));
    f64::max(sum / coordinates, 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::servoing::uncalibrated::image::Slope;

    #[test]
    fn r_is_the_innovations_mean_square_less_what_the_prediction_explains_or_else_the_fallback() {
        let prediction = Prediction { error: Joints::x(), covariance: Matrix6::identity() * 2.0 };
        let mut innovations = Innovations::new(2);
        let mut adapt = |u, v| {
            let row = Row { slope: Slope::identity(), error: Vector2::new(u, v), variance: Vector2::zeros() };
            innovations.adapt(&row, &prediction, 0.1)
        };
        assert_eq!(adapt(4.0, 1.0), Vector2::new(0.1, 0.1));
        assert_eq!(adapt(2.0, 1.0), Vector2::new((9.0 + 1.0) / 2.0 - 2.0, 0.1));
        assert_eq!(adapt(1.0, 3.0), Vector2::new(0.1, (1.0 + 9.0) / 2.0 - 2.0));
    }
}
