//! From a wanted twist to joint speeds.

use nalgebra::Matrix6;

use crate::geometry::Twist;
use crate::geometry::dense::Cholesky;

/// The joint speeds that come closest to `twist`, `J' (J J' + damping^2 I)^-1 twist`, with `J` given by its columns.
///
/// Damping trades accuracy for bounded speeds near a singularity. The speeds are zero if there is no solution.
pub fn damped_least_squares(columns: &[Twist], twist: &Twist, damping: f64, speeds: &mut [f64]) {
    let mut normal = Matrix6::from_diagonal_element((damping * damping).max(1e-14));
    for column in columns {
        normal += column * column.transpose();
    }
    let multipliers = Cholesky::new(&normal).map_or_else(Twist::zeros, |factor| factor.solve(twist));
    for (speed, column) in speeds.iter_mut().zip(columns) {
        *speed = column.dot(&multipliers);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_singular_value_is_inverted_as_s_over_s_squared_plus_damping_squared() {
        let columns = [Twist::x() * 2.0, Twist::y() * 1e-3];
        let mut speeds = [0.0; 2];
        damped_least_squares(&columns, &Twist::repeat(1.0), 0.1, &mut speeds);
        assert!((speeds[0] - 2.0 / 4.01).abs() < 1e-15);
        assert!((speeds[1] - 1e-3 / 0.010001).abs() < 1e-15);
    }
}
